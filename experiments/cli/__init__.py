"""The `bodysim` command. Modules here import the science inside their functions, so that --help is instant."""

import gc
import io
import os
import pkgutil
import sys
from importlib import import_module

from experiments.cli.app import app

for _module in pkgutil.iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")


def main() -> None:
    """Exit status: 0; 2 for bad input; 1 for a failed computation."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)  # importing SciPy, pandas and Numba makes many objects and no garbage
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every console can show β or m/s²
    try:
        app(prog_name="bodysim")
    except Exception as error:
        status = _status_of(error)
        if status is None:
            raise
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(status)
    finally:
        gc.freeze()  # spares the interpreter a last search through all of them


def _status_of(error: Exception) -> int | None:
    import bodysim
    import sensors

    if isinstance(error, bodysim.InputError | sensors.InputError | PermissionError):
        return 2
    return 1 if isinstance(error, bodysim.SolverError | OSError | MemoryError) else None
