"""Recursive support vector regression on features chosen by mRMR. docs/svr.md gives the method."""

from cosim.forecast.models.svr.training import fit

__all__ = ["fit"]
