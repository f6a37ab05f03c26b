"""One unit of a part, drawn from its tolerances."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from sensors.base import Array
from sensors.sensor import Error, Sensor

# Append only: a stream's place in this list decides its random numbers.
_STREAMS = ("unit", "noise", "bias_instability", "random_walk", "jitter", "dropped_samples")
REFERENCE_TEMPERATURE_C = 25.0


def random_stream(seed: np.random.SeedSequence, name: str, take: int = 0) -> np.random.Generator:
    """Each error has its own, so that switching one off leaves the others as they were."""
    key = (*seed.spawn_key, _STREAMS.index(name), take)
    return np.random.default_rng(np.random.SeedSequence(seed.entropy, spawn_key=key))


@dataclass(frozen=True)
class Unit:
    gain_error_pct: Array
    offset_mg: Array
    cross_axis_pct: Array
    nonlinearity_pct: Array
    gain_drift_pct_per_c: Array
    offset_drift_mg_per_c: Array
    clock_error_ppm: float

    @property
    def sensitivity(self) -> Array:
        """The matrix from the true acceleration, in the sensor's axes, to the reading."""
        return np.eye(3) + (np.diag(self.gain_error_pct) + self.cross_axis_pct) / 100

    def summary(self) -> dict[str, Any]:
        return {key: np.asarray(value).tolist() for key, value in asdict(self).items()}


def draw_unit(sensor: Sensor, seed: np.random.SeedSequence) -> Unit:
    part, random = sensor.specification(), random_stream(seed, "unit")

    def draw(error: Error, fixed: Any, tolerance: Any, shape: tuple[int, ...] = (3,)) -> Array:
        value = np.asarray(fixed or 0.0) + np.asarray(tolerance or 0.0) * random.uniform(-1, 1, shape)
        return value + 0.0 if sensor.has(error) else np.zeros(shape)

    return Unit(
        draw("gain", part.gain_error_pct, part.gain_tolerance_pct),
        draw("offset", part.offset_mg, part.offset_tolerance_mg),
        np.where(np.eye(3), 0.0, draw("cross_axis", part.cross_axis_pct, part.cross_axis_tolerance_pct, (3, 3))),
        draw("nonlinearity", part.nonlinearity_pct, part.nonlinearity_tolerance_pct),
        draw("gain_drift", 0.0, part.gain_drift_pct_per_c),
        draw("offset_drift", 0.0, part.offset_drift_mg_per_c),
        float(draw("clock", part.clock_error_ppm, part.clock_tolerance_ppm, ())),
    )


def mounting(sensor: Sensor) -> Array:
    """The sensor's axes as columns, in the device's axes."""
    if not sensor.has("mounting"):
        return np.eye(3)
    return Rotation.from_euler("xyz", sensor.mounting_deg, degrees=True).as_matrix()
