"""The keys that say how agents bid."""

from typing import Annotated, Literal, TypeVar

from pydantic import Field

from cosim.settings.section import Multiple, Options, Plugin, Section, Share, Steps
from cosim.settings.weather import MethodName

WindStrategyName = Literal["expected", "conservative", "energy", "combined"] | Plugin
ThermalStrategyName = Literal["cost", "markup", "withhold", "learner"] | Plugin
Markups = Annotated[list[Multiple], Field(min_length=2, max_length=1_000)]
Rate = Annotated[float, Field(ge=0, lt=1)]
Skill = Annotated[float, Field(ge=0.1, le=1)]
TwoMultiples = Annotated[list[Multiple], Field(min_length=2, max_length=2)]


class WindChoice(Section):
    """The wind keys for one owner or farm. Those left unset are inherited."""

    strategy: WindStrategyName | None = None
    exceedance: Share | None = None
    options: Options | None = None
    forecaster: MethodName | None = None
    skill: Skill | None = None
    report_mean: Multiple | None = None
    report_spread: Multiple | None = None


class WindSettings(Section):
    strategy: WindStrategyName = "expected"
    """How [wind farms bid](strategies.md#wind) a day ahead."""
    energy_share: Annotated[float, Field(gt=0, le=10)] | None = None
    """[Scales every farm](uncertainty.md#wind-share), so that available wind is this share of the
    load's energy."""
    exceedance: Share = 0.95
    """`conservative`: the chance that the wind reaches what is offered."""
    options: Options = Field(default_factory=dict)
    """Passed to a [plug-in](plugins.md) strategy's constructor."""
    forecaster: MethodName | None = None
    """A [producer's own](sharing.md#producers-that-differ) forecaster; `forecast.method` if
    unset."""
    skill: Skill = 1.0
    """Below 1, its forecast is [worse](sharing.md#producers-that-differ) than its forecaster's."""
    report_mean: Multiple = 1.0
    """The mean that it shares with the ISO, as a multiple of the one that it believes."""
    report_spread: Multiple = 1.0
    """The spread that it shares, likewise."""
    owner: dict[str, WindChoice] = Field(default_factory=dict)
    """The keys above, bar `energy_share`, for one owner, as in `wind.owner.Acme.strategy`."""
    unit: dict[str, WindChoice] = Field(default_factory=dict)
    """The same for one farm, as in `wind.unit.W1.strategy`."""


class ThermalChoice(Section):
    """The thermal keys for one owner or unit. Those left unset are inherited."""

    strategy: ThermalStrategyName | None = None
    markup: Multiple | None = None
    withheld_share: Share | None = None
    markups: Markups | None = None
    recency: Rate | None = None
    experimentation: Rate | None = None
    up_reserve_offer: TwoMultiples | None = None
    down_reserve_offer: TwoMultiples | None = None
    options: Options | None = None


class ThermalSettings(Section):
    strategy: ThermalStrategyName = "cost"
    """How [thermal units bid](strategies.md#thermal-units)."""
    markup: Multiple = 0.1
    """`markup`: the share of running cost that is added to the offer."""
    withheld_share: Share = 0.2
    """`withhold`: the share of capacity that is not offered."""
    markups: Markups = [0.0, 0.1, 0.25, 0.5, 1.0]
    """`learner`: the mark-ups that it chooses from."""
    recency: Rate = 0.1
    """`learner`: the share of each propensity that is forgotten in a day."""
    experimentation: Rate | None = None
    """`learner`: how much of the reinforcement goes to mark-ups that were not played; [0.2 or
    less](strategies.md#thermal-units) if unset."""
    up_reserve_offer: TwoMultiples = [0.0, 0.0]
    """The linear and quadratic terms [asked for up reserve](strategies.md#reserve-offers), as
    multiples of those of energy."""
    down_reserve_offer: TwoMultiples = [0.0, 0.0]
    """The same for down reserve. A unit's own terms in `thermal.csv` beat both."""
    options: Options = Field(default_factory=dict)
    """Passed to a [plug-in](plugins.md) strategy's constructor. A unit with another strategy does
    not inherit them."""
    owner: dict[str, ThermalChoice] = Field(default_factory=dict)
    """The keys above for one owner, as in `thermal.owner.Acme.markup`."""
    unit: dict[str, ThermalChoice] = Field(default_factory=dict)
    """The same for one unit, as in `thermal.unit.G1.markup`."""


_Bidding = TypeVar("_Bidding", WindSettings, ThermalSettings)


def settings_for(everyone: _Bidding, owner: str, unit: str) -> _Bidding:
    """One unit's keys: its own beat its owner's, which beat everyone's. Nobody else's are left."""
    own = everyone.model_copy(update={"owner": {}, "unit": {}})
    for choice in (everyone.owner.get(owner), everyone.unit.get(unit)):
        if choice is not None:
            keys = choice.model_dump(exclude_none=True)
            # Options belong to a strategy, so another strategy does not inherit them.
            inherited = own.options if choice.strategy in (None, own.strategy) else {}
            own = own.model_copy(update=keys | {"options": inherited | keys.get("options", {})})
    return own


class StorageSettings(Section):
    strategy: Literal["energy", "combined"] = "energy"
    """[Stores](strategies.md#storage) offer `energy` alone, or (`combined`) regulation and other
    reserve too, which is the default under `chance` commitment."""


class LoadSettings(Section):
    response: Steps = []
    """[Price-responsive load](strategies.md#load): up to each share of every load is given up above
    its price."""
    forecast_error: Annotated[float, Field(ge=0, le=0.5)] = 0.0
    """Standard deviation of a [random error in load](uncertainty.md#load-error), as a share of
    it."""
