"""What an activity costs a person, and what the heart does about it. No estimator's equation is used here."""

from bodysim.physiology.truth import Physiology, live

__all__ = ["Physiology", "live"]
