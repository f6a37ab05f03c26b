"""Bone, tissue and sensor in one pass, giving the four recordings that every comparison rests on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bodysim.base import Array
from bodysim.tissue.run import Chunk, TissueRun
from experiments.progress import Progress, silent
from sensors import Recording
from sensors.accelerometer import Accelerometer, Sensor


@dataclass(frozen=True)
class Recordings:
    rigid: Recording  # a perfect sensor, fixed to the bone at the device's resting place
    skin: Recording  # a perfect sensor in the device
    sensor_only: Recording  # the real sensor, fixed to the bone
    measured: Recording  # the real sensor in the device

    def summary(self) -> dict[str, float]:
        return {"rate_hz": self.measured.rate_hz}

    def remarks(self) -> list[str]:
        return [f"The sensor samples at {self.measured.rate_hz:g} Hz."]

    def cautions(self) -> list[str]:
        return []


class MotionStatistics:
    """Gathers figures of the device's motion from the chunks of a run."""

    def __init__(self) -> None:
        self.peak_slip_m = self.peak_time_s = self.peak_turn_rad = 0.0
        self.peak_rigid_mps2 = self.peak_skin_mps2 = 0.0
        self._lowest_m, self._highest_m = np.full(3, np.inf), np.full(3, -np.inf)

    def __call__(self, chunk: Chunk) -> None:
        slip_m = _norms(chunk.device.slip_m)
        if slip_m.max() > self.peak_slip_m:
            self.peak_slip_m, self.peak_time_s = float(slip_m.max()), float(chunk.times_s[slip_m.argmax()])
        self.peak_turn_rad = max(self.peak_turn_rad, float(_norms(chunk.device.rotation_rad).max()))
        self.peak_rigid_mps2 = max(self.peak_rigid_mps2, float(_norms(chunk.rigid_mps2).max()))
        self.peak_skin_mps2 = max(self.peak_skin_mps2, float(_norms(chunk.skin_mps2).max()))
        self._lowest_m = np.minimum(self._lowest_m, chunk.device.slip_m.min(axis=0))
        self._highest_m = np.maximum(self._highest_m, chunk.device.slip_m.max(axis=0))

    def summary(self) -> dict[str, float | list[float]]:
        return {
            "peak_slip_m": self.peak_slip_m,
            "peak_slip_time_s": self.peak_time_s,
            "slip_range_m": (self._highest_m - self._lowest_m).tolist(),
            "peak_turn_deg": float(np.degrees(self.peak_turn_rad)),
            "peak_rigid_mps2": self.peak_rigid_mps2,
            "peak_skin_mps2": self.peak_skin_mps2,
        }


def _norms(vectors: Array) -> Array:
    return np.sqrt(np.einsum("ij,ij->i", vectors, vectors))


def record(
    run: TissueRun,
    sensor: Sensor,
    seed: np.random.SeedSequence,
    observers: Sequence[Callable[[Chunk], None]] = (),
    progress: Progress = silent,
    chunk_steps: int | None = None,
) -> Recordings:
    """Run the tissue, showing each chunk to the observers. The real sensor has the same noise in both places."""
    kinds = (sensor.perfect(), sensor.perfect(), sensor, sensor)
    instruments = [Accelerometer(kind, seed, 1 / run.step_s) for kind in kinds]
    stage = f"Moving the tissue ({run.model.fidelity})"
    progress(stage, 0.0)
    for chunk in run.chunks(chunk_steps):
        for instrument, signal in zip(instruments, 2 * [chunk.rigid_mps2, chunk.skin_mps2], strict=True):
            instrument.push(signal)
        for observer in observers:
            observer(chunk)
        progress(stage, float(chunk.times_s[-1] / run.step_s + 1) / run.steps)
    return Recordings(*(instrument.finish() for instrument in instruments))
