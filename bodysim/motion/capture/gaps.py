"""Frames in which a marker was not seen."""

import numpy as np
from scipy.interpolate import make_interp_spline

from bodysim.base import Array
from bodysim.errors import InputError


def longest_gap(times_s: Array, position: Array) -> tuple[float, float]:
    """The start and the length in s of the longest stretch without the marker, at the ends too."""
    step_s = np.median(np.diff(times_s))
    seen_s = np.concatenate([[times_s[0] - step_s], times_s[np.isfinite(position).all(axis=1)], [times_s[-1] + step_s]])
    longest = int(np.argmax(np.diff(seen_s)))
    return float(seen_s[longest] + step_s), float(seen_s[longest + 1] - seen_s[longest] - step_s)


def is_usable(times_s: Array, position: Array, max_gap_s: float) -> bool:
    # Half a frame of slack lets rounded time stamps pass.
    return bool(longest_gap(times_s, position)[1] <= max_gap_s + 0.5 * np.median(np.diff(times_s)))


def require_usable(name: str, source: str, times_s: Array, position: Array, max_gap_s: float) -> None:
    if not is_usable(times_s, position, max_gap_s):
        start_s, length_s = longest_gap(times_s, position)
        raise InputError(
            f"{source}: {name} is missing for {length_s:.2f} s from t = {start_s:.2f} s, and only gaps up to "
            f"{max_gap_s:g} s are filled. Fill it in your capture software, choose other motion.markers, "
            "or raise motion.max_gap_s."
        )


def on_even_grid(times_s: Array, positions: Array) -> tuple[Array, Array]:
    """Positions (frames, markers, n) at an even rate, with gaps filled by cubic splines.

    Frames before every marker has been seen, and after, are dropped: nothing is extrapolated.
    """
    seen = np.isfinite(positions).all(axis=2)
    steps_s = np.diff(times_s)
    frames = np.concatenate([[0], np.cumsum(np.round(steps_s / np.mean(steps_s[steps_s < 1.6 * np.median(steps_s)])))])
    step_s = (times_s[-1] - times_s[0]) / frames[-1]
    # Time stamps rounded to a few digits would pass for large accelerations.
    if np.abs(times_s[0] + frames * step_s - times_s).max() < 0.3 * step_s and np.diff(frames).min() > 0:
        times_s = times_s[0] + frames * step_s
    first_s, last_s = times_s[seen.argmax(axis=0).max()], times_s[::-1][seen[::-1].argmax(axis=0).max()]
    grid_s = first_s + step_s * np.arange(int((last_s - first_s) / step_s + 1e-6) + 1)
    filled = [make_interp_spline(times_s[ok], positions[ok, i])(grid_s) for i, ok in enumerate(seen.T)]
    return grid_s, np.stack(filled, axis=1)
