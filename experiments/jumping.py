"""`bodysim jump`: the jumping experiment of Benevičius, Ostaševičius and Gaidys (Mechanika, 2013)."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from bodysim import InputError
from bodysim.motion import Motion, jumping
from bodysim.progress import Progress, silent
from bodysim.tissue.presets import DEFAULT_PRESET, preset_patch
from bodysim.tissue.settings import Patch
from experiments.jump_markers import Cameras, MarkerTrial
from experiments.motion_source import MotionSource, motion_source
from experiments.report import Section
from experiments.result import File, Result
from experiments.scenario import Scenario, ScenarioLike, load_scenario
from experiments.simulation import run_scenario
from experiments.simulation_result import Simulation
from experiments.tissue_source import tissue_source

PAPER_PRESET = "benevicius2013"
PAPER_CHANGE_M = 0.03
# The paper does not say how gentle its jumps were. The largest of these is fitted to its 3 cm.
GENTLE_TRAVELS_M, _GENTLE_HZ, _BOUT_S = (0.01, 0.02, 0.03), 2.0, 4.0
_FLIGHT_HEIGHTS_M = (0.02, 0.1)
_LONGEST_S = 600.0


class _Series(NamedTuple):
    motion: Motion
    bouts: list[tuple[str, float]]  # each one's name and duration in s


@dataclass(frozen=True)
class Jump(Result):
    """`table` has a row for each tissue and intensity; `simulation` is the whole chain for the first tissue."""

    command: ClassVar[str] = "jump"
    simulation: Simulation
    trials: Mapping[str, MarkerTrial]  # by tissue: the gentle jumps, or the file
    table: pd.DataFrame

    @property
    def title(self) -> str:
        return self.simulation.scenario.name or "The jumping experiment"

    def answer(self) -> str:
        (tissue, first), (peer, second) = ((n, 1000 * np.ptp(t.forehead_distance_m)) for n, t in self.trials.items())
        return (
            f"During {self.simulation.source.label}, the distance from the forehead to the device changes by up to "
            f"{first:.1f} mm on '{tissue}' and {second:.1f} mm on '{peer}'. "
            f"The paper measured up to {1000 * PAPER_CHANGE_M:.0f} mm in gentle jumping."
        )

    def overview(self) -> pd.DataFrame:
        lengths = self.table.select_dtypes("number")
        in_mm = (
            (1000 * lengths).round(1).rename(columns=lambda name: name.removesuffix("_m").replace("_", " ") + " (mm)")
        )
        return pd.concat([self.table[["tissue", "intensity"]], in_mm], axis=1)

    def remarks(self) -> list[str]:
        cutoff_hz = next(iter(self.trials.values())).cutoff_hz
        filtered = [f"Residual analysis chose {cutoff_hz:.1f} Hz for the four markers."] if cutoff_hz else []
        return [*self.simulation.remarks(), *filtered]

    def cautions(self) -> list[str]:
        fitted = (
            f"Fitted, not predicted: the thickness and damping β of '{PAPER_PRESET}' (to the paper's walking and "
            "running ratios)"
        )
        if self.simulation.scenario.motion.file is None:
            fitted += ", and the size of the gentle jumps (to its 3 cm), which are bounces without flight"
        extreme = "That tissue is an extreme case; the physiological presets are fitted to nothing."
        return [f"{fitted}. {extreme}", *self.simulation.cautions()]

    def inputs(self) -> list[Path]:
        return self.simulation.inputs()

    def files(self) -> Mapping[str, File]:
        markers = next(iter(self.trials.values())).table()
        return {**self.simulation.files(), "markers.csv": markers, "table.csv": self.table}

    def details(self) -> dict[str, Any]:
        return self.simulation.details() | {"intensities": self.table.to_dict("records")}

    def sections(self) -> list[Section]:
        from experiments.report.jumping import sections

        return sections(self)


def jump_scenario(scenario: ScenarioLike = None, /, **changes: Any) -> Scenario:
    return load_scenario({"tissue": {"preset": PAPER_PRESET}} if scenario is None else scenario, **changes)


def jump(
    scenario: ScenarioLike = None,
    *,
    fidelity: str | None = None,
    motion: Path | str | None = None,
    seed: int | None = None,
    progress: Progress = silent,
) -> Jump:
    """Jump at several intensities, or as in the file `motion`, on the paper's tissue and on a physiological one.

    A `scenario` puts its own tissue, device and sensor first, with the paper's tissue beside it.
    """
    loaded = jump_scenario(scenario, solver={"fidelity": fidelity}, motion={"file": motion}, seed=seed)
    source, series = _series(loaded)
    cameras = Cameras()
    simulation = run_scenario(loaded, source, [cameras], progress=progress)
    peer = DEFAULT_PRESET if loaded.tissue.preset == PAPER_PRESET else PAPER_PRESET

    def filmed(patch: Patch, motion: Motion) -> MarkerTrial:
        if patch == loaded.patch and motion is source.motion:
            return cameras.trial(simulation.run, loaded.random("markers"))
        run, others = tissue_source(patch, loaded.solver, motion, progress).run, Cameras()
        for chunk in run.chunks():
            others(chunk)
            progress("Jumping for comparison", chunk.times_s[-1] / motion.duration_s)
        return others.trial(run, loaded.random("markers"))

    tissues = {loaded.tissue.preset or "your tissue": loaded.patch, peer: preset_patch(peer)}
    trials = {name: [filmed(patch, each.motion) for each in series] for name, patch in tissues.items()}
    rows = [
        {"tissue": name, **row}
        for name, found in trials.items()
        for trial, each in zip(found, series, strict=True)
        for row in _by_bout(trial, each.bouts)
    ]
    return Jump(simulation, {name: found[0] for name, found in trials.items()}, pd.DataFrame(rows))


def _series(scenario: Scenario) -> tuple[MotionSource, list[_Series]]:
    if scenario.motion.file is not None:
        source = motion_source(scenario.motion, scenario.person, scenario.random("motion"))
        if not 0.5 <= source.motion.duration_s <= _LONGEST_S:
            raise InputError(
                f"{scenario.motion.file}: jump takes 0.5 to {_LONGEST_S:g} s of motion, and this has "
                f"{source.motion.duration_s:.3g} s. Set motion.duration_s, or use 'bodysim simulate'."
            )
        return source, [_Series(source.motion, [(source.label, source.motion.duration_s)])]
    gentle = _Series(
        jumping.bounces(GENTLE_TRAVELS_M, _GENTLE_HZ, _BOUT_S),
        [(f"gentle, {100 * travel_m:g} cm of travel", _BOUT_S) for travel_m in GENTLE_TRAVELS_M],
    )
    flying = _Series(
        jumping.jumps(_FLIGHT_HEIGHTS_M),
        [(f"flight, {100 * h:g} cm high", jumping.duration_of(jumping.jump_phases(h))) for h in _FLIGHT_HEIGHTS_M],
    )
    return MotionSource(gentle.motion, "gentle jumps"), [gentle, flying]


def _by_bout(trial: MarkerTrial, bouts: list[tuple[str, float]]) -> list[dict[str, Any]]:
    edges = np.searchsorted(trial.times_s, list(accumulate((duration_s for _, duration_s in bouts), initial=0.0)))
    edges[-1] = len(trial.times_s)
    return [
        {
            "intensity": name,
            "distance_change_m": np.ptp(trial.forehead_distance_m[first:last]),
            "vertical_slip_range_m": np.ptp(trial.slip_m[first:last, 2]),
            "change_within_device_m": np.ptp(trial.device_distances_m[first:last], axis=0).max(),
        }
        for (name, _), (first, last) in zip(bouts, pairwise(edges), strict=True)
    ]
