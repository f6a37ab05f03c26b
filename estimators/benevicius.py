"""Speed and energy from vertical acceleration (Benevičius, Ostaševičius and Gaidys, Mechanika, 2013)."""

from typing import ClassVar

import numpy as np
import pandas as pd

from estimators.interface import Inputs
from sensors.base import GRAVITY_MPS2, Array, Settings

# Polynomials in the feature a, highest power first.
SPEED_KMH = {"walking": (-18.736, 24.754, 0.3898), "running": (51.535, -58.322, 21.527)}
MET = {"walking": (14.662, 2.5083), "running": (10.318, 1.053)}


def feature_g(samples_mps2: Array) -> float:
    """The mean absolute vertical acceleration without gravity, in g. The paper leaves a undefined; this is ours."""
    gravity = samples_mps2.mean(axis=0)
    return float(np.abs((samples_mps2 - gravity) @ gravity).mean() / np.linalg.norm(gravity) / GRAVITY_MPS2)


class Benevicius(Settings):
    name: ClassVar[str] = "benevicius"
    outputs: ClassVar[dict[str, str]] = {"feature_g": "g", "speed_kmh": "km/h", "met": "MET", "energy_kcal": "kcal"}

    epoch_s: float = 5.0
    walking_above_g: float = 0.02  # ours
    running_above_g: float = 0.6  # ours: both parabolas still rise between 0.57 and 0.66

    def __call__(self, inputs: Inputs) -> pd.DataFrame:
        recording = inputs.acceleration
        assert recording is not None
        epoch_s = min(self.epoch_s, recording.duration_s)
        rows = []
        for start_s in epoch_s * np.arange(int(recording.duration_s / epoch_s + 1e-9)):
            first, last = (round(time_s * recording.rate_hz) for time_s in (start_s, start_s + epoch_s))
            a = feature_g(recording.samples[first:last])
            activity = "running" if a > self.running_above_g else "walking" if a > self.walking_above_g else "rest"
            speed, met = (0, 1) if activity == "rest" else (np.polyval(c[activity], a) for c in (SPEED_KMH, MET))
            flag = "" if epoch_s == self.epoch_s else "shorter than an epoch"
            kcal = met * inputs.wearer.mass_kg * epoch_s / 3600
            rows.append((start_s, start_s + epoch_s, activity, a, speed, met, kcal, flag))
        return pd.DataFrame(rows, columns=["start_s", "end_s", "activity", *self.outputs, "flag"])
