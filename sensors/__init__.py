"""Instruments: the accelerometer, the recordings that it makes, and the files that instruments write."""

from sensors.errors import InputError
from sensors.recording import Recording

__all__ = ["InputError", "Recording"]
