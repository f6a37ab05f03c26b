"""An ECG front end whose electrodes ride on the device, so that its slip disturbs them."""

from collections.abc import Callable, Iterable

import numpy as np
from pydantic import Field
from scipy import signal

from sensors.base import Array, Settings
from sensors.recording import Recording

_WANDER_HZ = np.array([0.05, 0.13, 0.27])
_RUBBING_BAND_HZ = (1.0, 20.0)
_RELAXING_HZ = 0.3  # the potential of stretched skin dies away


class Ecg(Settings):
    """The `[ecg]` table of a scenario. The sizes are ours, and have not been fitted to a measurement."""

    enabled: bool = True
    rate_hz: float = Field(250.0, ge=100, le=1000)
    noise_mv: float = Field(0.015, ge=0, le=10)  # RMS
    wander_mv: float = Field(0.1, ge=0, le=10)  # RMS
    stretch_mv_per_mm: float = Field(0.04, ge=0, le=100)
    rubbing_mv_per_mps: float = Field(1.0, ge=0, le=1000)  # RMS, for each m/s of slip speed
    range_mv: float = Field(10.0, gt=0)
    bits: int = Field(14, ge=4, le=24)


class _Filter:
    """Keeps its state from piece to piece."""

    def __init__(self, sos: Array) -> None:
        self._sos, self._state = sos, np.empty(0)

    def __call__(self, values: Array) -> Array:
        if not self._state.size:
            self._state = signal.sosfilt_zi(self._sos) * values[0]
        passed, self._state = signal.sosfilt(self._sos, values, zi=self._state)
        return passed


def record_ecg(
    ecg: Ecg, heart_mv: Callable[[Array], Array], slip: Iterable[tuple[Array, Array]], seed: np.random.SeedSequence
) -> tuple[Recording, Recording]:
    """The ECG without and with the motion artefact, both with the same noise and wander.

    `slip` gives consecutive pieces of times in s and slip in m, (n, 3). The artefact is the high-passed slip along
    (1, 1, 1)/√3 times `stretch_mv_per_mm`, plus noise of 1 to 20 Hz whose size follows the slip's speed.
    """
    noise, rubbing = (np.random.default_rng(state) for state in seed.generate_state(2))
    phases = 2 * np.pi * noise.random(len(_WANDER_HZ))
    band = signal.butter(2, _RUBBING_BAND_HZ, "bandpass", fs=ecg.rate_hz, output="sos")
    band_gain = np.linalg.norm(signal.sosfilt(band, signal.unit_impulse(round(10 * ecg.rate_hz))))
    rub, relax = _Filter(band), _Filter(signal.butter(1, _RELAXING_HZ, "highpass", fs=ecg.rate_hz, output="sos"))
    still, moved, done = [], [], 0
    known_s, slip_m = np.empty(0), np.empty((0, 3))
    for piece_s, piece_m in slip:
        known_s, slip_m = np.append(known_s[-2:], piece_s), np.vstack([slip_m[-2:], piece_m])
        times_s = np.arange(done, int(known_s[-1] * ecg.rate_hz + 1e-6) + 1) / ecg.rate_hz
        if not len(times_s) or len(known_s) < 2:
            continue
        done += len(times_s)
        wander = np.sin(2 * np.pi * _WANDER_HZ[:, None] * times_s + phases[:, None]).sum(axis=0) * np.sqrt(2 / 3)
        clean_mv = heart_mv(times_s) + ecg.wander_mv * wander + ecg.noise_mv * noise.standard_normal(len(times_s))
        stretch_mm = 1000 * np.interp(times_s, known_s, slip_m.sum(axis=1) / np.sqrt(3))
        speed_mps = np.interp(times_s, known_s[1:], np.linalg.norm(np.diff(slip_m, axis=0), axis=1) / np.diff(known_s))
        rubbing_mv = ecg.rubbing_mv_per_mps * speed_mps * rub(rubbing.standard_normal(len(times_s))) / band_gain
        still.append(_converted(ecg, clean_mv))
        moved.append(_converted(ecg, clean_mv + ecg.stretch_mv_per_mm * relax(stretch_mm) + rubbing_mv))
    return Recording(np.vstack(still), ecg.rate_hz), Recording(np.vstack(moved), ecg.rate_hz)


def _converted(ecg: Ecg, voltage_mv: Array) -> Array:
    step_mv = 2 * ecg.range_mv / 2**ecg.bits
    return np.clip(step_mv * np.round(voltage_mv / step_mv), -ecg.range_mv, ecg.range_mv).astype(np.float32)[:, None]
