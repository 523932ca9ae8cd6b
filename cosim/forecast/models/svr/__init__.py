"""Recursive support vector regression on features chosen by mRMR. See docs/forecasters.md."""

from cosim.forecast.models.svr.training import fit

__all__ = ["fit"]
