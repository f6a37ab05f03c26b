"""Motion capture: CSV, TRC, C3D, BVH and Qualisys TSV."""

from pathlib import Path

from sensors.formats.mocap.bvh import read_bvh
from sensors.formats.mocap.c3d import read_c3d
from sensors.formats.mocap.tables import read_motion_table
from sensors.formats.mocap.types import AccelerationFile, PointFile

__all__ = ["AccelerationFile", "PointFile", "read_motion"]


def read_motion(path: Path) -> PointFile | AccelerationFile:
    return {".c3d": read_c3d, ".bvh": read_bvh}.get(path.suffix.lower(), read_motion_table)(path)
