"""A laboratory's unit of length and its up axis, told from the body in it."""

import numpy as np

from bodysim.base import Array
from bodysim.errors import InputError
from bodysim.motion.capture.markers import FEET, UPPER_BODY, Markers

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "cmu": 0.0254 / 0.45}
_BODY_M = 1.5  # from the feet to the trunk or head


def axis_vector(axis: str) -> Array:
    return np.eye(3)["xyz".index(axis[-1])] * (-1 if axis[0] == "-" else 1)


def _axis_name(direction: Array) -> str:
    index = int(np.argmax(np.abs(direction)))
    return ("-" if direction[index] < 0 else "") + "xyz"[index]


def _feet_to_top(markers: Markers) -> Array | None:
    top, feet = ([i for i, key in enumerate(markers.keys) if names.search(key)] for names in (UPPER_BODY, FEET))
    if not top or not feet:
        return None
    return np.nanmean(markers.positions[:, top], axis=(0, 1)) - np.nanmean(markers.positions[:, feet], axis=(0, 1))


def axis_from_feet(markers: Markers) -> str | None:
    body = _feet_to_top(markers)
    return None if body is None else _axis_name(body)


def require_human_size(markers: Markers, unit: str) -> None:
    body = _feet_to_top(markers)
    if body is not None and not 0.2 < (size_m := METRES[unit] * np.linalg.norm(body)) < 3:
        raise InputError(
            f"{markers.source}: in {unit}, the trunk would be {size_m:.3g} m from the feet. "
            "Give the right unit with motion.unit or --unit."
        )


def find_up_axis(markers: Markers) -> tuple[str, str]:
    """The axis, and how it was told."""
    positions = markers.positions
    if axis := axis_from_feet(markers):
        return axis, "from the feet to the upper body"
    if markers.rotations is not None or len(markers.names) >= 10:
        extent = np.ptp(np.nanmean(positions, axis=0), axis=0)
        return _axis_name(extent), "guessed from the longest side of the body"
    if markers.names == ("position",) and markers.unit == "m":
        return "z", "as the columns x_m, y_m, z_m are defined"
    bounce = np.nansum((positions[2:] - 2 * positions[1:-1] + positions[:-2]) ** 2, axis=(0, 1))
    if bounce.max() < 1.5 * np.median(bounce):
        raise InputError(f"{markers.source}: cannot tell which axis is up. Set motion.up_axis, or pass --up-axis.")
    return _axis_name(bounce), "guessed from where the motion is strongest"


def find_unit(markers: Markers, up: Array) -> tuple[str, str]:
    """The unit, and how it was told."""
    if markers.unit is not None:
        if markers.unit not in METRES:
            raise InputError(
                f"{markers.source}: the unit '{markers.unit}' is unknown. Set motion.unit to {', '.join(METRES)}."
            )
        return markers.unit, "as the file says"
    heights = np.nanmedian(markers.positions @ up, axis=0)
    whole_body = markers.rotations is not None or any(FEET.search(key) for key in markers.keys)
    size = np.ptp(heights) if whole_body else np.abs(heights).max()
    # Only skeletons come in inches or in the CMU database's unit.
    units = list(METRES) if markers.rotations is not None else ["m", "cm", "mm"]
    misfit = {unit: abs(np.log(max(size, 1e-9) * METRES[unit] / _BODY_M)) for unit in units}
    unit = min(misfit, key=misfit.__getitem__)
    if misfit[unit] > np.log(2):
        raise InputError(f"{markers.source}: cannot tell the unit of length. Set motion.unit, or pass --unit.")
    return unit, f"guessed, as it makes the body {size * METRES[unit]:.2f} m high"
