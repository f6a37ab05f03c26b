"""`bodysim dataset`: a labelled cohort of virtual people."""

from experiments.cohort.command import dataset
from experiments.cohort.result import Dataset
from experiments.cohort.windows import Windows, load_windows

__all__ = ["Dataset", "Windows", "dataset", "load_windows"]
