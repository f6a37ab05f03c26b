"""`bodysim calibrate estimator`: refit an estimator's coefficients, and score it on what was left out."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import tomli_w

from bodysim import InputError
from bodysim.base import Array
from bodysim.progress import Progress, silent
from estimators.method import EnergyMethod
from experiments.calorimetry import Calorimetry, read_calorimetry
from experiments.estimator_cohort import cohort_rows
from experiments.estimator_stack import BUILT_IN, CALIBRATION_FORMAT
from experiments.fit_statistics import fit_statistics
from experiments.report import Section
from experiments.result import File, Result
from experiments.scenario import Scenario, ScenarioLike, load_scenario

_PEOPLE = (2, 200)
_FEWEST_ROWS, _STRETCHES, _MOST_FOLDS = 6, 10, 30
_WEARER = ["age_y", "male", "mass_kg"]


def _columns(rows: pd.DataFrame) -> dict[str, Array]:
    return {name: rows[name].to_numpy() for name in rows}


def refit(method: EnergyMethod, rows: pd.DataFrame) -> EnergyMethod:
    return method.fit(_columns(rows), rows["met"].to_numpy())


def predict_left_out(method: EnergyMethod, rows: pd.DataFrame) -> Array:
    """Each person from a fit to the others; with only one, each tenth of the rows from a fit to the rest."""
    folds = pd.factorize(rows["person"])[0] % _MOST_FOLDS
    if not folds.any():
        folds = np.arange(len(rows)) * _STRETCHES // len(rows)
    predicted = np.empty(len(rows))
    for fold in np.unique(folds):
        predicted[folds == fold] = refit(method, rows[folds != fold]).met(_columns(rows[folds == fold]))
    return predicted


@dataclass(frozen=True)
class EstimatorCalibration(Result):
    """`fitted` is the refitted estimator; `predictions` has the reference and each prediction, in MET."""

    command: ClassVar[str] = "calibrate estimator"
    scenario: Scenario
    before: EnergyMethod
    fitted: EnergyMethod
    data: Calorimetry
    predictions: pd.DataFrame

    @property
    def title(self) -> str:
        return f"The {self.fitted.name} estimator, fitted to {self.data.label}"

    @property
    def people(self) -> int:
        return self.predictions["person"].nunique()

    def coefficients(self) -> pd.DataFrame:
        both = pd.DataFrame({"before": self.before.in_force, "fitted": self.fitted.in_force})
        return both.rename_axis("coefficient").reset_index()

    def scores(self) -> dict[str, dict[str, float]]:
        table, values = self.predictions, self.coefficients().dropna(subset="fitted")
        changed = int((~np.isclose(values["before"], values["fitted"], rtol=1e-9)).sum())
        return {
            kind: fit_statistics(table["met"].to_numpy(), table[f"{kind}_met"].to_numpy(), parameters)
            for kind, parameters in (("before", 0), ("fitted", changed), ("left_out", 0))
        }

    def answer(self) -> str:
        scores = self.scores()
        unseen = f"each of {self.people} people left out" if self.people > 1 else "each tenth of one person left out"
        return (
            f"With {unseen} in turn, the refitted {self.fitted.name} is off by {scores['left_out']['rmse']:.2f} MET "
            f"RMS, against {scores['before']['rmse']:.2f} before. To use it, set estimators.calibration to the path "
            "of estimator.toml."
        )

    def overview(self) -> pd.DataFrame:
        scores = pd.DataFrame(self.scores()).T.astype({"points": int}).round(4)
        scores.loc[["before", "left_out"], ["residual_sd", "adjusted_r2"]] = np.nan  # they describe a fit
        scores.index = pd.Index(["before", "fitted to these rows", "left out"], name="MET")
        headings = {"sse": "SSE", "rmse": "RMSE", "residual_sd": "residual SD", "r2": "R²", "adjusted_r2": "adj. R²"}
        headings |= {"mean_residual": "mean residual", "r_low": "r from", "r_high": "r to"}
        return scores.rename(columns=headings).reset_index()

    def remarks(self) -> list[str]:
        dropped = len(self.data.rows) - len(self.predictions)
        omitted = f"; {dropped} more lacked a feature or the reference" if dropped else ""
        return [f"Fitted to {len(self.predictions)} rows of {self.data.label}{omitted}."]

    def cautions(self) -> list[str]:
        found, scores = [], self.scores()
        if not self.data.files:
            found.append("The cohort is simulated: these scores say nothing of the error on real people.")
        if self.people == 1:
            found.append("This is one person's calibration. The score does not hold for anybody else.")
        if scores["left_out"]["rmse"] > scores["before"]["rmse"]:
            found.append("On what was left out, the refit is no better than the coefficients it started from.")
        return found

    def inputs(self) -> list[Path]:
        return [*self.data.files, *self.scenario.files]

    def files(self) -> Mapping[str, File]:
        table = self.fitted.model_dump(mode="json", exclude_none=True, exclude={"published"})
        content = {"format_version": CALIBRATION_FORMAT, "estimators": {self.fitted.name: table}}
        return {"estimator.toml": tomli_w.dumps(content), "residuals.csv": self.predictions}

    def details(self) -> dict[str, Any]:
        return {
            "seed": self.scenario.seed,
            "settings": self.scenario.resolved(),
            "estimator": self.fitted.name,
            "people": self.people,
            "coefficients": self.fitted.in_force,
            "scores": self.scores(),
        }

    def sections(self) -> list[Section]:
        from experiments.report.estimator_calibration import sections

        return sections(self)


def calibrate_estimator(
    name: str,
    calorimetry: Path | str | None = None,
    *,
    scenario: ScenarioLike = None,
    people: int = 8,
    person: str | None = None,
    site: str | None = None,
    seed: int | None = None,
    progress: Progress = silent,
) -> EstimatorCalibration:
    """Refit an estimator to a table of calorimetry or, without one, to `people` simulated in the scenario.

    `person` keeps only that one's rows, for a personal calibration. `site` is where the table's recordings were made.
    """
    loaded = load_scenario(scenario, seed=seed, motion={"site": site if calorimetry is None else None})
    fittable = [each for each in BUILT_IN if isinstance(getattr(loaded.estimators, each), EnergyMethod)]
    if name not in fittable:
        raise InputError(f"'{name}' is no estimator with coefficients. Choose from {', '.join(fittable)}.")
    method = getattr(loaded.estimators, name)
    if calorimetry is not None:
        data = read_calorimetry(Path(calorimetry), method, loaded.estimators, site or loaded.motion.site)
    elif _PEOPLE[0] <= people <= _PEOPLE[1]:
        alone = load_scenario(loaded, estimators={"use": [name], "own": []})
        data = Calorimetry(cohort_rows(alone, people, progress)[name], f"a synthetic cohort of {people}")
    else:
        raise InputError(f"--people must be from {_PEOPLE[0]} to {_PEOPLE[1]}, not {people}.")
    if person is not None:
        if person not in (known := data.rows["person"].unique().tolist()):
            raise InputError(f"{data.label} has no person '{person}'. Choose from {', '.join(known[:20])}.")
        data = Calorimetry(data.rows[data.rows["person"] == person], f"{person} in {data.label}", data.files)
    rows = data.rows[["person", *_WEARER, *method.features, "met"]].dropna().reset_index(drop=True)
    if len(rows) < _FEWEST_ROWS:
        raise InputError(
            f"{data.label}: only {len(rows)} rows have both the energy and {', '.join(method.features)}, and a fit "
            f"needs {_FEWEST_ROWS}. Give more or longer stages, with every signal that {name} reads."
        )
    fitted = refit(method, rows)
    predictions = rows[["person", *method.features, "met"]].assign(
        before_met=method.met(_columns(rows)),
        fitted_met=fitted.met(_columns(rows)),
        left_out_met=predict_left_out(method, rows),
    )
    predictions["left_out_residual_met"] = predictions["left_out_met"] - predictions["met"]
    return EstimatorCalibration(loaded, method, fitted, data, predictions)
