"""Whether the keys for sharing and for stochastic clearing fit the grid, and each other."""

from collections.abc import Callable, Iterator, Sequence

from cosim.agents.sharing import addressed, is_named
from cosim.errors import suggest
from cosim.experiment.keys import dotted, for_everyone
from cosim.forecast import Wind
from cosim.plugins import is_plugin
from cosim.settings import Scenario, settings_for
from cosim.system import System


def sharing_problems(system: System, scenario: Scenario) -> Iterator[str]:
    farms, names = system.wind, scenario.forecast.coalition
    if scenario.forecast.sharing == "coalition" and names is not None:
        known = [name for farm in farms for name in (farm.name, farm.owner) if name]
        if not names:
            yield "forecast.coalition: is empty; for nobody to share, use the policy 'none'"
        for name in names:
            if not any(is_named(farm, name) for farm in farms):
                hint = suggest(name, known)
                yield f"forecast.coalition: no wind farm, or owner of one, is '{name}'{hint}"
    rules = scenario.market
    if rules.clearing == "two_stage" and rules.pricing == "relaxed":
        yield "market.pricing: 'relaxed' has no meaning in two-stage clearing, which fixes statuses"
    if len(set(rules.recommit_hours)) < len(rules.recommit_hours):
        yield "market.recommit_hours: an hour is given twice"


def sharing_warnings(wind: Wind) -> Iterator[str]:
    system, scenario = wind.system, wind.scenario
    forecast, rules = scenario.forecast, scenario.market
    if not system.wind:
        if _uses_scenarios(scenario):
            yield "market: the grid has no wind farms, so there is only one scenario"
        return
    if rules.commitment == "perfect":
        return
    if forecast.sharing == "coalition" and forecast.coalition is None:
        members = ", ".join(addressed(system.wind, forecast))
        yield f"forecast.coalition: is unset, so the first half of the farms share: {members}"
    if forecast.sharing == "pooled" and len({farm.method for farm in wind.producers}) > 1:
        yield (
            "forecast.sharing: ensembles of different forecasters have no members in common, so"
            " 'pooled' will miss the correlation between them"
        )
    if _uses_scenarios(scenario) and forecast.scenarios == 1:
        yield "forecast.scenarios: with only one, the ISO clears on the mean of what is shared"
    if rules.commitment == "stochastic" and _sizes_on_risk(scenario):
        yield (
            "reserves: wind_at_risk_share is held in every scenario of a stochastic commitment,"
            " the calmest too, so that risk is covered twice"
        )
    if rules.commitment == "priority_list" and _sizes_on_risk(scenario):
        yield (
            "reserves: a priority list holds wind_at_risk_share even when the wind is low, so that"
            " risk is covered twice"
        )
    if rules.clearing == "two_stage":
        chosen = {settings_for(scenario.wind, f.owner, f.name).strategy for f in system.wind}
        if chosen != {"expected"} or rules.settlement == "penalty":
            yield (
                "market.clearing: in 'two_stage' the ISO chooses what each farm sells ahead, up to"
                " its capacity and whatever it offers, so a farm cannot bid to avoid deviations"
            )


def _uses_scenarios(scenario: Scenario) -> bool:
    rules = scenario.market
    stochastic = (
        rules.commitment in ("stochastic", "robust", "priority_list")
        or rules.dispatches_on_scenarios
    )
    return stochastic or rules.clearing == "two_stage"


def _sizes_on_risk(scenario: Scenario) -> bool:
    return any(product.wind_at_risk_share for product in scenario.reserves.values())


def _uses_spread(scenario: Scenario) -> bool:
    heeded = _uses_scenarios(scenario) or _sizes_on_risk(scenario)
    return heeded and scenario.market.commitment != "perfect"


def _uses_mean(scenario: Scenario) -> bool:
    by_mean = any(product.wind_forecast_share for product in scenario.reserves.values())
    return (by_mean and scenario.market.commitment != "perfect") or _uses_spread(scenario)


_UNHEEDED = (
    "the ISO clears on offers alone; set market.commitment to 'stochastic', or size a reserve by"
    " reserves.NAME.wind_at_risk_share"
)
_NOT_TWO_STAGE = "market.clearing is nowhere two_stage"
# {key: (whether a case reads it, why none does)}
_READ_IF: dict[str, tuple[Callable[[Scenario], bool], str]] = {
    "forecast.sharing": (_uses_mean, _UNHEEDED),
    "forecast.coalition": (lambda s: s.forecast.sharing == "coalition", "no policy is coalition"),
    "forecast.estimator": (lambda s: s.forecast.sharing == "pooled", "no policy is pooled"),
    "forecast.sharing_options": (lambda s: is_plugin(s.forecast.sharing), "no policy is a plug-in"),
    "wind.report_mean": (
        lambda s: _uses_mean(s) and s.forecast.sharing != "none",
        "no mean is both shared and used",
    ),
    "wind.report_spread": (
        lambda s: _uses_spread(s) and s.forecast.sharing not in ("none", "point"),
        "no spread is both shared and used",
    ),
    "market.robust": (lambda s: s.market.commitment == "robust", "no commitment is robust"),
    "market.cvar_weight": (
        lambda s: s.market.commitment == "stochastic",
        "no commitment is stochastic",
    ),
    "market.chance": (lambda s: s.market.commitment == "chance", "no commitment is chance"),
    "market.cvar_level": (lambda s: s.market.cvar_weight > 0, "market.cvar_weight is 0"),
    "market.priority_list": (
        lambda s: s.market.commitment == "priority_list",
        "no commitment is priority_list",
    ),
    "market.up_factor": (lambda s: s.market.clearing == "two_stage", _NOT_TWO_STAGE),
    "market.down_factor": (lambda s: s.market.clearing == "two_stage", _NOT_TWO_STAGE),
}


def unused_sharing_keys(scenarios: Sequence[Scenario]) -> Iterator[str]:
    """Keys that are set, to other than their default, but that no case reads."""
    defaults = dict(dotted(Scenario().model_dump()))
    for scenario in scenarios:
        for key, value in dotted(scenario.model_dump(exclude_unset=True)):
            general = ".".join(for_everyone(key).split(".")[:2])
            if general in _READ_IF and value != defaults.get(key, defaults.get(general)):
                reads, cause = _READ_IF[general]
                if not any(map(reads, scenarios)):
                    yield f"{key} has no effect, as {cause}"
        if scenario.market.robust.high_hours != defaults["market.robust.high_hours"] and all(
            s.market.robust.mode == "adversarial" for s in scenarios
        ):
            yield "market.robust.high_hours has no effect, as nature never picks a high hour"
        for name, product in scenario.reserves.items():
            if product.wind_confidence and not any(map(_sizes_on_risk, scenarios)):
                yield f"reserves.{name}.wind_confidence has no effect without wind_at_risk_share"
