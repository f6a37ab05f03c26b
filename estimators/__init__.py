"""Recordings in, tables of epochs out. Nothing here sees the truth."""

from estimators.interface import Declaration, Estimator, Inputs, Wearer

__all__ = ["Declaration", "Estimator", "Inputs", "Wearer"]
