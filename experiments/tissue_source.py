"""The `[solver]` table of a scenario, and the run of the tissue that it asks for."""

from dataclasses import dataclass
from typing import Any, Literal

from pydantic import Field

from bodysim.base import Settings
from bodysim.motion import Motion
from bodysim.tissue.full import FullModel
from bodysim.tissue.run import TissueRun
from bodysim.tissue.settings import Patch
from experiments.progress import Progress, silent


class Solver(Settings):
    fidelity: Literal["full"] = "full"
    time_step_s: float = Field(0.0025, ge=1e-5, le=0.02)
    lead_in_s: float | None = Field(None, ge=0, le=60)


@dataclass(frozen=True)
class TissueSource:
    run: TissueRun

    @property
    def _damping_ratio(self) -> float:
        return self.run.model.patch.tissue.damping_ratio(self.run.model.resonance_hz)

    def summary(self) -> dict[str, Any]:
        model = self.run.model
        return {"fidelity": model.fidelity, "resonance_hz": model.resonance_hz, "lead_in_s": self.run.lead_in_s}

    def remarks(self) -> list[str]:
        run = self.run
        found = [f"The device resonates at {run.model.resonance_hz:.1f} Hz, damping ratio {self._damping_ratio:.2f}."]
        if run.lead_in_s:
            found.append(f"The motion does not start from rest, so a lead-in of {run.lead_in_s:.2f} s came before it.")
        return found

    def cautions(self) -> list[str]:
        found, resonance_hz = [], self.run.model.resonance_hz
        if resonance_hz * self.run.step_s > 0.1:
            found.append(
                f"The resonance at {resonance_hz:.0f} Hz has fewer than ten steps a cycle. "
                f"Set solver.time_step_s to {0.05 / resonance_hz:.1g} if the motion reaches it."
            )
        if self.run.lead_in_s and self._damping_ratio < 0.01:
            found.append("The tissue is hardly damped, so ringing from the lead-in may remain. Add damping.")
        return found


def tissue_source(patch: Patch, solver: Solver, motion: Motion, progress: Progress = silent) -> TissueSource:
    progress("Meshing and settling the tissue", 0.0)
    return TissueSource(TissueRun(FullModel.build(patch), motion, solver.time_step_s, solver.lead_in_s))
