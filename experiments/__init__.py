"""Every command of `bodysim` as a function that returns data."""

from importlib import import_module
from typing import Any

# Imported when first used, so that the command line starts at once.
_MODULES = {
    "Scenario": "scenario",
    "calibrate_estimator": "estimator_calibration",
    "calibrate_sensor": "sensor_calibration",
    "calibrate_tissue": "tissue_calibration.command",
    "compensate": "compensation.command",
    "dataset": "cohort.command",
    "estimate": "estimation",
    "jump": "jumping",
    "load_scenario": "scenario",
    "load_windows": "cohort.windows",
    "simulate": "simulation",
    "stress": "robustness.command",
    "survey": "site_survey",
    "validate": "validation.command",
    "vibrostand": "shaking",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'experiments' has no attribute '{name}'")
    return getattr(import_module(f"experiments.{_MODULES[name]}"), name)
