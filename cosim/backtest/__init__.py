"""Internal: scores a forecaster on recorded data."""

from cosim.backtest.figures import figures
from cosim.backtest.record import read_record
from cosim.backtest.replay import backtest
from cosim.backtest.result import Backtest
from cosim.backtest.table import check_place, write_table

__all__ = ["Backtest", "backtest", "check_place", "figures", "read_record", "write_table"]
