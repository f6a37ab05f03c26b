"""Recordings in, tables of epochs out. Nothing here sees the truth."""

from estimators.interface import Estimator, Inputs, Wearer

__all__ = ["Estimator", "Inputs", "Wearer"]
