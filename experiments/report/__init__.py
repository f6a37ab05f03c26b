"""Self-contained HTML reports."""

from experiments.report.page import Section, cell_text, render

__all__ = ["Section", "cell_text", "render"]
