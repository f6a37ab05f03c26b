"""Where compiled forms and built models are kept between runs."""

import os
from pathlib import Path

from bodysim.errors import InputError


def cache_folder(name: str) -> Path:
    """The folder `name` under $BODYSIM_CACHE, by default ~/.cache/bodysim. It is safe to delete."""
    default = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "bodysim"
    folder = Path(os.environ.get("BODYSIM_CACHE") or default) / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot create the cache {folder} ({error.strerror}). Set BODYSIM_CACHE to a writable folder."
        ) from error
    return folder
