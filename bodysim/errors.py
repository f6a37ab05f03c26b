"""The two ways in which a simulation of the body can fail."""


class InputError(ValueError):
    """The settings or data cannot be used. The message names the place and the fix."""


class SolverError(RuntimeError):
    """A computation failed. The message says when, why and what to change."""
