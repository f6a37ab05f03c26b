"""Paired bias: the same estimator on the four recordings of one run."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from estimators import Estimator

SIGNALS = ("rigid", "skin", "sensor_only", "measured")
SHARES = ("tissue_pct", "sensor_pct", "interaction_pct", "total_pct")
Epochs = Mapping[str, Mapping[str, pd.DataFrame]]  # by signal, then by estimator


def split_bias(rigid: float, skin: float, sensor_only: float, measured: float) -> dict[str, float]:
    """Percent of the rigid value: total = tissue + sensor + interaction. NaN where that value is zero."""
    scale = 100 / abs(rigid) if abs(rigid) > 1e-9 else np.nan
    tissue, sensor, total = (scale * (value - rigid) for value in (skin, sensor_only, measured))
    return dict(zip(SHARES, (tissue, sensor, total - tissue - sensor, total), strict=True))


def bias_table(estimators: Sequence[Estimator], epochs: Epochs) -> pd.DataFrame:
    """One row for each output, from its means over the epochs in which all four signals have a value."""
    rows = []
    for estimator in estimators:
        for output, unit in estimator.outputs.items():
            paired = pd.DataFrame({signal: epochs[signal][estimator.name][output] for signal in SIGNALS}).dropna()
            means = paired.mean().to_dict()
            row = {"estimator": estimator.name, "output": output, "unit": unit, "epochs": len(paired)}
            rows.append(row | means | split_bias(**means))
    return pd.DataFrame(rows)
