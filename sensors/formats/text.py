"""Opening text as people save it."""

import codecs
from pathlib import Path
from typing import TextIO

from sensors.errors import InputError

MAX_BYTES = 2 * 2**30
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def require_file(path: Path) -> None:
    if not path.is_file():
        raise InputError(f"{path}: {'this is a folder, not a file' if path.is_dir() else 'no such file'}.")
    size = path.stat().st_size
    if size == 0:
        raise InputError(f"{path}: the file is empty.")
    if size > MAX_BYTES:
        raise InputError(f"{path}: {size / 2**30:.1f} GB is past the limit of {MAX_BYTES // 2**30} GB. Split the file.")


def encoding_of(path: Path) -> str:
    """By the byte-order mark, else UTF-16 by its zero bytes, else UTF-8, else Windows' Western code page."""
    require_file(path)
    with path.open("rb") as file:
        head = file.read(2**16)
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > 0.4 * len(head) and head[1 - offset :: 2].count(0) < 0.01 * len(head):
            return encoding
    if b"\0" in head.rstrip(b"\0"):
        raise InputError(f"{path}: this is a binary file, not text. Export the raw data as CSV.")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def open_text(path: Path) -> TextIO:
    return path.open(encoding=encoding_of(path), errors="replace")


def read_text(path: Path) -> str:
    with open_text(path) as file:
        return file.read()
