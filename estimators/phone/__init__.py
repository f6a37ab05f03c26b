"""Classification and energy from a phone in a thigh pocket or hung from the neck, after a thesis on the iPhone 4."""

from estimators.phone.method import Phone

__all__ = ["Phone"]
