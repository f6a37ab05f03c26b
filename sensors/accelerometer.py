"""An accelerometer that is fed in chunks: mounting, bandwidth, noise, range and bits."""

import numpy as np
from pydantic import Field
from scipy import signal
from scipy.spatial.transform import Rotation

from sensors.base import GRAVITY_MPS2, Array, Settings
from sensors.recording import Recording


class Sensor(Settings):
    """The `[sensor]` table of a scenario."""

    part: str = "generic"
    rate_hz: float = Field(100.0, ge=1, le=10_000)
    mounting_deg: tuple[float, float, float] = (0.0, 0.0, 0.0)
    bandwidth_hz: float = Field(40.0, gt=0)
    noise_density_ug_rthz: float = Field(200.0, ge=0)
    range_g: float = Field(8.0, gt=0)
    bits: int = Field(12, ge=2, le=32)

    def perfect(self) -> "Sensor":
        """The sensor without errors that this one is compared with."""
        return Sensor(part="ideal", rate_hz=self.rate_hz)


class Accelerometer:
    """Two of these with one seed are the same unit and have the same noise, so that their runs can be paired."""

    def __init__(self, sensor: Sensor, seed: np.random.SeedSequence, input_rate_hz: float) -> None:
        self._sensor, self._input_rate_hz = sensor, input_rate_hz
        self._random = np.random.default_rng(seed)
        self._filter = signal.butter(2, min(sensor.bandwidth_hz, 0.45 * input_rate_hz), fs=input_rate_hz, output="sos")
        self._filter_state: Array | None = None
        self._last = np.empty((0, 3))
        self._inputs = 0
        self._pieces: list[Array] = []

    def push(self, specific_force_mps2: Array) -> None:
        """Take the next samples of the true signal, in the device's axes."""
        sensor, force = self._sensor, specific_force_mps2
        if sensor.part != "ideal":
            force = force @ Rotation.from_euler("xyz", sensor.mounting_deg, degrees=True).as_matrix()
            if self._filter_state is None:
                self._filter_state = signal.sosfilt_zi(self._filter)[:, :, None] * force[0]
            force, self._filter_state = signal.sosfilt(self._filter, force, axis=0, zi=self._filter_state)
        known = np.vstack([self._last, force])
        places = np.arange(self._inputs - len(self._last), self._inputs + len(force))
        self._last, self._inputs = force[-1:], self._inputs + len(force)
        stride = self._input_rate_hz / sensor.rate_hz
        wanted = stride * np.arange(sum(map(len, self._pieces)), int(places[-1] / stride + 1e-9) + 1)
        samples = np.column_stack([np.interp(wanted, places, axis) for axis in known.T])
        if sensor.part != "ideal":
            noise_g = 1e-6 * sensor.noise_density_ug_rthz * np.sqrt(sensor.bandwidth_hz)
            step_g = 2 * sensor.range_g / 2**sensor.bits
            noisy_g = samples / GRAVITY_MPS2 + noise_g * self._random.standard_normal(samples.shape)
            samples = GRAVITY_MPS2 * np.clip(step_g * np.round(noisy_g / step_g), -sensor.range_g, sensor.range_g)
        self._pieces.append(samples)

    def finish(self) -> Recording:
        return Recording(np.vstack(self._pieces), self._sensor.rate_hz)
