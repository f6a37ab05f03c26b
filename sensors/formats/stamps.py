"""The time of each row of a table."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from sensors.base import Array
from sensors.errors import InputError
from sensors.formats.columns import TIME_UNITS_S, Column
from sensors.formats.dates import is_date, parse_dates
from sensors.formats.table import Table

_TRIAL_ROWS = 5000
_PLAUSIBLE_RATES_HZ = (4.5, 4200.0)  # less than a factor of 1000, so that at most one unit fits
_UNIX_S = (6e8, 4e9)


@dataclass(frozen=True)
class Stamps:
    seconds: Array  # from the first
    start: datetime | None
    source: str  # completes "time from …"


def holds_dates(table: Table, column: Column) -> bool:
    cells = table.cells[column.place]
    return cells.dtype.kind in "Mm" or any(is_date(cell) for cell in cells.iloc[:5])


def best_time_column(table: Table, columns: list[Column]) -> Column | None:
    """Of several, the one that advances on most rows; then numbers before dates, and small numbers before large."""
    trial = Table(table.path, table.preamble, table.cells.iloc[:_TRIAL_ROWS])
    ranked: list[tuple[bool, float, bool, float, int]] = []
    for column in columns:
        dates = holds_dates(trial, column)
        if column.is_time or dates:
            try:
                values = _from_dates(trial, column).seconds if dates else trial.numbers([column.place])[:, 0]
            except InputError:
                if ranked or any(other.is_time for other in columns if other.place > column.place):
                    continue
                raise
            values = values[np.isfinite(values)]
            if len(values) > 1 and np.ptp(values) > 0:
                advancing = round(abs(float(np.mean(np.sign(np.diff(values))))), 1)
                counter = not dates and column.unit is None and bool(np.all(np.diff(values) == 1))
                ranked.append((counter, -advancing, dates, abs(values[0]), column.place))
    return next(column for column in columns if column.place == min(ranked)[-1]) if ranked else None


def read_stamps(table: Table, column: Column, unit: str | None, rate_hz: float | None) -> Stamps | None:
    """None if the column only counts the rows. `unit` and `rate_hz` are what the user said, if anything."""
    if holds_dates(table, column):
        return _from_dates(table, column)
    cells = table.cells[column.place]
    # Nanoseconds since 1970 have more digits than a float.
    whole = cells.dtype == np.int64
    origin = float(cells.iloc[0]) if whole else 0.0
    values = (cells.to_numpy() - cells.iloc[0]).astype(float) if whole else table.numbers([column.place])[:, 0]
    first = values[np.isfinite(values).argmax()]
    origin, values = origin + first, values - first
    stated = unit or (column.unit if column.unit in TIME_UNITS_S else None)
    unit = stated or _unit_of(values, origin, rate_hz)
    if unit is None:
        if rate_hz:
            return None
        raise InputError(
            f"{table.path}: the unit of '{column.name}' cannot be told. Pass --time-unit (s, ms, us or ns), or --rate."
        )
    origin_s = origin * TIME_UNITS_S[unit]
    start = datetime(1970, 1, 1) + timedelta(seconds=origin_s) if 1e9 < origin_s < _UNIX_S[1] else None
    told = "" if stated else ", going by its values"
    return Stamps(values * TIME_UNITS_S[unit], start, f"'{column.name}' in {unit}{told}")


def titles(table: Table) -> str:
    return "\n".join(" ".join(filter(None, row)) for row in table.preamble)


def stated_rate_hz(table: Table) -> float | None:
    """From title lines such as "… at 100 Hz" or "Sample rate: 85.7"."""
    number = r"(\d+(?:[.,]\d+)?)"
    text = titles(table)
    found = re.search(rf"(?:\bat|(?:sampl\w+|measurement)[ _](?:rate|frequency)(?:\W*hz)?)\W+{number}", text, re.I)
    if found and (found[0].lower()[:2] != "at" or re.match(r" ?hz", text[found.end() :], re.I)):
        return float(found[1].replace(",", ".")) or None
    return None


def stated_start(table: Table) -> datetime | None:
    """From "Start Date" and "Start Time" title lines."""
    date, clock = (re.search(rf"Start {word}:? +(\S+)", titles(table)) for word in ("Date", "Time"))
    if not (date and clock and is_date(text := f"{date[1]} {clock[1]}")):
        return None
    try:
        dates = parse_dates(pd.Series([text]), str(table.path), _day_first(table))
    except InputError:
        return None
    return dates.start(dates.seconds[0])


def _day_first(table: Table) -> bool | None:
    found = re.search(r"date format ([dM])", titles(table))
    return found[1] == "d" if found else None


def _from_dates(table: Table, column: Column) -> Stamps:
    cells, source = table.cells[column.place], f"'{column.name}'"
    if cells.dtype.kind in "Mm":
        first = cells.loc[cells.first_valid_index()]
        start = first.tz_localize(None).floor("us").to_pydatetime() if cells.dtype.kind == "M" else None
        return Stamps((cells - first).dt.total_seconds().to_numpy(float, na_value=np.nan), start, source)
    dates = parse_dates(cells, f"{table.path}, column {column.place + 1}", _day_first(table))
    first_s = float(dates.seconds[np.isfinite(dates.seconds).argmax()])
    return Stamps(dates.seconds - first_s, dates.start(first_s), source)


def _unit_of(values: Array, origin: float, rate_hz: float | None) -> str | None:
    values = values[:200_000][np.isfinite(values[:200_000])]
    lag = max(1, min(len(values) // 8, 1000))
    step = float(np.median(np.abs(values[lag:] - values[:-lag]))) / lag if len(values) > 1 else 0.0
    if not step:
        return None
    rates_hz = {unit: 1 / (step * TIME_UNITS_S[unit]) for unit in ("s", "ms", "us", "ns")}
    if 30_000 < origin < 70_000 and step < 1e-5:
        return "d"  # a spreadsheet's date
    if rate_hz and (fitting := [unit for unit, rate in rates_hz.items() if 0.8 < rate / rate_hz < 1.25]):
        return fitting[0]
    for unit, rate in rates_hz.items():
        if _UNIX_S[0] < origin * TIME_UNITS_S[unit] < _UNIX_S[1] and 0.5 < rate < 20_000:
            return unit
    if 0.23 < step <= 1:
        return None  # a counter, a few Hz in s, or a few kHz in ms
    low, high = _PLAUSIBLE_RATES_HZ
    return next((unit for unit, rate in rates_hz.items() if low < rate < high), None)
