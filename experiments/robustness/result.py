"""What a stress test returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from experiments.report import Section
from experiments.result import File, Result
from experiments.robustness.outputs import STATISTICS, Output, judged_column, rows_of
from experiments.robustness.sobol import CHANCE
from experiments.robustness.statistics import OUTPUT
from experiments.studies.running import case_cautions, case_remarks
from experiments.studies.study import Study

_TRUSTED_SHARE = 0.8


@dataclass(frozen=True)
class Stress(Result):
    """Each table is saved as the CSV file of its name. `passed` is the guard's verdict."""

    command: ClassVar[str] = "stress"
    study: Study
    outputs: list[Output]  # those that are ranked and guarded
    cases: pd.DataFrame
    case_bias: pd.DataFrame
    bias: pd.DataFrame
    error: pd.DataFrame
    confusion: pd.DataFrame
    sensitivity: pd.DataFrame
    limits: pd.DataFrame
    guard: pd.DataFrame | None  # None without a threshold
    paper: pd.DataFrame | None

    @property
    def passed(self) -> bool:
        return self.guard is None or bool(len(self.guard) and self.guard["passed"].all())

    @property
    def title(self) -> str:
        name = self.study.written.get("name")
        return name if name and isinstance(name, str) else f"A stress test of {len(self.cases)} cases"

    @property
    def ranking(self) -> pd.DataFrame:
        """The rows of `bias` for the chosen outputs that have a value, the most robust first."""
        rows = pd.DataFrame(self.outputs, columns=OUTPUT).merge(self.bias).query("cases > 0")
        return rows.sort_values("p95_abs_pct", kind="stable", ignore_index=True)

    def causes(self, output: Output) -> pd.DataFrame:
        """The settings' Sobol indices, the largest first."""
        rows = rows_of(self.sensitivity, output)
        return rows[rows["setting"] != CHANCE].sort_values("total", ascending=False, kind="stable")

    def main_cause(self, output: Output) -> str:
        """Empty if no setting stands clear of zero."""
        causes = self.causes(output)
        return causes["setting"].iloc[0] if len(causes) and causes["total_low"].iloc[0] > 0.05 else ""

    def answer(self) -> str:
        ranking, found = self.ranking, [self._verdict()] if self.guard is not None else []
        if ranking.empty:
            return " ".join(
                [*found, "No chosen output has a bias in percent here. Lengthen the motion or choose others."]
            )
        best, worst = ranking.iloc[0], ranking.iloc[-1]
        output, size = (worst.estimator, worst.output), f"{worst.p95_abs_pct:.1f} %"
        if len(ranking) > 1:
            found.append(
                f"In 95 % of cases, {best.estimator} {best.output} is biased by {best.p95_abs_pct:.1f} % or less, the "
                f"most robust; {' '.join(output)}, the least, by up to {size}."
            )
        else:
            found.append(f"In 95 % of cases, {' '.join(output)} is biased by {size} or less.")
        if "compensated_p95_abs_pct" in ranking:
            found.append(f"After compensation that is {worst.compensated_p95_abs_pct:.1f} %.")
        if cause := self.main_cause(output):
            found.append(f"Its bias depends most on {cause}.")
        for row in rows_of(self.limits, output).itertuples():
            where = row.limits if row.limits.endswith("in this study") else f"while {row.limits}"
            found.append(f"It stays within {row.tolerance_pct:g} %{self._after} {where}.")
            if row.held_out_met < _TRUSTED_SHARE * row.held_out_inside and not self.study.is_grid:
                found.append(f"Such limits held for only {row.held_out_met} of {row.held_out_inside} held-out cases.")
        return " ".join(found)

    @property
    def _after(self) -> str:
        return "" if judged_column(self.case_bias) == "total_pct" else " after compensation"

    def _verdict(self) -> str:
        assert self.guard is not None
        settings = self.study.settings
        rule = f"{settings.max_bias_pct:g} % on the {STATISTICS[settings.statistic]}{self._after}"
        if self.passed:
            return f"PASS: every guarded output meets the threshold of {rule}."
        reasons = [
            f"{row.estimator} {row.output} has {row.bias_pct:.1f} %"
            if row.bias_pct > settings.max_bias_pct
            else f"{row.estimator} {row.output} has no value in {row.missing} of {len(self.cases)} cases"
            for row in self.guard[~self.guard["passed"].astype(bool)].itertuples()
        ]
        return f"FAIL against the threshold of {rule}: {'; '.join(reasons) or 'nothing has a value'}."

    def overview(self) -> pd.DataFrame:
        ranking = self.ranking
        names = {"p95_abs_pct": "95th percentile %", "compensated_p95_abs_pct": "compensated 95th %"}
        names |= {f"{share}_pct": f"{share} %" for share in ("tissue", "sensor", "interaction")}
        names |= {"total_pct": "mean bias %", "compensated_total_pct": "compensated mean %"}
        names |= {"missing": "missing"} if ranking["missing"].any() else {}
        table = ranking[[*OUTPUT, *(name for name in names if name in ranking)]].rename(columns=names)
        table.insert(0, "rank", range(1, len(table) + 1))
        table["main cause"] = [
            self.main_cause(output) for output in zip(table["estimator"], table["output"], strict=True)
        ]
        return table

    def remarks(self) -> list[str]:
        study, count = self.study, len(self.cases)
        if not study.is_grid:
            design = f"A quasi-random sample of {count} cases, each with its own gait, sensor unit and noise."
        elif study.settings.repeats > 1:
            design = f"A grid of {count // study.settings.repeats} cases, run with {study.settings.repeats} seeds."
        elif "seed" in study.spreads:
            design = f"A grid of {count} cases."
        else:
            design = f"A grid of {count} cases, all with one gait and sensor unit. Set study.repeats to vary those."
        found = [f"{design} Varied: {', '.join(study.spreads) or 'nothing'}.", *case_remarks(study, self.cases)]
        if self.sensitivity.empty and study.spreads:
            found.append("There are no Sobol indices: the bias does not vary, or the cases are too few. Add samples.")
        return found

    def cautions(self) -> list[str]:
        found = case_cautions(self.cases, "cases", "cases.csv", "cases.csv")
        chosen = pd.DataFrame(self.outputs, columns=OUTPUT).merge(self.bias)
        failed = int((self.cases["failure"] != "").sum())
        if gaps := [
            f"{r.estimator} {r.output} ({r.missing - failed})" for r in chosen.itertuples() if r.missing > failed
        ]:
            found.append(
                f"Some cases give no bias (too short, no ECG, zero on the bone or out of range): {', '.join(gaps)}."
            )
        if lost := [f"{r.estimator} {r.output} ({r.lost_epochs})" for r in chosen.itertuples() if r.lost_epochs]:
            found.append(f"Tissue or sensor cost some epochs their value, and the bias omits them: {', '.join(lost)}.")
        return found

    def inputs(self) -> list[Path]:
        return self.study.files

    def files(self) -> Mapping[str, File]:
        by_case = self.study.values().drop(columns="seed", errors="ignore").reset_index().merge(self.case_bias)
        names = ("bias", "sensitivity", "limits", "error", "confusion", "cases", "guard", "paper")
        tables = {f"{name}.csv": table for name in names if (table := getattr(self, name)) is not None}
        return tables | {"case_bias.csv": by_case}

    def details(self) -> dict[str, Any]:
        failed = self.cases.loc[self.cases["failure"] != "", ["case", "failure"]]
        return self.study.summary() | {
            "cases": len(self.cases),
            "missing": len(failed),
            "failures": failed.to_dict("records"),
            "passed": None if self.guard is None else self.passed,
            "guard": None if self.guard is None else self.guard.to_dict("records"),
            "ranking": self.ranking.to_dict("records"),
            "limits": self.limits.to_dict("records"),
        }

    def sections(self) -> list[Section]:
        from experiments.report import robustness

        return robustness.sections(self)
