"""An agent-based electricity market and grid co-simulator.

The public API is `__all__`. Every submodule is internal, and may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cosim.errors import CosimError, InputError, InputWarning, RunError
from cosim.experiment.launch import end_job_on_uncaught_errors

if TYPE_CHECKING:
    from cosim.experiment.api import run
    from cosim.market.bids import ThermalBid, ThermalView, WindBid, WindView
    from cosim.market.position import Position
    from cosim.market.sharing import PoolView, Shared, ShareView
    from cosim.power_flow.export import to_pandapower
    from cosim.results.run import Run, load_run

__all__ = [
    "CosimError",
    "InputError",
    "InputWarning",
    "PoolView",
    "Position",
    "Run",
    "RunError",
    "ShareView",
    "Shared",
    "ThermalBid",
    "ThermalView",
    "WindBid",
    "WindView",
    "load_run",
    "run",
    "to_pandapower",
]

# Loaded on first use, so that reading a run or asking for --help loads no solver.
_HOMES = {
    "run": "experiment.api",
    **dict.fromkeys(["Run", "load_run"], "results.run"),
    **dict.fromkeys(["ThermalBid", "ThermalView", "WindBid", "WindView"], "market.bids"),
    **dict.fromkeys(["PoolView", "Shared", "ShareView"], "market.sharing"),
    "Position": "market.position",
    "to_pandapower": "power_flow.export",
}

end_job_on_uncaught_errors()  # does nothing unless this process is one of several MPI ranks


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"cosim.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'cosim' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
