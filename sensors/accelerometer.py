"""An accelerometer with all its errors, fed in chunks."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sensors.base import GRAVITY_MPS2, Array
from sensors.noise import Noise
from sensors.recording import Recording
from sensors.sampler import Sampler
from sensors.sensor import Sensor
from sensors.specification import Part
from sensors.unit import REFERENCE_TEMPERATURE_C, Unit, draw_unit, mounting, random_stream

__all__ = ["Accelerometer", "Quality", "Sensor", "measure"]


@dataclass(frozen=True)
class Quality:
    """Which unit made a recording, and how well it went."""

    part: Part
    unit: Unit
    snr_db: float | None  # the motion's variance over the power of noise and quantisation; None without either
    clipped_share: float  # of samples with any axis at the end of the range
    missing_share: float

    def remarks(self) -> list[str]:
        part, unit = self.part, self.unit
        reach = f" within ±{part.range_g:g} g" if part.range_g else ""
        snr = "" if self.snr_db is None else f"SNR {self.snr_db:.1f} dB, "
        found = [f"The sensor, {part.name}, samples at {part.rate_hz:g} Hz{reach}: {snr}{self._clipping} clipped."]
        if unit.gain_error_pct.any() or unit.offset_mg.any():
            gains = ", ".join(f"{value:+.2f}" for value in unit.gain_error_pct)
            offsets = ", ".join(f"{value:+.0f}" for value in unit.offset_mg)
            found.append(f"This unit has gain errors of {gains} % and offsets of {offsets} mg on x, y and z.")
        for value, offered, name in ((part.rate_hz, part.rates_hz, "Hz"), (part.range_g, part.ranges_g, "g")):
            if offered and value not in offered:
                found.append(f"The real part offers {', '.join(f'{v:g}' for v in offered)} {name}, not {value:g}.")
        return found

    def cautions(self) -> list[str]:
        found = []
        if self.clipped_share:
            found.append(f"The sensor clips in {self._clipping} of its samples. Raise sensor.range_g.")
        if self.missing_share:
            found.append(f"The sensor missed {100 * self.missing_share:.2g} % of its samples; they are left empty.")
        return found

    @property
    def _clipping(self) -> str:
        return f"{100 * self.clipped_share:.3g} %"


class Accelerometer:
    """Mounting, frequency response, sampling, static errors, temperature, noise, quantisation, clipping, losses.

    Two of these with one seed are the same unit and have the same noise, so that their runs can be paired. Another
    `take` is the same unit with fresh noise.
    """

    def __init__(self, sensor: Sensor, seed: np.random.SeedSequence, input_rate_hz: float, take: int = 0) -> None:
        self._sensor, self._part, self._unit = sensor, sensor.specification(), draw_unit(sensor, seed)
        self._mounting = mounting(sensor)
        self._sampler = Sampler(sensor, self._unit.clock_error_ppm, random_stream(seed, "jitter", take), input_rate_hz)
        self._noise = Noise(sensor, seed, take)
        self._losses = random_stream(seed, "dropped_samples", take)
        self._stored = bytearray()  # it grows in place; joining pieces would take twice the memory
        self._count = self._clipped = self._missing = 0
        self._mean_g, self._signal_g2, self._noise_g2 = np.zeros(3), 0.0, 0.0

    def push(self, specific_force_mps2: Array) -> None:
        """Take the next samples of the true signal, (n, 3) in the device's axes."""
        force = specific_force_mps2
        if any(self._sensor.mounting_deg):
            # Term by term: a matrix product rounds differently for different sizes.
            force = sum(force[:, [axis]] * self._mounting[axis] for axis in range(3))
        self._store(self._sampler.push(force))

    def finish(self) -> Recording:
        self._store(self._sampler.finish())
        return Recording(np.frombuffer(self._stored).reshape(-1, 3), self._sensor.rate_hz)

    @property
    def quality(self) -> Quality:
        """Complete after `finish`."""
        count, has_both = max(self._count, 1), self._noise_g2 > 0 and self._signal_g2 > 1e-20 * self._count
        snr_db = float(10 * np.log10(self._signal_g2 / self._noise_g2)) if has_both else None
        return Quality(self._part, self._unit, snr_db, self._clipped / count, self._missing / count)

    def _store(self, blocks: Iterable[Array]) -> None:
        for block in blocks:
            self._stored += self._read(block).tobytes()

    def _read(self, felt_mps2: Array) -> Array:
        sensor, part, count = self._sensor, self._part, len(felt_mps2)
        true_g, lost = felt_mps2 / GRAVITY_MPS2, np.isnan(felt_mps2[:, 0])
        clean_g = self._distorted(true_g)
        read_g = clean_g + self._noise.next_g(count)
        step_g = part.step_g if sensor.has("quantisation") else None
        if step_g:
            read_g = step_g * np.rint(read_g / step_g)
        self._tally(*((clean_g[~lost], read_g[~lost]) if lost.any() else (clean_g, read_g)))
        if part.range_g and sensor.has("clipping"):
            beyond = np.abs(read_g) >= part.range_g
            if beyond.any():
                self._clipped += int(beyond.any(axis=1).sum())
                read_g = np.clip(read_g, -part.range_g, part.range_g)
        if part.dropped_share and sensor.has("dropped_samples"):
            lost |= self._losses.random(count) < part.dropped_share
            read_g[lost] = np.nan
        self._missing += int(lost.sum())
        self._count += count
        return felt_mps2 if np.array_equal(read_g, true_g) else GRAVITY_MPS2 * read_g

    def _distorted(self, true_g: Array) -> Array:
        """(1 + γ ΔT) · n(S a) + b + β ΔT, where n(u) = u + c · range · (u / range)³."""
        unit, sensor, range_g = self._unit, self._sensor, self._part.range_g
        read_g: Array = true_g @ unit.sensitivity.T
        if range_g and unit.nonlinearity_pct.any():
            share = np.clip(read_g / range_g, -1, 1)
            read_g += unit.nonlinearity_pct / 100 * range_g * share * share * share
        if unit.gain_drift_pct_per_c.any() or unit.offset_drift_mg_per_c.any():
            times_s = (self._count + np.arange(len(true_g))[:, None]) / sensor.rate_hz
            to_go_c = (sensor.temperature_c - sensor.start_temperature_c) * np.exp(-times_s / sensor.warm_up_s)
            excess_c = sensor.temperature_c - to_go_c - REFERENCE_TEMPERATURE_C
            read_g += excess_c * (unit.gain_drift_pct_per_c / 100 * read_g + unit.offset_drift_mg_per_c / 1000)
        return read_g + unit.offset_mg / 1000

    def _tally(self, clean_g: Array, read_g: Array) -> None:
        """Chan's update of the sum of squares about the mean."""
        count, before = len(clean_g), self._count
        if count:
            mean_g = np.einsum("ij->j", clean_g) / count
            moving, wrong, shift = clean_g - mean_g, read_g - clean_g, mean_g - self._mean_g
            self._signal_g2 += float(np.vdot(moving, moving) + shift @ shift * count * before / (count + before))
            self._noise_g2 += float(np.vdot(wrong, wrong))
            self._mean_g += shift * count / (count + before)


def measure(specific_force_mps2: Array, input_rate_hz: float, sensor: Sensor, seed: int = 0) -> Recording:
    """What one unit of `sensor` records of a whole true signal, (n, 3) in the device's axes."""
    instrument = Accelerometer(sensor, np.random.SeedSequence(seed), input_rate_hz)
    instrument.push(specific_force_mps2)
    return instrument.finish()
