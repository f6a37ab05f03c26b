"""`bodysim stress`: where an estimator breaks, and why."""

from experiments.robustness.command import stress
from experiments.robustness.result import Stress

__all__ = ["Stress", "stress"]
