"""Fitting a tissue's stiffness and damping to measurements."""
