"""The `cosim backtest` command."""


def backtest() -> None:
    """Score a forecaster on recorded data."""
    raise NotImplementedError
