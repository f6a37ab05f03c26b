"""What `dataset` returns. The data themselves are in its folder."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from experiments.cohort.layout import SPLITS
from experiments.report import Section
from experiments.result import File, Result
from experiments.studies.running import case_cautions, case_remarks
from experiments.studies.study import Study


@dataclass(frozen=True)
class Dataset(Result):
    command: ClassVar[str] = "dataset"
    study: Study
    folder: Path
    everyone: pd.DataFrame  # those who failed too, with the cause
    seconds: pd.DataFrame  # by person and activity

    @property
    def people(self) -> pd.DataFrame:
        """Those who are in the files."""
        return self.everyone[self.everyone["failure"] == ""].drop(columns="failure").reset_index(drop=True)

    @property
    def failed(self) -> pd.DataFrame:
        columns = dict.fromkeys(["person", *self.study.spreads, "failure"])
        return self.everyone.loc[self.everyone["failure"] != "", list(columns)]

    @property
    def title(self) -> str:
        name = self.study.written.get("name")
        return name if name and isinstance(name, str) else "A synthetic cohort"

    def answer(self) -> str:
        missing = f" {len(self.failed)} more failed and are missing." if len(self.failed) else ""
        minutes = self.seconds.to_numpy().sum() / 60
        return f"{len(self.people)} virtual people, {minutes:,.1f} minutes in all. Every sample is synthetic.{missing}"

    def overview(self) -> pd.DataFrame:
        split = self.people.set_index("person")["split"]
        table = (self.seconds.groupby(split).sum() / 60).add_suffix(", min")
        table.insert(0, "people", split.value_counts())
        return table.loc[[name for name in SPLITS if name in table.index]].rename_axis("split").reset_index()

    def remarks(self) -> list[str]:
        found = case_remarks(self.study, self.everyone)
        if len(self.people) > 1 and len({case.tissue for case in self.study.possible}) == 1:
            found.append("Everybody has the same tissue. Give a range or a distribution under [tissue] to vary it.")
        return found

    def cautions(self) -> list[str]:
        return case_cautions(self.everyone, "people", "manifest.json", "people.parquet")

    def inputs(self) -> list[Path]:
        return self.study.files

    def files(self) -> Mapping[str, File]:
        return {}

    def details(self) -> dict[str, Any]:
        people = self.people
        return self.study.summary() | {
            "people": len(people),
            "missing": len(self.failed),
            "failures": self.failed.to_dict("records"),
            "splits": {name: people.loc[people["split"] == name, "person"].tolist() for name in SPLITS},
        }

    def sections(self) -> list[Section]:
        from experiments.report import cohort

        return cohort.sections(self)
