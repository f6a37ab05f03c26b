"""A bone whose acceleration was sampled, in its own axes and without gravity."""

import numpy as np

from bodysim.base import GRAVITY_MPS2, Array
from bodysim.errors import InputError
from bodysim.motion.capture.gaps import require_usable
from bodysim.motion.capture.markers import CaptureSettings
from bodysim.motion.capture.plausibility import Capture, plausible, require_enough
from bodysim.motion.capture.trunk import smoothed
from bodysim.motion.translation import from_acceleration

_SURELY_GRAVITY_S = 3.0  # nobody accelerates at 1 g for longer


def trunk_from_acceleration(source: str, times_s: Array, values_mps2: Array, settings: CaptureSettings) -> Capture:
    for key in ("markers", "up_axis", "forward_axis", "unit"):
        if getattr(settings, key) is not None:
            raise InputError(
                f"{source}: it holds accelerations in the bone's axes, so remove motion.{key} or its flag."
            )
    seen = np.isfinite(values_mps2).all(axis=1)
    require_enough(source, times_s[seen])
    require_usable("the acceleration", source, times_s, values_mps2, settings.max_gap_s)
    times_s, values_mps2, notes = times_s[seen], values_mps2[seen], ["The bone's acceleration, without gravity."]

    mean_mps2 = np.linalg.norm(values_mps2.mean(axis=0))
    falling = np.median(np.linalg.norm(values_mps2 - [0, 0, -GRAVITY_MPS2], axis=1)) < 0.005
    if abs(mean_mps2 / GRAVITY_MPS2 - 1) < 0.15 and not falling:
        doubt = (
            f"the mean acceleration is {mean_mps2:.1f} m/s², so it seems to include gravity. "
            "Subtract it, or use 'bodysim estimate' if this is a sensor's recording."
        )
        if np.ptp(times_s) >= _SURELY_GRAVITY_S:
            raise InputError(f"{source}: {doubt}")
        notes.append(f"But {doubt}")
    if settings.cutoff_hz:
        times_s, points, _ = smoothed(source, times_s, values_mps2[:, None], settings)
        values_mps2 = points[:, 0]
        notes.append(f"Low-pass: {settings.cutoff_hz:g} Hz (as set).")
    return plausible(source, from_acceleration(times_s, values_mps2), float(times_s[0]), settings.cutoff_hz, notes)
