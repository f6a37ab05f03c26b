"""What `estimate` returns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from estimators import Inputs
from experiments.estimator_stack import Estimates
from experiments.files import OutputFolder
from experiments.report import Section
from experiments.result import File, Result
from sensors import Recording
from sensors.formats.reading import Reading
from sensors.formats.writing import FILE_NAMES, actigraph_rate_hz, write_recording

_PIECE_ROWS = 1_000_000
_FLAGS = {"age_y": "--age", "sex": "--sex", "mass_kg": "--mass", "height_m": "--height", "site": "--site"}


@dataclass(frozen=True)
class Estimation(Result):
    """`reading` holds the recording as read, `epochs` the estimates, and `estimates.tables` each estimator's own."""

    command: ClassVar[str] = "estimate"
    reading: Reading
    given: Inputs
    estimates: Estimates
    assumed: list[str]  # what the user did not say of the wearer
    settings: dict[str, Any]
    sources: list[Path]
    export: tuple[str, ...] = ()

    @cached_property
    def epochs(self) -> pd.DataFrame:
        return self.estimates.epochs()

    @property
    def title(self) -> str:
        return f"Estimates from {self.reading.path.name}"

    def activity_s(self) -> dict[str, float]:
        epochs = self.epochs
        totals = (epochs["end_s"] - epochs["start_s"]).groupby(epochs["activity"]).sum()
        return {str(name): float(total) for name, total in totals.sort_values(ascending=False).items() if name}

    def answer(self) -> str:
        duration_s, beats_s = self.given.duration_s, self.estimates.beats_s
        found = [f"{name} for {_span(total_s)}" for name, total_s in self.activity_s().items()]
        found += [] if beats_s is None else [f"{len(beats_s)} heartbeats"]
        return f"In {_span(duration_s)} of recording: {', '.join(found) or 'no activity could be told'}."

    def overview(self) -> pd.DataFrame:
        return self.estimates.overview()

    def remarks(self) -> list[str]:
        found, wearer, acceleration = list(self.reading.notes), self.given.wearer, self.reading.acceleration
        assumed = f" Assumed, as not given: {', '.join(_FLAGS[key] for key in self.assumed)}." if self.assumed else ""
        found.append(
            f"Worn at the {self.given.site} by a {wearer.sex} of {wearer.age_y:g} years, {wearer.mass_kg:g} kg and "
            f"{wearer.height_m:g} m.{assumed}"
        )
        if acceleration and "actigraph" in self.export:
            start = "" if self.reading.start else ", and a made-up start date"
            found.append(f"The ActiGraph file has {actigraph_rate_hz(acceleration.rate_hz)} Hz, zeros for gaps{start}.")
        return found

    def cautions(self) -> list[str]:
        return [*self.reading.cautions, *self.estimates.cautions()]

    def inputs(self) -> list[Path]:
        return self.sources

    def files(self) -> Mapping[str, File]:
        files: dict[str, File] = {"epochs.csv": self.epochs}
        if self.reading.acceleration:
            files["recording.csv"] = _in_pieces(self.reading.acceleration)
        if self.estimates.beats_s is not None:
            files["beats.csv"] = pd.DataFrame({"time_s": self.estimates.beats_s})
        return files

    def save(self, out: Path | str, report: bool = True) -> None:
        folder = OutputFolder(out, self.inputs())
        exports = {format: FILE_NAMES[format] for format in self.export if format != "csv"}
        folder.require_free(exports.values())
        super().save(out, report)
        for format, name in exports.items():
            write_recording(self.reading.require_acceleration(), folder.folder / name, format, self.reading.start)

    def details(self) -> dict[str, Any]:
        reading, beats_s = self.reading, self.estimates.beats_s
        understood = {"sensor": reading.sensor, "start": reading.start and reading.start.isoformat()}
        return {
            "seed": None,
            "settings": self.settings,
            "recording": reading.acceleration
            and _extent(reading.acceleration) | {"has_gravity": reading.acceleration.has_gravity} | understood,
            "ecg": reading.ecg and _extent(reading.ecg) | {"beats": None if beats_s is None else len(beats_s)},
            "activity_s": self.activity_s(),
            "estimates": self.overview().to_dict("records"),
        }

    def sections(self) -> list[Section]:
        from experiments.report.estimation import sections

        return sections(self)


def _extent(recording: Recording) -> dict[str, Any]:
    gaps_s = recording.gaps_s()
    missing_s = float((gaps_s[:, 1] - gaps_s[:, 0]).sum())
    return {
        "rate_hz": recording.rate_hz,
        "duration_s": recording.duration_s,
        "gaps": len(gaps_s),
        "missing_s": missing_s,
    }


def _in_pieces(recording: Recording) -> Iterator[pd.DataFrame]:
    for first in range(0, len(recording.samples), _PIECE_ROWS):
        yield recording.table(first, first + _PIECE_ROWS)


def _span(seconds: float) -> str:
    if seconds < 180:
        return f"{seconds:.3g} s"
    return f"{seconds / 60:.1f} min" if seconds < 10_800 else f"{seconds / 3600:.1f} h"
