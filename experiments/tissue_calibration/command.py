"""`bodysim calibrate tissue`: stiffness and damping from a measurement."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import tomli_w
from threadpoolctl import threadpool_limits

from bodysim.progress import Progress, silent
from bodysim.tissue import fem
from bodysim.tissue.library import fast_model, full_model, is_shipped
from bodysim.tissue.linear import LinearModel
from bodysim.tissue.settings import Patch
from experiments.report import Section
from experiments.result import File, Result
from experiments.scenario import Scenario, ScenarioLike, load_scenario
from experiments.tissue_calibration.evidence import Evidence
from experiments.tissue_calibration.fitting import Fit, fit
from experiments.tissue_calibration.sources import read_evidence

_MOST_SETTLINGS, _SETTLED = 3, 0.02
_POOR_FIT, _WIDE = 0.8, 1.5


@dataclass(frozen=True)
class TissueCalibration(Result):
    """`table` has each value with its 95 % interval, and `calibrated` is the scenario with the fitted tissue."""

    command: ClassVar[str] = "calibrate tissue"
    scenario: Scenario
    paths: list[Path]
    evidence: Evidence
    fit: Fit
    notes: list[str]

    @property
    def title(self) -> str:
        return f"Tissue fitted to {self.paths[0].name}"

    @property
    def table(self) -> pd.DataFrame:
        tissue, resonance_hz = self.fit.model.patch.tissue, self.fit.model.resonance_hz
        quantities = {
            "stiffness_scale": (tissue.stiffness_scale, (1.0, 0.0)),
            "rayleigh_beta_s": (tissue.rayleigh_beta_s, (0.0, 1.0)),
            "resonance_hz": (resonance_hz, (0.5, 0.0)),
            "damping_ratio": (tissue.damping_ratio(resonance_hz), (0.5, 1.0)),
        }
        rows = [(name, value, *self.fit.interval(value, powers)) for name, (value, powers) in quantities.items()]
        return pd.DataFrame(rows, columns=["quantity", "value", "low", "high"])

    @property
    def calibrated(self) -> Scenario:
        tissue = self.fit.model.patch.tissue
        fitted = {key: float(f"{getattr(tissue, key):.4g}") for key in ("stiffness_scale", "rayleigh_beta_s")}
        return load_scenario(self.scenario, tissue=fitted)

    @property
    def explained(self) -> float:
        """The share of the measurement's variance that the fit accounts for, on the data that it was fitted to."""
        observed = self.evidence.observed()
        return float(1 - np.mean((observed - self.evidence.predicted(self.fit.model)) ** 2) / observed.var())

    def answer(self) -> str:
        stiffness, _, resonance, damping = (
            f"{row.value:.3g} ({row.low:.3g} to {row.high:.3g})" for row in self.table.itertuples()
        )
        return (
            f"Fitted to {self.evidence.kind}, the device resonates at {resonance} Hz with a damping ratio of "
            f"{damping}; the layers' moduli are multiplied by {stiffness}. "
            f"The fit explains {100 * self.explained:.1f} % of its data."
        )

    def overview(self) -> pd.DataFrame:
        return self.table.rename(columns={"low": "95 % from", "high": "to"})

    def remarks(self) -> list[str]:
        alike = [f"The data cannot tell {a} from {b} (correlation {r:.3f})." for a, b, r in self.fit.alike]
        held = (
            "Thickness, the device's mass and α were held at the scenario's values. Thickness acts as 1 / stiffness "
            "does, so the moduli are only as right as it is. The intervals reflect scatter, not a wrong model."
        )
        return [*self.notes, *alike, held]

    def cautions(self) -> list[str]:
        found = []
        if self.explained < _POOR_FIT:
            found.append(
                "The model fits these data poorly. Check the axes, the timing, and that the wearer kept still."
            )
        if wide := [row.quantity for row in self.table.itertuples() if row.high > _WIDE * row.value]:
            found.append(f"The data barely determine {', '.join(wide)}. Excite the resonance more, or record longer.")
        return found

    def inputs(self) -> list[Path]:
        return [*self.paths, *self.scenario.files]

    def files(self) -> Mapping[str, File]:
        settings = self.calibrated.resolved()
        if (mesh := self.scenario.tissue.mesh) is not None:
            settings["tissue"]["mesh"] = str(mesh.resolve())
        kept = {key: settings[key] for key in ("format_version", *Patch.model_fields)}
        head = "# From `bodysim calibrate tissue`. Use it as a scenario, or name it in one as tissue.calibration.\n"
        return {"tissue.toml": head + tomli_w.dumps(kept), "table.csv": self.table}

    def details(self) -> dict[str, Any]:
        return {
            "seed": None,
            "settings": self.scenario.resolved(),
            "files": self.paths,
            "fitted": self.table.set_index("quantity").to_dict("index"),
            "explained": self.explained,
            "indistinguishable": self.fit.alike,
        }

    def sections(self) -> list[Section]:
        from experiments.report.tissue_calibration import sections

        return sections(self)


def calibrate_tissue(
    file: Path | str,
    scenario: ScenarioLike = None,
    *,
    bone: Path | str | None = None,
    axis: str = "z",
    progress: Progress = silent,
    **reading: Any,
) -> TissueCalibration:
    """Fit the stiffness and β of the tissue in `scenario`.

    `file` is a transmissibility along `axis`, a table of rigid and skin acceleration, a recording paired with the
    file `bone`, or a recording of taps or heel drops. The other keywords are those of `sensors.read_recording`.
    """
    loaded, paths = load_scenario(scenario), [Path(path) for path in (file, bone) if path is not None]
    evidence, notes = read_evidence(paths[0], Path(bone) if bone else None, loaded.sensor, axis, reading)
    observed = evidence.observed()

    def fitted(base: LinearModel, near_base: bool) -> Fit:
        progress("Fitting the tissue", 0.0)
        return fit(base, lambda model: evidence.predicted(model) - observed, evidence.highest_hz, near_base)

    with threadpool_limits(1):
        base = _linear(loaded.patch, progress)
        found = fitted(base, near_base=False)
        # Softer tissue sags further under gravity and the strap, which changes its modes a little.
        for _ in range(_MOST_SETTLINGS):
            if abs(found.model.patch.tissue.stiffness_scale / base.patch.tissue.stiffness_scale - 1) < _SETTLED:
                break
            if not fem.available():
                notes.append("Without DOLFINx the fitted tissue was not settled again, and cannot be simulated.")
                break
            base = _linear(found.model.patch, progress)
            found = fitted(base, near_base=True)
    return TissueCalibration(loaded, paths, evidence, found, notes)


def _linear(patch: Patch, progress: Progress) -> LinearModel:
    model = (
        fast_model(patch, "linear").model if is_shipped(patch) else LinearModel.from_full(full_model(patch, progress))
    )
    assert isinstance(model, LinearModel)
    return model
