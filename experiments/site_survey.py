"""`bodysim survey`: the range and the sampling rate that each body site needs in walking and running."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from bodysim import InputError
from bodysim.base import Settings
from bodysim.motion.capture.markers import Axis, CaptureSettings, Unit
from bodysim.progress import Progress, silent
from experiments.report import Section
from experiments.result import File, Result
from experiments.scenario import load_scenario
from experiments.settings_file import validated
from experiments.survey_sites import SITES, TORSO
from experiments.survey_trials import NOISY_PERCENT, PAPER_BANDWIDTH_HZ, Trial, file_trials, ramp_trials

# Benevičius, Ostaševičius and Gaidys (2013): the peak in m/s² and the range in g.
PAPER = {"torso": (50.0, 8), "limbs": (96.0, 16)}
# Ours. With these margins the paper's peaks and bandwidth lead to the paper's ranges and to its 50 Hz.
RANGE_MARGIN, RATE_TO_BANDWIDTH = 1.25, 2.5
_LOWEST_RANGE_G, _LOWEST_RATE_HZ = 2, 25


class SurveySettings(Settings):
    files: tuple[Path, ...] = ()
    sites: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    cutoff_hz: float | None = Field(None, ge=3, le=200)
    up_axis: Axis | None = None
    unit: Unit | None = None
    max_gap_s: float = Field(0.1, ge=0, le=2)
    height_m: float = Field(1.75, ge=1.2, le=2.3)
    seed: int = Field(0, ge=0)

    @property
    def low_pass_hz(self) -> float:
        return self.cutoff_hz or PAPER_BANDWIDTH_HZ


@dataclass(frozen=True)
class Survey(Result):
    command = "survey"
    settings: SurveySettings
    trials: pd.DataFrame  # a row for each marker of each file, or for each site at each speed
    table: pd.DataFrame  # a row for each site
    notes: list[str]
    warnings: list[str]

    @property
    def title(self) -> str:
        return "Range and bandwidth by body site"

    def answer(self) -> str:
        sentences = []
        for group, rows in self.table.groupby(self.table.site.map(_group).fillna("other sites"), sort=False):
            top = rows.loc[rows.peak_mps2.idxmax()]
            paper = f"; the paper has {PAPER[group][0]:g}" if group in PAPER else ""
            sentences.append(
                f"On the {group} the peak is {top.peak_mps2:.0f} m/s² ({top.site}{paper}): "
                f"choose ±{rows.range_g.max()} g and {rows.rate_hz.max()} Hz."
            )
        highest_hz = self.table.bandwidth_hz.max()
        sentences.append(
            f"The bandwidth is {highest_hz:.1f} Hz (the paper has {PAPER_BANDWIDTH_HZ:g}), after a low-pass that took "
            f"at most {self.table.above_cutoff_percent.max():.1f} % of the power."
        )
        return " ".join(sentences)

    def overview(self) -> pd.DataFrame:
        headings = {
            "site": "Site",
            "peak_mps2": "Peak, m/s²",
            "paper_peak_mps2": "Paper, m/s²",
            "peak_with_gravity_g": "With gravity, g",
            "bandwidth_hz": "Bandwidth, Hz",
            "paper_bandwidth_hz": "Paper, Hz",
            "range_g": "Range, ±g",
            "rate_hz": "Rate, Hz",
        }
        return self.table[list(headings)].round(1).rename(columns=headings)

    def files(self) -> Mapping[str, File]:
        return {"table.csv": self.table, "trials.csv": self.trials}

    def details(self) -> dict[str, Any]:
        settings = self.settings.model_dump(mode="json", exclude_none=True)
        return {
            "settings": settings,
            "seed": self.settings.seed,
            "low_pass_hz": self.settings.low_pass_hz,
            "sites": self.table.to_dict("records"),
        }

    def sections(self) -> list[Section]:
        from experiments.report.survey import sections

        return sections(self)

    def remarks(self) -> list[str]:
        return self.notes

    def cautions(self) -> list[str]:
        return self.warnings

    def inputs(self) -> list[Path]:
        return list(self.settings.files)


def survey(
    files: Iterable[Path | str] | Path | str = (),
    *,
    sites: Mapping[str, Sequence[str] | str] | None = None,
    cutoff_hz: float | None = None,
    up_axis: str | None = None,
    unit: str | None = None,
    max_gap_s: float | None = None,
    height_m: float | None = None,
    seed: int | None = None,
    progress: Progress = silent,
) -> Survey:
    """Survey marker files, or without any a generated person on the treadmill ramp.

    `sites` names the markers of a site, as in {"wrist": ["M7", "M8"]}. `height_m` and `seed` pick the generated person.
    """
    paths = [files] if isinstance(files, str | Path) else list(files)
    named = {site: [names] if isinstance(names, str) else names for site, names in (sites or {}).items()}
    for_files = {"sites": named or None, "up_axis": up_axis, "unit": unit, "max_gap_s": max_gap_s}
    if not paths and (unused := [key for key, value in for_files.items() if value is not None]):
        raise InputError(f"survey: {unused[0]} is for marker files, but none was given. Name a file, or leave it out.")
    if paths and height_m is not None:
        raise InputError("survey: height_m is for the generated person. Leave it out when giving marker files.")
    given = for_files | {"files": paths, "cutoff_hz": cutoff_hz, "height_m": height_m, "seed": seed}
    settings = validated(SurveySettings, {key: value for key, value in given.items() if value is not None}, "survey")

    found, notes, warnings = (_from_files if paths else _from_ramp)(settings, progress)
    trials = pd.DataFrame(found).astype({"speed_kmh": float, "residual_cutoff_hz": float})
    table = _by_site(trials)
    if missing := [site for site in SITES if site not in set(table.site)]:
        warnings.append(
            f"No usable marker was found for: {', '.join(missing)}. Name one with --site {missing[0]}=NAME."
        )
    if noisy := list(table.site[table.above_cutoff_percent > NOISY_PERCENT]):
        done = " Those markers were smoothed further, by residual analysis." if trials.denoised.any() else ""
        warnings.append(
            f"Over {NOISY_PERCENT:g} % of the acceleration's power lay above the {settings.low_pass_hz:g} Hz low-pass "
            f"at: {', '.join(noisy)}.{done} If it was motion and not noise, raise --cutoff."
        )
    return Survey(settings, trials, table, notes, warnings)


def _from_ramp(settings: SurveySettings, progress: Progress) -> tuple[list[Trial], list[str], list[str]]:
    trials: list[Trial] = []
    seed = load_scenario(seed=settings.seed).random("motion")  # the same person as in a scenario with this seed
    for done, site in enumerate(SITES):
        progress("Walking and running the ramp", done / len(SITES))
        trials += ramp_trials(site, settings.height_m, seed, settings.low_pass_hz)
    note = f"A generated person of {settings.height_m:g} m on the treadmill ramp: 0.8 to 13 km/h and back."
    return trials, [note], ["Gait is generated up to 20 Hz only, so this does not test the paper's bandwidth."]


def _from_files(settings: SurveySettings, progress: Progress) -> tuple[list[Trial], list[str], list[str]]:
    capture = CaptureSettings(**settings.model_dump(include={"up_axis", "unit", "max_gap_s", "cutoff_hz"}))
    names_differ = len({path.name for path in settings.files}) == len(settings.files)
    trials, notes, warnings = [], [], []
    for done, path in enumerate(settings.files):
        progress("Reading markers", done / len(settings.files))
        label = path.name if names_differ else str(path)
        found, told, doubts = file_trials(path, label, settings.sites, capture)
        trials += found
        notes += told
        warnings += doubts
    return trials, notes, warnings


def _group(site: str) -> str | None:
    return "torso" if site in TORSO else "limbs" if site in SITES else None


def _doubled_until(lowest: int, needed: pd.Series) -> pd.Series:
    return (lowest * 2 ** np.ceil(np.log2((needed / lowest).clip(lower=1)))).astype(int)


def _by_site(trials: pd.DataFrame) -> pd.DataFrame:
    """Each figure is the largest of any trial: a sensor must cope with all of them."""
    figures = ["peak_mps2", "peak_with_gravity_g", "bandwidth_hz", "above_cutoff_percent", "residual_cutoff_hz"]
    table = trials.groupby("site")[figures].max()
    table = table.loc[[site for site in dict.fromkeys([*SITES, *trials.site]) if site in table.index]].reset_index()
    paper = [PAPER.get(_group(site) or "", (np.nan, np.nan)) for site in table.site]
    return table.assign(
        range_g=_doubled_until(_LOWEST_RANGE_G, RANGE_MARGIN * table.peak_with_gravity_g),
        rate_hz=_doubled_until(_LOWEST_RATE_HZ, RATE_TO_BANDWIDTH * table.bandwidth_hz),
        paper_peak_mps2=[peak for peak, _ in paper],
        paper_range_g=[range_g for _, range_g in paper],
        paper_bandwidth_hz=PAPER_BANDWIDTH_HZ,
    )
