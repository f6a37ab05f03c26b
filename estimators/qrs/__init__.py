"""Heartbeats from an ECG: Hamilton's detector, and our rules against motion."""

from estimators.qrs.detector import Beats, QrsDetector

__all__ = ["Beats", "QrsDetector"]
