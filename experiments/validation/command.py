"""`bodysim validate`: every published figure beside ours."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, get_args

import pandas as pd

from bodysim import InputError
from bodysim.progress import Progress, silent
from experiments.report import Section
from experiments.result import File, Result
from experiments.validation import equations, mechanics, people, recorded
from experiments.validation.check import Check, Status

_BENEVICIUS = "Benevičius 2013"


@dataclass(frozen=True)
class Validation(Result):
    """`table` has a row for each figure; `passed` is False if one that should be reproduced has drifted."""

    command: ClassVar[str] = "validate"
    table: pd.DataFrame
    data: Path | None

    @property
    def passed(self) -> bool:
        return not self.table["drifted"].any()

    @property
    def title(self) -> str:
        return "Published figures beside ours"

    def answer(self) -> str:
        counts = [int((self.table["status"] == status).sum()) for status in get_args(Status)]
        drifted = "None has drifted." if self.passed else f"{self.table['drifted'].sum()} have DRIFTED."
        return "Of {} figures, {} are reproduced, {} are fitted, {} differ and {} cannot be checked. {}".format(
            len(self.table), *counts, drifted
        )

    def overview(self) -> pd.DataFrame:
        counts = pd.crosstab(self.table["source"], self.table["status"])
        counts = counts.reindex(index=self.table["source"].unique(), columns=get_args(Status), fill_value=0)
        return counts.rename_axis(index="source", columns=None).reset_index()

    def cautions(self) -> list[str]:
        rows = self.table[self.table["drifted"]].itertuples()
        return [f"{row.source}, {row.figure}: {row.ours:.6g} against {row.published}. {row.why}." for row in rows]

    def files(self) -> Mapping[str, File]:
        return {"table.csv": self.table}

    def details(self) -> dict[str, Any]:
        return {
            "seed": 0,
            "settings": {"data": self.data},
            "passed": self.passed,
            "rows": self.table.to_dict("records"),
        }

    def sections(self) -> list[Section]:
        shown = self.table.assign(published=self.table["published"].astype(str))
        columns = ["figure", "published", "ours", "status", "why"]
        return [Section(str(source), table=rows[columns]) for source, rows in shown.groupby("source", sort=False)]


def validate(data: Path | str | None = None, *, progress: Progress = silent) -> Validation:
    """Recompute the published figures. `data`, the folder of real recordings, adds the checks that need them."""
    folder = None if data is None else Path(data)
    if folder is not None and not any((folder / name).is_dir() for name in recorded.FOLDERS):
        raise InputError(f"{folder}: it holds none of {', '.join(recorded.FOLDERS)}. See docs/validation.md.")
    groups: list[tuple[str, Callable[[], Iterator[Check]]]] = [
        ("CalculiX", mechanics.calculix),
        (f"{_BENEVICIUS}, tissue", mechanics.tissue),
        (f"{_BENEVICIUS}, vibrostand", mechanics.shaker),
        (f"{_BENEVICIUS}, survey", partial(recorded.sites, folder)),
        (f"{_BENEVICIUS}, speed and energy", equations.speed_and_energy),
        ("Poderys 2009", people.poderys),
        ("Sensium 2012", equations.branched),
        ("Phone thesis", equations.phone),
        ("Phone thesis", partial(recorded.recall, folder)),
        ("Kim", equations.kim),
        ("Hamilton's detector", partial(recorded.beats, folder)),
        ("Hildebrand 2014, Vähä-Ypyä 2015", equations.cut_points),
        ("Hildebrand 2014, Vähä-Ypyä 2015", people.hildebrand),
    ]
    rows = []
    for done, (source, checks) in enumerate(groups):
        progress("Recomputing", done / len(groups))
        rows += [{"source": source, **asdict(check)} for check in checks()]
    return Validation(pd.DataFrame(rows), folder)
