"""What wind producers tell the ISO, and what it makes of that. See docs/sharing.md."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

from cosim.agents.sharing.policies import Central, Independent, Point, Pooled, Silent
from cosim.market.sharing import PoolView, Shared, ShareView, SharingPolicy
from cosim.plugins import Loader, is_plugin
from cosim.settings import ForecastSettings, Scenario
from cosim.system import VariableUnit


def sharing_policy(settings: ForecastSettings, loader: Loader) -> SharingPolicy:
    """A new copy."""
    match settings.sharing:
        case "none":
            return Silent()
        case "point":
            return Point()
        case "independent":
            return Independent()
        case "central" | "coalition":
            return Central()
        case "pooled":
            draws = settings.draws or settings.scenarios
            return Pooled(settings.estimator, settings.latin_hypercube, draws)
    return _Plugin(settings, loader)


def shares_hourly(scenario: Scenario) -> bool:
    """Whether wind is shared at each dispatch too, which is left out if nothing would read it."""
    terms = {term for product in scenario.reserves.values() for term in product.terms}
    return (
        scenario.market.dispatches_on_scenarios
        or not terms.isdisjoint(["wind_forecast_share", "wind_at_risk_share"])
        or is_plugin(scenario.forecast.sharing)  # it may remember what it sees
        or scenario.output.messages
    )


class _Plugin:
    """Fills in what a user's class leaves out."""

    def __init__(self, settings: ForecastSettings, loader: Loader) -> None:
        self._policy = loader.create(settings.sharing, settings.sharing_options, "share")
        self.weather_members = bool(getattr(self._policy, "weather_members", False))

    def share(self, view: ShareView) -> Shared | None:
        return self._policy.share(view)

    def combine(self, view: PoolView) -> Shared:
        return getattr(self._policy, "combine", Silent().combine)(view)


def is_named(farm: VariableUnit, name: str) -> bool:
    return any(own == name or fnmatchcase(own, name) for own in (farm.name, farm.owner) if own)


def addressed(farms: Sequence[VariableUnit], settings: ForecastSettings) -> tuple[str, ...]:
    """The farms that weather members go to, if the policy sends any."""
    if settings.sharing == "coalition":
        if (names := settings.coalition) is None:
            farms = farms[: (len(farms) + 1) // 2]
        else:
            farms = [farm for farm in farms if any(is_named(farm, name) for name in names)]
    return tuple(farm.name for farm in farms)
