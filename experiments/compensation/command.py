"""`bodysim compensate`: the bone's acceleration from a recording on the skin."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy import ndimage
from threadpoolctl import threadpool_limits

from bodysim import InputError
from bodysim.base import GRAVITY_MPS2, Array
from bodysim.progress import Progress, silent
from experiments.compensation import firmware
from experiments.compensation.assumptions import inverter_for
from experiments.compensation.inversion import Inversion, Inverter
from experiments.report import Section
from experiments.result import File, Result
from experiments.scenario import Scenario, ScenarioLike, load_scenario
from sensors import Recording
from sensors.formats.reading import Reading, read_recording
from sensors.recording import stretches
from sensors.unit import mounting

Z_95 = 1.96
RECOVERED_SHARE = 0.5
_LOWEST_RATE_HZ = 19.5
_REACH_S = 0.15  # how far a bad sample spoils its neighbours


@dataclass(frozen=True)
class Compensation(Result):
    """`bone` is the result, `half_width_mps2` its 95 % band, and `filter` the causal form for firmware."""

    command: ClassVar[str] = "compensate"
    scenario: Scenario
    reading: Reading
    inverter: Inverter
    inversion: Inversion
    clipped: Array  # one flag a sample, neighbours included
    filter: firmware.CausalFilter

    @property
    def bone(self) -> Recording:
        return self.inversion.bone

    @property
    def half_width_mps2(self) -> Array:
        """NaN near clipping, where nothing bounds the error."""
        return np.where(self.clipped[:, None], np.nan, Z_95 * self.inversion.deviation_mps2)

    @property
    def skin_mps2(self) -> Array:
        """The reading, turned into the bone's axes."""
        return self.reading.require_acceleration().samples @ mounting(self.scenario.sensor).T

    @property
    def title(self) -> str:
        return self.scenario.name or f"The bone's motion from {self.reading.path.name}"

    def lost_bands_hz(self, axis: int) -> Array:
        """Where less than half of the bone's motion comes back, as (n, 2)."""
        edges_hz = np.append(self.inversion.frequencies_hz, self.inversion.frequencies_hz[-1])
        return edges_hz[stretches(self.inversion.recovered[:, axis] < RECOVERED_SHARE)]

    def _limits_hz(self) -> list[float]:
        """For each axis, the frequency above which nothing comes back."""
        frequencies_hz = self.inversion.frequencies_hz
        return [
            float(frequencies_hz[shares >= RECOVERED_SHARE].max(initial=0)) for shares in self.inversion.recovered.T
        ]

    def answer(self) -> str:
        if self.clipped.any():
            return (
                f"The sensor clips, so the peaks and {self.clipped.mean():.0%} of the recording cannot be recovered. "
                "Record with a wider range."
            )
        skin, bone = (np.nanmax(np.linalg.norm(a, axis=1)) / GRAVITY_MPS2 for a in (self.skin_mps2, self.bone.samples))
        change = np.sqrt(np.nanvar(self.skin_mps2 - self.bone.samples, axis=0).sum())
        return (
            f"Removing the tissue and the sensor's filter changes the signal by {change:.2g} m/s² RMS: the peak of "
            f"{skin:.2f} g on the skin was {bone:.2f} g on the bone. Motion is recovered up to "
            f"{max(self._limits_hz()):.0f} Hz."
        )

    def overview(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "axis": list("xyz"),
                "skin RMS (m/s²)": np.nanstd(self.skin_mps2, axis=0),
                "bone RMS (m/s²)": np.nanstd(self.bone.samples, axis=0),
                "95 % band (± m/s²)": pd.DataFrame(self.half_width_mps2).mean(),
                "recovered up to (Hz)": self._limits_hz(),
            }
        )

    def remarks(self) -> list[str]:
        tissue, causal = self.inverter.linear, self.filter
        return [
            *self.reading.notes,
            f"Assumed: a resonance at {tissue.resonance_hz:.1f} Hz and the sensor "
            f"{self.scenario.sensor.specification().name}, "
            f"mounted at {', '.join(f'{angle:g}' for angle in self.scenario.sensor.mounting_deg)}°. "
            f"The inverse was refined through the {self.inverter.refined_by.fidelity} model.",
            f"The causal filter lags by {1000 * causal.delay_samples / causal.rate_hz:.0f} ms, is within "
            f"{causal.error_pct:.1f} % of the linear inverse up to {causal.band_hz:.0f} Hz, and raises white noise "
            f"{causal.noise_gain:.1f}-fold.",
        ]

    def cautions(self) -> list[str]:
        found, rate_hz, resonance_hz = list(self.reading.cautions), self.bone.rate_hz, self.inverter.linear.resonance_hz
        if self.clipped.any():
            found.append(
                f"{self.clipped.sum() / rate_hz:.2f} s in {len(stretches(self.clipped))} stretches are clipped and "
                "cannot be recovered; uncertainty.csv marks them."
            )
        if self.inversion.unrefined_s:
            found.append(
                f"For {self.inversion.unrefined_s:.0f} s the motion is too large for the tissue model, so only the "
                "linear inverse was used, and the band is too narrow."
            )
        if rate_hz < 4 * resonance_hz:
            found.append(f"At {rate_hz:g} Hz, ringing near {resonance_hz:.0f} Hz aliases, which the band omits.")
        if self.bone.has_gravity:
            mean = np.nanmean(self.bone.samples, axis=0)
            if mean[2] < 0.7 * np.linalg.norm(mean):
                found.append(
                    f"Gravity lies along ({', '.join(f'{value:.1f}' for value in mean)}) m/s², not up the trunk. "
                    "Unless the wearer was lying, set sensor.mounting_deg: the tissue differs between axes."
                )
        return found

    def inputs(self) -> list[Path]:
        return [self.reading.path, *self.scenario.files]

    def files(self) -> Mapping[str, File]:
        band = pd.DataFrame(self.half_width_mps2, columns=[f"half_width_{axis}_mps2" for axis in "xyz"])
        band.insert(0, "time_s", self.bone.times_s)
        near_gap = _widened(np.isnan(self.bone.samples).any(axis=1), self.bone.rate_hz)
        shares = pd.DataFrame(self.inversion.recovered, columns=[f"recovered_{axis}" for axis in "xyz"])
        shares.insert(0, "frequency_hz", self.inversion.frequencies_hz)
        return {
            "recording.csv": self.bone.table(),
            "uncertainty.csv": band.assign(clipped=self.clipped.astype(int), near_gap=near_gap.astype(int)),
            "frequencies.csv": shares,
            "filter.json": self.filter.json(),
            "filter.h": self.filter.c_header(),
        }

    def details(self) -> dict[str, Any]:
        return {
            "seed": None,
            "settings": self.scenario.resolved(),
            "file": self.reading.path,
            "refined_by": self.inverter.refined_by.fidelity,
            "clipped_s": stretches(self.clipped) / self.bone.rate_hz,
            "unrecovered_hz": {axis: self.lost_bands_hz(i) for i, axis in enumerate("xyz")},
            "filter": self.filter.summary(),
        }

    def sections(self) -> list[Section]:
        from experiments.report.compensation import sections

        return sections(self)


