"""Our calibrated defaults. `scripts/fit_estimators.py` makes fitted.toml."""

import tomllib
from importlib.resources import files

FITTED: dict[str, dict[str, float]] = tomllib.loads((files("estimators") / "fitted.toml").read_text(encoding="utf-8"))
SIMULATION_ONLY = "energy coefficients fitted to simulation only"
