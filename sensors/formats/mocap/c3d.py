"""C3D, through the `c3d` package."""

import warnings
from pathlib import Path

import numpy as np

from sensors.errors import InputError
from sensors.formats.mocap.types import PointFile
from sensors.formats.text import require_file


def read_c3d(path: Path) -> PointFile:
    import c3d

    require_file(path)
    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            reader = c3d.Reader(file)
            frames = np.array([points[:, :4] for _, points, _ in reader.read_frames(copy=True)], dtype=float)
            names = tuple(label.strip() for label in reader.point_labels[: reader.point_used])
            declared = reader.get("POINT:UNITS")
            unit = declared.string_value.strip(" \0").lower() if declared else ""
            expected, rate_hz = reader.frame_count, float(reader.point_rate)
    except Exception as error:  # the package reports a damaged file through many kinds of error
        raise InputError(f"{path}: not a readable C3D file ({error}). Export it again.") from error
    if len(frames) < expected or not names or not rate_hz > 0:
        raise InputError(
            f"{path}: it holds {len(frames)} of {expected} frames of {len(names)} markers. Export it again."
        )
    positions = np.where(frames[:, : len(names), 3:] < 0, np.nan, frames[:, : len(names), :3])
    return PointFile("markers", names, np.arange(len(frames)) / rate_hz, positions, unit or None)
