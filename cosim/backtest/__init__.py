"""Internal: scores a forecaster on recorded data."""

from cosim.backtest.replay import backtest
from cosim.backtest.result import Backtest

__all__ = ["Backtest", "backtest"]
