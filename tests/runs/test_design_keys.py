"""Strategies and rules that do not fit the grid are refused, and idle keys are named."""

import pytest

import cosim
from cosim.experiment.study import load_study


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"wind.strategy": "combnied"}, "or a class as file:Class; did you mean 'combined'?"),
        ({"thermal.unit.G1.strategy": 3}, "give cost, markup, withhold, learner, or a class"),
        ({"thermal.unit.G1.markupp": 1}, "did you mean 'thermal.unit.G1.markup'?"),
        ({"thermal.unit.G1": "markup"}, "is a table of keys, not a value; set one of"),
        ({"thermal.unit.G11.markup": 1}, "no thermal unit has this name; did you mean 'G1'?"),
        ({"wind.unit.G1.strategy": "energy"}, "wind.unit.G1: no wind farm has this name"),
        ({"thermal.owner.Acme.markup": 1}, "has this owner; name its units in [owners]"),
        ({"owners.Acme": ["H*"]}, "owners.Acme: no unit is named 'H*'"),
        ({"owners.A": ["G*"], "owners.B": ["G2"]}, "owners.B: G2 already belongs to A"),
        ({"owners.Acme": "G1"}, "owners.Acme = 'G1': input should be a valid list"),
        ({"thermal.markup": -0.1}, "greater than or equal to 0"),
        ({"thermal.markups": [0.1]}, "at least 2 items"),
        ({"wind.options.levels": [[1]]}, "give a number, a word, true, false, or a list"),
        ({"reserves.spining.mw": 5}, "needs a direction; did you mean 'spinning'?"),
        ({"reserves.spinning.loadshare": 0.1}, "did you mean 'reserves.spinning.load_share'?"),
        ({"reserves.spinning.load_share": 10}, "less than or equal to 1"),
        ({"reserves.spinning.direction": "down"}, "the grid's product is 'up'"),
        ({"reserves.new.direction": "up"}, "the grid requires none of it; give a term"),
        ({"reserves.spinning.demand_curve": [[0.1, 2_000]]}, "above market.reserve_shortfall"),
        ({"market.reserve_demand_curve": [[0.2, 9], [0.1, 50]]}, "they must rise"),
        ({"market.reserve_demand_curve": [[0.1, 90], [0.2, 50]]}, "nor fall from one step"),
        ({"load.response": [[0.1]]}, "write each step as [share, price]"),
        ({"load.response": [0.1, 50]}, "write each step as [share, price]"),
        ({"load.response": [[0.1, 10_000]]}, "must be below market.price_cap"),
        ({"penalty.energy_under": 0.5}, "greater than or equal to 1"),
    ],
)
def test_what_does_not_fit_is_refused(overrides, message):
    with pytest.raises(cosim.InputError) as caught:
        load_study("ten-unit", overrides)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("overrides", "warning"),
    [
        ({"thermal.markup": 0.2}, "thermal.markup has no effect"),
        ({"thermal.unit.G1.withheld_share": 0.2}, "thermal.unit.G1.withheld_share has no effect"),
        ({"thermal.markup": 0.2, "compare.thermal.strategy": ["cost", "markup"]}, None),
        ({"thermal.unit.G1.strategy": "markup", "thermal.unit.G2.markup": 0.5}, "G2.markup has no"),
        ({"thermal.unit.G1.strategy": "markup", "thermal.unit.G1.markup": 0.5}, None),
        ({"thermal.strategy": "learner", "thermal.experimentation": 0.4}, "never drops a bad one"),
        ({"market.price_cap": 1000}, "shed to hold reserve"),
        ({"market.price_cap": 1000, "market.reserve_shortfall_price": 900}, None),
        ({"penalty.dead_band": 0.1}, "penalty.dead_band has no effect"),
        ({"market.settlement": "penalty", "penalty.reserve_over": 0.5}, "surplus as energy"),
        ({"wind.strategy": "energy"}, "as if market.settlement were 'penalty'"),
        ({"wind.strategy": "combined", "market.settlement": "penalty"}, None),
        ({"wind.strategy": "combined", "market.settlement": "penalty", "days": 1}, "first day"),
        ({"storage.strategy": "combined"}, "no store is admitted"),
    ],
)
def test_what_will_have_no_effect_is_named(overrides, warning):
    warnings = load_study("ten-unit", overrides).warnings
    assert [warning in line for line in warnings] == ([True] if warning else [])


def test_a_units_name_may_have_dots_and_be_compared():
    keys = {"owners": {"A. N. Other": ["G1"]}}
    keys["compare.thermal.owner.A. N. Other.strategy"] = ["cost", "markup"]
    cases = load_study("ten-unit", keys).cases
    assert [c.scenario.thermal.owner["A. N. Other"].strategy for c in cases] == ["cost", "markup"]
    assert cases[0].system is cases[1].system
