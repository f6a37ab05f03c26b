"""The `[estimators]` table of a scenario, and running all that it names on one recording."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from bodysim.base import Array, Settings
from estimators import Estimator, Inputs
from estimators.benevicius import Benevicius


class EstimatorSettings(Settings):
    benevicius: Benevicius = Benevicius()

    def chosen(self) -> list[Estimator]:
        return [self.benevicius]


@dataclass(frozen=True)
class Estimates:
    tables: Mapping[str, pd.DataFrame]  # by estimator
    beats_s: Array | None = None

    def epochs(self) -> pd.DataFrame:
        """The content of epochs.csv."""
        return self.tables["benevicius"]

    def overview(self) -> pd.DataFrame:
        """A short table for people."""
        return self.epochs().select_dtypes("number").mean().rename_axis("output").reset_index(name="mean")

    def cautions(self) -> list[str]:
        return sorted({f"{name}: {flag}." for name, table in self.tables.items() for flag in table["flag"] if flag})


def estimate_all(inputs: Inputs, settings: EstimatorSettings) -> Estimates:
    return Estimates({estimator.name: estimator(inputs) for estimator in settings.chosen()})
