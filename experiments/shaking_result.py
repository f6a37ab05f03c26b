"""What the vibrostand returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bodysim.base import Array
from experiments.report import Section
from experiments.result import File, Result
from experiments.scenario import Scenario
from sensors.unit import Unit

PUBLISHED_TABLE = Path(__file__).parent / "data" / "tables" / "vibrostand.csv"
_NO_FLOOR_MPS2 = 1e-4  # less is the filters' ripple
_HEADINGS = {"frequency_hz": "Hz", "true_mps2": "true m/s²", "measured_mps2": "measured m/s²"}


@dataclass(frozen=True)
class Vibrostand(Result):
    """`table` holds the comparison and the parts of its error; on tissue, `transmissibility` holds that too."""

    command: ClassVar[str] = "vibrostand"
    scenario: Scenario
    protocol: dict[str, Any]
    unit: Unit
    rows: pd.DataFrame
    on_tissue: bool
    axis: Array  # of the stroke, as estimated, in the sensor's axes
    axis_error_deg: float
    warnings: list[str]
    sources: list[Path]

    @property
    def table(self) -> pd.DataFrame:
        table = self.rows.drop(columns=["gain", "phase_deg", "floor_mps2", *([] if self.on_tissue else ["tissue_pct"])])
        paper = pd.read_csv(PUBLISHED_TABLE)
        protocol = ["frequency_hz", "displacement_mm"]
        if self.part == "benevicius2013" and not self.on_tissue and np.array_equal(table[protocol], paper[protocol]):
            table["published_error_pct"] = 100 * (paper["measured_mps2"] / paper["true_mps2"] - 1)
        return table

    @property
    def transmissibility(self) -> pd.DataFrame | None:
        """The sensor on the tissue over the same sensor on the shaker, so that its own response cancels."""
        if not self.on_tissue:
            return None
        rows = self.rows.sort_values("frequency_hz")[["frequency_hz", "gain", "phase_deg"]]
        return rows.assign(phase_deg=np.unwrap(rows["phase_deg"], period=360))

    @property
    def part(self) -> str:
        return self.scenario.sensor.specification().name

    @property
    def useless_below_mps2(self) -> float:
        """The true amplitude that reads as large as the noise, from the gentlest run, which has least distortion."""
        row = self.rows.loc[self.rows["true_mps2"].idxmin()]
        floor_mps2 = float(row["floor_mps2"] / (1 + row["gain_pct"] / 100))
        return floor_mps2 if floor_mps2 > _NO_FLOOR_MPS2 else 0.0

    @property
    def tenth_below_mps2(self) -> float:
        """The amplitude below which noise adds more than a tenth."""
        return self.useless_below_mps2 / float(np.sqrt(1.1**2 - 1))

    @property
    def title(self) -> str:
        return f"{self.part} on the vibrostand" + (", on tissue" if self.on_tissue else "")

    def answer(self) -> str:
        errors = self.rows["error_pct"].round(1) + 0.0
        text = f"The sensor reads {errors.min():+.1f} to {errors.max():+.1f} % off the laser"
        if self.on_tissue:
            peak = self.rows.loc[self.rows["gain"].idxmax()]
            text += f"; of these frequencies the tissue passes {peak.frequency_hz:g} Hz most, {peak.gain:.2f} times"
        if not self.useless_below_mps2:
            return f"{text}, and has no noise floor."
        return (
            f"{text}. It is useless below {self.useless_below_mps2:.2g} m/s², where noise equals the signal; "
            f"below {self.tenth_below_mps2:.2g} m/s² noise adds over 10 %."
        )

    def overview(self) -> pd.DataFrame:
        table = self.table.drop(columns=["displacement_mm", "run_spread_mps2"])
        return table.rename(
            columns=lambda c: _HEADINGS.get(c, c.replace("_pct", " %").replace("roll_", "roll-").replace("_", " "))
        )

    def remarks(self) -> list[str]:
        angles = ", ".join(f"{angle:.1f}°" for angle in np.degrees(np.arccos(np.clip(self.axis, -1, 1))))
        found = [
            f"{self.part} at {self.scenario.sensor.rate_hz:g} Hz, {self.protocol['runs']} runs at each frequency.",
            f"The stroke is estimated to lie at {angles} to x, y and z, {self.axis_error_deg:.2f}° from the truth.",
        ]
        if not self.on_tissue:
            found.append("It is fixed to the bare shaker; --tissue PRESET or --on-tissue puts tissue between them.")
        if "published_error_pct" in self.table:
            found.append("This part was fitted to the published errors: agreement checks the chain, not the sensor.")
        return found

    def cautions(self) -> list[str]:
        return self.warnings

    def inputs(self) -> list[Path]:
        return self.sources

    def files(self) -> Mapping[str, File]:
        through = self.transmissibility
        return {"table.csv": self.table} | ({} if through is None else {"transmissibility.csv": through})

    def details(self) -> dict[str, Any]:
        resolved = self.scenario.resolved()
        tables = ("sensor", "tissue", "device", "gravity", "solver") if self.on_tissue else ("sensor",)
        return {
            "seed": self.scenario.seed,
            "settings": self.protocol | {key: resolved[key] for key in tables if key in resolved},
            "sensor": {
                "specification": self.scenario.sensor.specification().model_dump(mode="json", exclude_none=True),
                "unit": self.unit.summary(),
            },
            "stroke_axis": self.axis,
            "stroke_axis_error_deg": self.axis_error_deg,
            "useless_below_mps2": self.useless_below_mps2,
            "table": self.table.to_dict("records"),
        }

    def sections(self) -> list[Section]:
        from experiments.report.shaking import sections

        return sections(self)
