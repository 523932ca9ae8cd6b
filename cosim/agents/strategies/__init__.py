"""How producers choose their bids. docs/strategies.md gives the methods."""

from cosim.agents.strategies.thermal import Markup, RothErev, Withhold
from cosim.agents.strategies.wind import Conservative, Optimal
from cosim.market.bids import ThermalStrategy, WindStrategy
from cosim.plugins import Loader
from cosim.settings import PenaltySettings, ThermalSettings, WindSettings


def thermal_strategy(settings: ThermalSettings, loader: Loader) -> ThermalStrategy | None:
    """None for a unit that offers at cost."""
    match settings.strategy:
        case "cost":
            return None
        case "markup":
            return Markup(settings.markup)
        case "withhold":
            return Withhold(settings.withheld_share)
        case "learner":
            return RothErev(settings.markups, settings.recency, settings.experimentation)
    return loader.create(settings.strategy, settings.options, "offer")


def wind_strategy(
    settings: WindSettings, penalty: PenaltySettings, loader: Loader
) -> WindStrategy | None:
    """None for a farm that offers what it expects."""
    match settings.strategy:
        case "expected":
            return None
        case "conservative":
            return Conservative(settings.exceedance)
        case "energy" | "combined":
            return Optimal(penalty, with_reserve=settings.strategy == "combined")
    return loader.create(settings.strategy, settings.options, "offer")
