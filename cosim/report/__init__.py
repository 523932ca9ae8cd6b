"""Internal: one HTML page for a run, which opens offline."""

from cosim.report.page import write_report

__all__ = ["write_report"]
