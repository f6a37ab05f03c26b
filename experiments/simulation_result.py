"""What a simulation returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from bodysim.base import GRAVITY_MPS2
from bodysim.motion.smoothing import bandwidth_hz
from bodysim.physiology.metabolism import ML_KG_MIN_PER_MET
from bodysim.tissue.run import TissueRun
from estimators.epochs import SHORT
from experiments.bias import COMPENSATED, SHARES
from experiments.chain import MotionStatistics, Recordings
from experiments.estimator_stack import Estimates, is_headline
from experiments.motion_source import MotionSource
from experiments.report import Section
from experiments.result import File, Result
from experiments.scenario import Scenario
from experiments.signal_store import RIGID, SignalStore
from experiments.tissue_source import TissueSource
from experiments.truth_error import activity_recall
from experiments.vitals import Vitals

_SPECTRUM_S, _RARE_HZ = 60, 7.0
_PIECE_ROWS = 200_000


@dataclass(frozen=True)
class Simulation(Result):
    """`signals`, `recordings`, `epochs` and `bias` hold the data; `save(folder)` writes them with a report."""

    command: ClassVar[str] = "simulate"
    scenario: Scenario
    source: MotionSource
    tissue: TissueSource
    store: SignalStore
    statistics: MotionStatistics
    recordings: Recordings
    epochs: pd.DataFrame
    bias: pd.DataFrame
    estimates: Mapping[str, Estimates]  # by signal
    vitals: Vitals | None  # None if the motion has no known activity
    error: pd.DataFrame | None  # against the truth

    @property
    def signals(self) -> pd.DataFrame:
        """Slip, rigid and skin acceleration on the solver's time grid."""
        return self.store.frame()

    @property
    def run(self) -> TissueRun:
        return self.tissue.run

    @property
    def title(self) -> str:
        return self.scenario.name or f"A device on {self.tissue_label}: {self.source.label}"

    @property
    def tissue_label(self) -> str:
        preset = self.scenario.tissue.preset
        return f"the '{preset}' tissue" if preset else "your tissue"

    def around_peak(self, duration_s: float) -> pd.DataFrame:
        """The signals for `duration_s` round the largest slip."""
        count = round(duration_s / self.run.step_s) + 1
        first = round(self.statistics.peak_time_s / self.run.step_s) - count // 2
        return self.store.frame(max(0, min(first, self.store.rows - count)), count)

    def answer(self) -> str:
        figures = self.statistics
        motion = (
            f"During {self.source.label}, the device slips up to {1000 * figures.peak_slip_m:.1f} mm on "
            f"{self.tissue_label} and feels peaks of {figures.peak_skin_mps2 / GRAVITY_MPS2:.2f} g where the bone has "
            f"{figures.peak_rigid_mps2 / GRAVITY_MPS2:.2f} g"
        )
        energy = self.bias[(self.bias["output"] == "met") & self.bias["total_pct"].notna()]
        if energy.empty:
            return f"{motion}."
        row = energy.iloc[0]
        return (
            f"{motion}; the {row.estimator} energy estimate is off by {row.total_pct:+z.1f} %: "
            f"{row.tissue_pct:+z.1f} from the tissue, {row.sensor_pct:+z.1f} from the sensor and "
            f"{row.interaction_pct:+z.1f} from their interaction."
        ) + (f" Compensation leaves {row.compensated_total_pct:+z.1f} %." if "compensated_total_pct" in row else "")

    def activity_recall(self) -> dict[str, float]:
        return {} if self.vitals is None else activity_recall(self.vitals.physiology, self.epochs)

    def _headlines(self) -> pd.DataFrame:
        return self.bias.loc[list(map(is_headline, self.bias["estimator"], self.bias["output"]))]

    def overview(self) -> pd.DataFrame:
        rows = self._headlines().query("epochs > 0")
        after = {name: f"{share} after" for share, name in COMPENSATED.items() if name in rows}
        shown = rows[["estimator", "output", "rigid", "measured", *SHARES, *after]].rename(columns=after)
        return shown.rename(columns=lambda name: name.replace("_pct", "") + " %" if "_pct" in name else name)

    def remarks(self) -> list[str]:
        found = [*self.source.notes, *self.tissue.remarks(), *self.recordings.remarks()]
        if self.scenario.compensation.enabled:
            assumed = self.scenario.compensation.assumed_preset
            knows = f"assumes the '{assumed}' tissue" if assumed else "knows the tissue exactly, which is the best case"
            found.append(f"'After' is after compensation, which {knows}. It does not mend the ECG.")
        if self.vitals is None:
            found.append("This motion has no known activity, so there is no ECG and no truth.")
        elif self.vitals.skin_ecg is not None and self.scenario.motion.site != "chest":
            found.append("The device is not on the chest, so the ECG has no motion artefact.")
        if flagged := self._headlines().query("epochs > 0 and flags != ''")["estimator"].unique().tolist():
            found.append(f"Some epochs are flagged by {', '.join(flagged)}; bias.csv and the report say why.")
        return found

    def _estimator_cautions(self) -> list[str]:
        found, rows = [], self._headlines()
        if short := [row.estimator for row in rows.itertuples() if row.epochs and SHORT in row.flags]:
            found.append(f"The run is {SHORT} of {', '.join(dict.fromkeys(short))}, whose values are therefore rough.")
        if lost := [
            f"{row.estimator} {row.output} ({row.lost_epochs} of {row.lost_epochs + row.epochs})"
            for row in rows.query("lost_epochs > 0").itertuples()
        ]:
            found.append(f"Tissue or sensor cost some epochs their value, and the bias omits them: {', '.join(lost)}.")
        if self.vitals is not None:
            truth = self.vitals.physiology.table
            if truth["activity"].isin(["hopping", "jumping"]).any():
                found.append("No estimator was made for hopping or jumping: each takes it for walking or running.")
            if truth["demand_met"].max() * ML_KG_MIN_PER_MET > self.scenario.person.highest_uptake_ml_kg_min:
                found.append("The activity demands more oxygen than this person can take up. Raise person.fitness.")
        return found

    def cautions(self) -> list[str]:
        found, resonance_hz = [], self.run.model.resonance_hz
        if self.scenario.motion.file is not None:
            rigid = self.around_peak(_SPECTRUM_S)[RIGID].to_numpy()
            if (limit_hz := bandwidth_hz(rigid, 1 / self.run.step_s)) < resonance_hz:
                found.append(
                    f"The motion's bandwidth ends at {limit_hz:.1f} Hz (99 % of its power), below the tissue's "
                    f"resonance at {resonance_hz:.1f} Hz. If filtering removed its impacts, the bias is larger."
                )
            if self.scenario.motion.cutoff_hz is None and bandwidth_hz(rigid, 1 / self.run.step_s, 0.85) > _RARE_HZ:
                found.append(
                    f"Over 15 % of the motion's power lies above {_RARE_HZ:g} Hz, which is unusual for a trunk. If it "
                    f"is the capture's noise, the bias is overstated: compare with --cutoff {_RARE_HZ:g}."
                )
        if not self.bias["epochs"].any():
            found.append("No estimator gave a value, so there is no bias. They need 0.8 s of motion or more.")
        return [*found, *self.tissue.cautions(), *self.recordings.cautions(), *self._estimator_cautions()]

    def inputs(self) -> list[Path]:
        return self.scenario.files

    def files(self) -> Mapping[str, File]:
        measured = self.recordings.measured
        firsts = range(0, len(measured.samples), _PIECE_ROWS)
        found: dict[str, File] = {
            "signals.csv": self.store,
            "recording.csv": (measured.table(first, first + _PIECE_ROWS) for first in firsts),
            "epochs.csv": self.epochs,
            "bias.csv": self.bias,
        }
        if self.vitals is not None and self.error is not None:
            found |= {**self.vitals.files(), "error.csv": self.error}
        if (beats_s := self.estimates["measured"].beats_s) is not None:
            found["beats.csv"] = pd.DataFrame({"time_s": beats_s})
        return found

    def details(self) -> dict[str, Any]:
        run = self.run
        return {
            "seed": self.scenario.seed,
            "settings": self.scenario.resolved(),
            "tissue": self.tissue.summary(),
            "sensor": self.recordings.summary(),
            "motion": self.statistics.summary(),
            "bias": self.bias.to_dict("records"),
            "error": None if self.error is None else self.error.to_dict("records"),
            "activity_recall": self.activity_recall(),
            "timing": {"solve_s": run.solve_s, "steps": run.steps},
        }

    def sections(self) -> list[Section]:
        from experiments.report import simulated_estimates, simulation

        return [*simulation.sections(self), *simulated_estimates.sections(self)]
