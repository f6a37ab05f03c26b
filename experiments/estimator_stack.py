"""The `[estimators]` table of a scenario, and running all that it names on one recording."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd
from pydantic import Field, field_serializer, field_validator, model_validator

from bodysim.base import Array, Settings
from estimators import Estimator, Inputs
from estimators.benevicius import Benevicius
from estimators.branched import Branched
from estimators.cut_points import Enmo, Mad
from estimators.epochs import reasons
from estimators.heart_rate import Hamilton, Keytel
from estimators.kim import Kim
from estimators.phone import Phone
from estimators.poderys import Poderys
from experiments.own_estimator import Own, own_estimator, reference_to
from experiments.settings_file import merged, read_toml

CALIBRATION_FORMAT = 1
Name = Literal["benevicius", "poderys", "phone", "hamilton", "branched", "kim", "enmo", "mad", "keytel"]
BUILT_IN: tuple[Name, ...] = get_args(Name)
# What short tables show of the built-in estimators; of a user's own they show everything.
HEADLINES = {
    "benevicius": ("feature_g", "speed_kmh", "met"),
    "poderys": ("power",),
    "phone": ("step_frequency_hz", "met"),
    "hamilton": ("heart_rate_bpm",),
    "branched": ("met",),
    "kim": ("met",),
    "enmo": ("enmo_mg",),
    "mad": ("mad_mg",),
    "keytel": ("met",),
}
# In epochs.csv these keep their bare names; every other column starts with its estimator's.
_BARE = {
    "benevicius": ("feature_g", "speed_kmh", "met", "energy_kcal"),
    "phone": ("activity", "step_frequency_hz"),
    "hamilton": ("heart_rate_bpm",),
    "enmo": ("enmo_mg",),
    "mad": ("mad_mg",),
}


class EstimatorSettings(Settings):
    use: tuple[Name, ...] = Field(BUILT_IN, min_length=1)
    calibration: tuple[Path, ...] = Field((), exclude=True)  # files from `calibrate estimator`, read in on loading
    own: tuple[Own, ...] = ()
    own_epoch_s: float = Field(5.0, ge=0.5, le=3600)
    benevicius: Benevicius = Benevicius()
    poderys: Poderys = Poderys()
    phone: Phone = Phone()
    hamilton: Hamilton = Hamilton()
    branched: Branched = Branched()
    kim: Kim = Kim()
    enmo: Enmo = Enmo()
    mad: Mad = Mad()
    keytel: Keytel = Keytel()

    @model_validator(mode="before")
    @classmethod
    def _read_calibrations(cls, given: Any) -> Any:
        """Keys given here win over those of the files."""
        if not isinstance(given, Mapping) or not given.get("calibration"):
            return given
        settings: dict[str, Any] = {}
        paths = given["calibration"]
        for path in map(str, paths if isinstance(paths, list | tuple) else [paths]):
            content = read_toml(Path(path))
            if content.get("format_version") != CALIBRATION_FORMAT or not isinstance(content.get("estimators"), dict):
                raise ValueError(f"{path} is not from `calibrate estimator`, or is newer than this bodysim reads")
            settings |= content["estimators"]
        return merged(settings, given)

    @field_validator("use", "own", "calibration", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return (value,) if isinstance(value, str | Path) or callable(value) else value

    @field_serializer("own", when_used="json")
    def _by_name(self, own: tuple[Own, ...]) -> list[str]:
        return [reference_to(each) for each in own]

    def chosen(self) -> list[Estimator]:
        found: list[Estimator] = [getattr(self, name) for name in BUILT_IN if name in self.use]
        for own in self.own:
            estimator = own_estimator(own, self.own_epoch_s)
            while estimator.name in {*BUILT_IN, *(other.name for other in found)}:
                estimator = replace(estimator, name=f"own_{estimator.name}")
            found.append(estimator)
        return found


def is_headline(estimator: str, output: str) -> bool:
    return output in HEADLINES.get(estimator, (output,))


def outputs_of(table: pd.DataFrame) -> list[str]:
    return [name for name in table.select_dtypes("number") if name not in ("start_s", "end_s")]


def rows_at(table: pd.DataFrame, times_s: Array) -> pd.DataFrame:
    """The epoch that holds each time; an empty row where none does."""
    places = np.searchsorted(table["end_s"].to_numpy(), times_s, side="right")
    return table.reset_index(drop=True).reindex(places).reset_index(drop=True)


@dataclass(frozen=True)
class Estimates:
    tables: Mapping[str, pd.DataFrame]  # by estimator, each on its own epochs
    beats_s: Array | None = None
    units: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by estimator, then by output

    def unit(self, estimator: str, output: str) -> str:
        return self.units.get(estimator, {}).get(output, "")

    def epochs(self) -> pd.DataFrame:
        """The content of epochs.csv, on the classifier's epochs. Longer ones repeat, and share out their kcal."""
        grid = self.tables.get("phone", next(iter(self.tables.values())))
        length_s = grid["end_s"] - grid["start_s"]
        columns = {"start_s": grid["start_s"], "end_s": grid["end_s"], "activity": ""}
        for name, table in self.tables.items():
            rows = rows_at(table, (grid["start_s"] + length_s / 2).to_numpy())
            rows["flag"] = rows["flag"].fillna("after the last whole epoch")
            if "energy_kcal" in rows:
                rows["energy_kcal"] *= length_s / (rows["end_s"] - rows["start_s"])
            for column in rows.columns.drop(["start_s", "end_s"]):
                columns[column if column in _BARE.get(name, ()) else f"{name}_{column}"] = rows[column]
        return pd.DataFrame(columns)

    def overview(self) -> pd.DataFrame:
        """A short table for people: the mean of each headline output that has a value."""
        rows = [
            (name, output, table[output].mean(), self.unit(name, output), len(flags), int((flags != "").sum()))
            for name, table in self.tables.items()
            for output in outputs_of(table)
            if is_headline(name, output) and len(flags := table["flag"][table[output].notna()])
        ]
        return pd.DataFrame(rows, columns=["estimator", "output", "mean", "unit", "epochs", "flagged"])

    def cautions(self) -> list[str]:
        """One line for each reason, with the estimators that give it and its share of their epochs."""
        found: dict[str, dict[str, float]] = {}
        for name, table in self.tables.items():
            for reason, count in reasons(table["flag"]).items():
                found.setdefault(str(reason), {})[name] = count / len(table)
        lines = []
        for reason, shares in found.items():
            most = max(shares.values())
            extent = "" if min(shares.values()) == 1 else f" (up to {max(100 * most, 1):.0f} % of epochs)"
            lines.append(f"{', '.join(shares)}: {reason}{extent}.")
        return lines


def with_beats(inputs: Inputs, settings: EstimatorSettings) -> Inputs:
    """Finds the beats once, for all the estimators that need them."""
    if inputs.ecg is None or inputs.beats is not None:
        return inputs
    return replace(inputs, beats=settings.hamilton.detector(inputs.ecg))


def estimate_all(inputs: Inputs, settings: EstimatorSettings) -> Estimates:
    chosen, inputs = settings.chosen(), with_beats(inputs, settings)
    return Estimates(
        tables={estimator.name: estimator(inputs) for estimator in chosen},
        beats_s=None if inputs.beats is None else inputs.beats.times_s,
        units={estimator.name: estimator.outputs for estimator in chosen},
    )
