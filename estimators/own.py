"""A user's plain function as an estimator."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from estimators.acceleration import blocks, measure
from estimators.epochs import Epochs
from estimators.interface import Declaration, Inputs
from estimators.method import run_checked
from sensors import InputError, Recording
from sensors.base import GRAVITY_MPS2

_RESERVED = ("start_s", "end_s", "flag")
_UNDECLARED = Declaration("your own function", (), "not declared", shortest_s=0.0)


@dataclass(frozen=True)
class OwnEstimator:
    """Calls `function(acceleration_mps2, rate_hz)` on each sound epoch, of shape (n, 3).

    The function returns a number, or a dictionary of named numbers. If it has parameters named `wearer`, `site` or
    `ecg`, it is given those too, the last as that epoch's `Recording` or None.
    """

    function: Callable[..., Any]
    name: str
    epoch_s: float = 5.0
    wants: tuple[str, ...] = ()
    declaration: Declaration = _UNDECLARED
    outputs: Mapping[str, str] = field(default_factory=dict)  # known only from the table that it gives
    labels: tuple[str, ...] = ()

    def __call__(self, inputs: Inputs) -> pd.DataFrame:
        return run_checked(self, inputs)

    def _values(self, samples_mps2: Any, inputs: Inputs, start_s: float, end_s: float) -> dict[str, float]:
        assert inputs.acceleration is not None
        ecg: Recording | None = inputs.ecg
        if ecg is not None and "ecg" in self.wants:
            ecg = replace(ecg, samples=ecg.samples[round(start_s * ecg.rate_hz) : round(end_s * ecg.rate_hz)].copy())
        extras = {"wearer": inputs.wearer, "site": inputs.site, "ecg": ecg}
        place = f"Your estimator '{self.name}', in the epoch from {start_s:g} s,"
        try:
            found = self.function(samples_mps2, inputs.acceleration.rate_hz, **{key: extras[key] for key in self.wants})
        except Exception as error:
            raise InputError(f"{place} raised {type(error).__name__}: {error}. Mend the function.") from error
        values = found if isinstance(found, Mapping) else {"value": found}
        for key, value in values.items():
            if key in _RESERVED or not (value is None or isinstance(value, Real | np.bool_)):
                raise InputError(
                    f"{place} gave a {type(value).__name__} as '{key}'. Return a number or a dictionary of numbers, "
                    f"not named {', '.join(_RESERVED)}."
                )
        return {str(key): np.nan if value is None else float(value) for key, value in values.items()}

    def fill(self, epochs: Epochs, inputs: Inputs) -> None:
        assert inputs.acceleration is not None
        usable = measure(epochs, inputs.acceleration, lambda _: {})
        each = (samples for block in blocks(epochs, inputs.acceleration) for samples in block.raw)
        for i, samples_g in enumerate(each):
            if usable[i]:
                values = self._values(GRAVITY_MPS2 * samples_g.T, inputs, epochs.start_s[i], epochs.end_s[i])
                for key, value in values.items():
                    if key not in epochs.columns:
                        epochs.columns[key] = np.full(len(epochs), np.nan)
                    epochs.columns[key][i] = value
        for key, column in list(epochs.columns.items()):
            epochs.void(usable & ~np.isfinite(column), "the function gave no value", [key])
