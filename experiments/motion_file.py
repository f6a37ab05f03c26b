"""From a file that an instrument wrote to the motion of a bone."""

from pathlib import Path

import numpy as np

from bodysim import InputError
from bodysim.base import GRAVITY_MPS2
from bodysim.motion import Motion
from bodysim.motion.capture.gaps import require_usable
from bodysim.motion.capture.markers import CaptureSettings, Markers
from bodysim.motion.capture.trunk import trunk_from_markers, trunk_from_pose
from bodysim.motion.excerpt import Excerpt
from bodysim.motion.translation import from_acceleration
from sensors.formats.mocap import AccelerationFile, PointFile, read_motion


def motion_from_file(
    path: Path, settings: CaptureSettings, start_s: float = 0.0, duration_s: float | None = None
) -> tuple[Motion, list[str]]:
    """The motion, and sentences that say how the file was understood."""
    content = read_motion(path)
    motion: Motion
    if isinstance(content, AccelerationFile):
        motion, notes = _accelerating(path, content, settings), ["The bone's acceleration, without gravity."]
    else:
        capture = (trunk_from_pose if content.kind == "pose" else trunk_from_markers)(
            markers_of(path, content), settings
        )
        motion, notes = capture.trajectory, capture.notes
    rate_hz = (len(content.times_s) - 1) / np.ptp(content.times_s)
    notes = [f"{path.name}: {motion.duration_s:.2f} s at {rate_hz:.4g} Hz.", *notes]
    left_s = motion.duration_s - start_s
    if left_s < 0.05:
        raise InputError(
            f"{path}: it lasts {motion.duration_s:.2f} s, so nothing follows motion.start_s = {start_s:g}."
        )
    if duration_s is not None and duration_s > left_s + 1e-6:
        notes.append(f"motion.duration_s asks for {duration_s:g} s, but the file ends after {left_s:.2f} s.")
    if start_s or (duration_s or left_s) < left_s:
        motion = Excerpt(motion, start_s, min(duration_s or left_s, left_s))
        notes.append(f"Only {motion.duration_s:.2f} s are used, from {start_s:g} s on.")
    return motion, notes


def markers_of(path: Path, content: PointFile) -> Markers:
    return Markers(str(path), content.names, content.times_s, content.positions, content.unit, content.rotations)


def _accelerating(path: Path, content: AccelerationFile, settings: CaptureSettings) -> Motion:
    seen = np.isfinite(content.acceleration_mps2).all(axis=1)
    if seen.sum() < 4:
        raise InputError(f"{path}: {seen.sum()} complete rows are too few; 4 are needed.")
    require_usable("the acceleration", str(path), content.times_s, content.acceleration_mps2, settings.max_gap_s)
    motion = from_acceleration(content.times_s[seen], content.acceleration_mps2[seen])
    mean_mps2 = np.linalg.norm(content.acceleration_mps2[seen].mean(axis=0))
    if (
        motion.duration_s >= 3
        and abs(mean_mps2 / GRAVITY_MPS2 - 1) < 0.15
        and content.acceleration_mps2[seen, 2].mean() > -5
    ):
        raise InputError(
            f"{path}: the mean acceleration is {mean_mps2:.1f} m/s², so it seems to include gravity. "
            "Subtract it, or use 'bodysim estimate' if this is a sensor's recording."
        )
    return motion