def compensate(
    file: Path | str, scenario: ScenarioLike = None, *, progress: Progress = silent, **reading: Any
) -> Compensation:
    """Invert the tissue and sensor of `scenario`. The other keywords are those of `sensors.read_recording`."""
    loaded, found = load_scenario(scenario), read_recording(file, **reading)
    recording = found.require_acceleration()
    if recording.rate_hz < _LOWEST_RATE_HZ:
        raise InputError(
            f"{found.path}: at {recording.rate_hz:g} Hz the tissue's ringing is aliased and cannot be removed. "
            f"Record at {_LOWEST_RATE_HZ:.0f} Hz at the least, and at 100 Hz if you can."
        )
    # A filter that follows the rate acted at the rate of recording, whatever the file was resampled to.
    corners_hz = load_scenario(loaded, sensor={"rate_hz": found.recorded_rate_hz}).sensor.specification().corners_hz
    loaded = load_scenario(loaded, sensor={"rate_hz": recording.rate_hz, "bandwidth_hz": corners_hz})
    with threadpool_limits(1):
        inverter = inverter_for(loaded.patch, loaded.sensor, loaded.solver, loaded.compensation, progress)
        progress("Inverting the tissue", 0.0)
        inversion = inverter(recording)
    clipped = _widened(found.clipped(loaded.sensor.specification().range_g), recording.rate_hz)
    return Compensation(loaded, found, inverter, inversion, clipped, firmware.design(inverter))


def _widened(marks: Array, rate_hz: float) -> Array:
    return ndimage.maximum_filter1d(marks, 2 * round(_REACH_S * rate_hz) + 1)
