"""Epochs cut by time, and the table of values and flags that an estimator fills in."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from sensors.base import Array

SHORT = "shorter than an epoch"


class Epochs:
    """Whole epochs from t = 0. A recording shorter than one epoch is a single, flagged one."""

    def __init__(self, duration_s: float, epoch_s: float) -> None:
        count = int(duration_s / epoch_s + 1e-6)
        self.length_s = epoch_s if count else duration_s
        self.start_s = self.length_s * np.arange(max(count, 1), dtype=float)
        self.end_s = self.start_s + self.length_s
        self.columns: dict[str, Array] = {}
        self._flags: dict[str, Array] = {}
        self.flag(count == 0, SHORT)

    def __len__(self) -> int:
        return len(self.start_s)

    def flag(self, where: Any, reason: str) -> None:
        self._flags[reason] = self._flags.get(reason, np.zeros(len(self), dtype=bool)) | np.asarray(where)

    def void(self, where: Any, reason: str, columns: Iterable[str]) -> None:
        """Flag those epochs and take their values away."""
        self.flag(where, reason)
        for name in columns:
            self.columns[name] = np.where(where, np.nan, self.columns[name])

    def table(self, outputs: Iterable[str], labels: Iterable[str]) -> pd.DataFrame:
        flags = np.full(len(self), "", dtype=object)
        for reason, where in self._flags.items():
            flags[where] += f"; {reason}"
        words = {name: self.columns.get(name, np.full(len(self), "")) for name in labels}
        numbers = {name: self.columns.get(name, np.full(len(self), np.nan)) for name in outputs}
        times = {"start_s": self.start_s, "end_s": self.end_s}
        return pd.DataFrame(times | words | numbers | {"flag": [text[2:] for text in flags]})


def reasons(flags: pd.Series) -> pd.Series:
    """How many epochs carry each reason."""
    counts: dict[str, int] = {}
    for text, count in flags.value_counts(sort=False).items():
        for reason in filter(None, str(text).split("; ")):
            counts[reason] = counts.get(reason, 0) + count
    return pd.Series(counts, dtype=int)
