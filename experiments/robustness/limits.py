"""The limits on the settings within which the bias meets a tolerance.

A box is peeled, as in Friedman and Fisher's PRIM (unverified), until no case inside it fails. It is then widened as
far as it stays clean. A box is chosen to fit its cases, so its worth is told by cases that were held out.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bodysim.base import Array

_FOLDS, _MOST_CUTS, _PEEL = 5, 64, 0.25


class Bound(NamedTuple):
    setting: str
    relation: str  # "≤", "≥" or "is not"
    value: Any

    def holds(self, column: Array) -> Array:
        """Also true where the setting does not apply."""
        if self.relation == "is not":
            return column != self.value
        return ~(column > self.value) if self.relation == "≤" else ~(column < self.value)

    def __str__(self) -> str:
        return f"{self.setting} {self.relation} {self.value if self.relation == 'is not' else f'{self.value:g}'}"


@dataclass(frozen=True)
class Limits:
    bounds: list[Bound]
    inside: int  # cases
    held_out_inside: int
    held_out_met: int

    def __str__(self) -> str:
        if not self.inside:
            return "nowhere in this study"
        return " and ".join(map(str, self.bounds)) or "everywhere in this study"


def limits(settings: pd.DataFrame, met: Array) -> Limits:
    """`met` says of each case whether it is within the tolerance."""
    columns = {key: settings[key].to_numpy() for key in settings}
    bounds, tried, right = _box(columns, met), 0, 0
    folds = np.random.default_rng(0).permutation(len(met)) % _FOLDS
    for fold in range(_FOLDS if bounds else 0):
        out = folds == fold
        box = _box({key: column[~out] for key, column in columns.items()}, met[~out])
        inside = out & _inside(box, columns, len(met))
        tried, right = tried + int(inside.sum()), right + int(met[inside].sum())
    return Limits(bounds or [], int(_inside(bounds, columns, len(met)).sum()), tried, right)


def _inside(bounds: list[Bound] | None, columns: dict[str, Array], count: int) -> Array:
    inside = np.full(count, bounds is not None)
    for bound in bounds or []:
        inside &= bound.holds(columns[bound.setting])
    return inside


def _cuts(columns: dict[str, Array], rows: Array) -> Iterator[Bound]:
    for key, column in columns.items():
        values = pd.unique(column[rows][pd.notna(column[rows])])
        if column.dtype.kind not in "fi":
            yield from (Bound(key, "is not", value) for value in values)
        else:
            values = np.sort(values)[:: len(values) // _MOST_CUTS + 1]
            yield from (Bound(key, relation, value) for value in values.tolist() for relation in "≤≥")


def _box(columns: dict[str, Array], met: Array) -> list[Bound] | None:
    """None if no clean box is found."""
    bounds, inside = list[Bound](), np.ones(len(met), dtype=bool)
    while not met[inside].all():
        good, bad, best = inside & met, inside & ~met, (0.0, Bound("", "", None))
        for cut in _cuts(columns, inside):
            kept = cut.holds(columns[cut.setting])
            kept_good, kept_bad = np.count_nonzero(good & kept), np.count_nonzero(bad & kept)
            if kept_good and kept_bad < bad.sum():
                # Failures removed for each good case lost; the constant favours cuts that remove many.
                score = (bad.sum() - kept_bad) / (good.sum() - kept_good + 1 + _PEEL * good.sum())
                best = max(best, (score, cut), key=lambda each: each[0])
        if not best[0]:
            return None
        cut = best[1]
        bounds = [*(bound for bound in bounds if cut.relation == "is not" or bound[:2] != cut[:2]), cut]
        inside &= cut.holds(columns[cut.setting])
    for bound in reversed(list(bounds)):
        others = [other for other in bounds if other != bound]
        rest, column = _inside(others, columns, len(met)), columns[bound.setting]
        if met[rest].all():
            bounds = others
        elif bound.relation != "is not":
            sign = 1 if bound.relation == "≤" else -1
            values, first_bad = sign * column[rest & met], (sign * column[rest & ~met]).min()
            last_good = values[values < first_bad].max(initial=sign * bound.value)
            bounds[bounds.index(bound)] = bound._replace(value=sign * _shortest(last_good, first_bad))
    return bounds


def _shortest(good: float, bad: float) -> float:
    """The good value rounded to three digits or more, without losing it or taking in the bad one."""
    for digits in range(3, 7):
        step = 10.0 ** (np.floor(np.log10(abs(good) or 1)) + 1 - digits)
        if good <= (rounded := float(f"{np.ceil(good / step - 1e-9) * step:.{digits}g}")) < bad:
            return rounded
    return float(good)
