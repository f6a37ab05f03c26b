"""What `calibrate sensor` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bodysim.base import Array
from experiments.report import Section
from experiments.result import File, Result
from sensors.calibration.rest import RestFit, allan_deviation, spectrum
from sensors.calibration.shaker_table import ShakerFit
from sensors.calibration.static import StaticFit
from sensors.specification import Part

_FIGURES = {
    "gain_error_pct": "gain error, %",
    "offset_mg": "offset, mg",
    "bandwidth_hz": "bandwidth, Hz",
    "noise_density_ug_rthz": "noise density, µg/√Hz",
    "bias_instability_ug": "bias instability, µg",
    "random_walk_ug_rts": "random walk, µg/√s",
    "resolution_mg": "step, mg",
}
_BANDS = 6
_POOR_FIT_POINTS, _POOR_FIT_MG, _POOR_TWIN_DB = 5.0, 10.0, 2.0


@dataclass(frozen=True)
class SensorCalibration(Result):
    """`part` is the fitted unit, which `save` writes as part.toml; `shaker`, `static` and `rest` are the fits."""

    command: ClassVar[str] = "calibrate sensor"
    part: Part
    shaker: ShakerFit | None
    static: StaticFit | None
    rest: RestFit | None
    twin_g: Array | None  # the part's simulated recording at rest
    notes: list[str]
    warnings: list[str]
    settings: dict[str, Any]
    seed: int
    sources: list[Path]

    @property
    def title(self) -> str:
        return f"Calibration of the sensor '{self.part.name}'"

    def twin_difference_db(self) -> float | None:
        """The largest difference of the twin's noise power from the real one's, over six bands and three axes."""
        if self.rest is None or self.twin_g is None:
            return None
        real, twin = (
            np.array([band.mean(axis=0) for band in np.array_split(spectrum(samples, self.part.rate_hz)[1], _BANDS)])
            for samples in (self.rest.samples_g, self.twin_g)
        )
        return float(np.abs(10 * np.log10(np.maximum(twin, 1e-30) / real)).max())

    def shaker_misses(self) -> dict[str, float]:
        """The largest, in percentage points: of the fit, and of the rows that the others can predict, left out."""
        if self.shaker is None:
            return {}
        rows = self.shaker.rows
        return {
            "fitted": (rows["fitted_pct"] - rows["error_pct"]).abs().max(),
            "left_out": (rows["left_out_pct"] - rows["error_pct"])[~rows["stands_alone"]].abs().max(),
        }

    def answer(self) -> str:
        found = []
        if self.shaker:
            misses, rows = self.shaker_misses(), self.shaker.rows
            alone = ", ".join(f"{value:g}" for value in rows["frequency_hz"][rows["stands_alone"]])
            exception = f", except at {alone} Hz, which the others cannot predict" if alone else ""
            found.append(
                f"The shaker table is fitted within {misses['fitted']:.1f} points, and rows left out in turn are "
                f"predicted within {misses['left_out']:.1f}{exception}."
            )
        if self.static:
            before, after = (np.abs(self.static.errors_mg(corrected)).max() for corrected in (False, True))
            found.append(f"Static positions read up to {before:.1f} mg off 1 g, and {after:.1f} mg once fitted.")
        if self.rest:
            step = f" in steps of {self.rest.part.resolution_mg:.2g} mg" if self.rest.part.resolution_mg else ""
            found.append(
                f"At rest the noise is {1000 * self.rest.samples_g.std(axis=0).mean():.2g} mg RMS{step}, and the "
                f"simulated twin's spectrum is within {self.twin_difference_db():.1f} dB of it."
            )
        return " ".join(found)

    def overview(self) -> pd.DataFrame:
        rows = {label: getattr(self.part, key) for key, label in _FIGURES.items()}
        if self.part.cross_axis_pct:
            columns = np.transpose(self.part.cross_axis_pct)
            rows |= {f"cross-axis from {axis}, %": tuple(row) for axis, row in zip("xyz", columns, strict=True)}
        cells = [(label, *np.broadcast_to(value, 3)) for label, value in rows.items() if value is not None]
        return pd.DataFrame(cells, columns=["figure", "x", "y", "z"])

    def remarks(self) -> list[str]:
        found = list(self.notes)
        if self.shaker:
            for row in self.shaker.rows[self.shaker.rows["stands_alone"]].to_dict("records"):
                found.append(
                    f"The {row['frequency_hz']:g} Hz row sets a figure alone, so it is fitted, not predicted: left "
                    f"out, it is missed by {abs(row['left_out_pct'] - row['error_pct']):.1f} points."
                )
        if self.static:
            limit = (
                "a tilt of a face counts as cross-axis"
                if self.static.method == "six faces"
                else "cross-axis is symmetric"
            )
            found.append(f"{len(self.static.positions_g)} positions, as {self.static.method}: {limit}.")
        if self.rest and self.rest.filter_fitted:
            found.append("The bandwidth comes from the shape of the noise alone. A shaker table would measure it.")
        return [*found, 'To use the part, put part = "part.toml" under [sensor] in a scenario beside it.']

    def cautions(self) -> list[str]:
        found = list(self.warnings)
        if self.shaker_misses().get("fitted", 0) > _POOR_FIT_POINTS:
            found.append("Gain, roll-off and noise do not explain the shaker table. Look for clipping or a resonance.")
        if self.static and np.abs(self.static.errors_mg(corrected=True)).max() > _POOR_FIT_MG:
            found.append(
                f"A static position is over {_POOR_FIT_MG:g} mg off the fit. Check that it was still and level."
            )
        if self.rest and 1000 * self.rest.samples_g.std(axis=0).min() < 0.5 * (self.rest.part.resolution_mg or 0):
            found.append("The noise is under half a step, so its density is only a rough figure.")
        if (self.twin_difference_db() or 0) > _POOR_TWIN_DB:
            found.append(
                "The twin's spectrum is off. The recording may be short, hold vibration, or have another filter."
            )
        return found

    def inputs(self) -> list[Path]:
        return self.sources

    def files(self) -> Mapping[str, File]:
        names = ", ".join(repr(path.name) for path in self.sources)
        files: dict[str, File] = {"part.toml": self.part.toml(f"Fitted by `bodysim calibrate sensor` to {names}.")}
        if self.shaker:
            files["shaker.csv"] = self.shaker.rows
        if self.rest:
            taus_s, deviations_g = allan_deviation(self.rest.samples_g, self.rest.part.rate_hz)
            files["allan.csv"] = pd.DataFrame(
                np.column_stack([taus_s, 1e6 * deviations_g]), columns=["tau_s", "x_ug", "y_ug", "z_ug"]
            )
        return files

    def details(self) -> dict[str, Any]:
        found = {"seed": self.seed, "settings": self.settings, "part": self.part.model_dump(exclude_none=True)}
        if self.shaker:
            figures = {key: getattr(self.shaker, key) for key in ("gain", "bandwidth_hz", "floor_mps2")}
            found["shaker"] = figures | {f"{key}_within_points": miss for key, miss in self.shaker_misses().items()}
        if self.static:
            found["static"] = {"method": self.static.method, "residuals_mg": self.static.errors_mg(corrected=True)}
        if self.rest:
            noise_mg = 1000 * self.rest.samples_g.std(axis=0)
            found["rest"] = {"noise_rms_mg": noise_mg, "twin_difference_db": self.twin_difference_db()}
        return found

    def sections(self) -> list[Section]:
        from experiments.report.sensor_calibration import sections

        return sections(self)
