"""What every estimator is given, and what it gives back."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import pandas as pd

from sensors import Recording


@dataclass(frozen=True)
class Wearer:
    age_y: float = 30.0
    sex: str = "male"
    mass_kg: float = 75.0
    height_m: float = 1.75


@dataclass(frozen=True)
class Inputs:
    acceleration: Recording | None
    ecg: Recording | None = None
    wearer: Wearer = Wearer()
    site: str = "chest"


class Estimator(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def outputs(self) -> Mapping[str, str]:
        """Each numeric column's unit."""

    def __call__(self, inputs: Inputs) -> pd.DataFrame:
        """One row an epoch: `start_s`, `end_s`, the outputs, and `flag`, which says why not to trust a row."""
