"""What each policy lets the ISO know, as the message log shows it."""

import json
from functools import cache

import numpy as np
import pytest
from market.grids import one_bus, unit
from small_grids import write_grid

import cosim
from cosim.agents.sharing.policies import Pooled
from cosim.assessment.gate import Gate
from cosim.experiment.study import load_study
from cosim.forecast.producers import blurred
from cosim.market.forecasts import PowerForecast, ScenarioSet
from cosim.market.messages import Window

FARMS, COUNT = ["east", "west", "far"], 200
GRID = one_bus(
    [unit("coal", 300, 20, must_run=True)],
    [200],
    renewables="""unit,bus,kind,max_mw,latitude,longitude,owner
    east,a,wind,60,40,-89,Acme
    west,a,wind,40,40,-89.1,Acme
    far,a,wind,50,40,-89.2,Bolt""",
)
KEYS = {"days": 1, "market.lookahead_hours": 0, "market.dispatch_lookahead_hours": 1}
KEYS |= {"output.messages": True, "forecast.scenarios": 20, "forecast.coalition": ["Acme"]}


@pytest.fixture(scope="module")
def log(simulate):
    """{(sender, recipient, kind): bodies in order} of a run."""

    @cache
    def messages(policy, *keys):
        rows = simulate(GRID, KEYS | {"forecast.sharing": policy} | dict(keys)).table("messages")
        groups = rows.groupby(["sender", "recipient", "kind"]).body
        return {key: [json.loads(body) for body in bodies] for key, bodies in groups}

    return messages


def forecasts(messages, farm, kind):
    """(mean, scenarios) of each clearing, as a farm got them or as it sent them."""
    key = ("", farm, kind) if kind == "Outlook" else (farm, "ISO", kind)
    found = [body["forecast"] for body in messages.get(key, [])]
    if kind != "Outlook":
        assert all(x["quantile_mw"] is x["path_mw"] is None for x in found)
    return [(np.ravel(x["mean_mw"]), np.array(x["scenarios"]["power_mw"])[..., 0]) for x in found]


def own_and_sent(messages, farm):
    pairs = (forecasts(messages, farm, kind) for kind in ("Outlook", "SharedForecast"))
    return list(zip(*pairs, strict=True))


@pytest.mark.parametrize(
    ("policy", "sharers", "briefed"),
    [
        ("none", [], []),
        ("point", FARMS, []),
        ("independent", FARMS, []),
        ("pooled", FARMS, []),
        ("central", FARMS, FARMS),
        ("coalition", FARMS[:2], FARMS[:2]),
    ],
)
def test_only_the_policys_own_messages_travel(log, policy, sharers, briefed):
    messages = log(policy)
    assert {(sender, kind) for sender, to, kind in messages if to == "ISO"} == {
        ("", "Requirements"),
        ("coal", "ThermalOffer"),
        ("load:1", "LoadBid"),
        *((farm, "VariableOffer") for farm in FARMS),
        *((farm, "SharedForecast") for farm in sharers),
        *[("", "WeatherMembers")] * bool(briefed),
    }
    members = {to: bodies for (_, to, kind), bodies in messages.items() if kind == "WeatherMembers"}
    assert {to: {tuple(x["farms"]) for x in bodies} for to, bodies in members.items()} == {
        **{farm: {(farm,)} for farm in briefed},
        **({"ISO": {tuple(briefed)}} if briefed else {}),
    }
    for farm in FARMS:  # what a farm knows and offers is the same under every policy
        for key in (("", farm, "Outlook"), (farm, "ISO", "VariableOffer")):
            assert messages[key] == log("none")[key]


def test_point_sends_the_mean_alone(log):
    for (mean_mw, _), (sent_mw, scenarios_mw) in own_and_sent(log("point"), "east"):
        assert [sent_mw.tolist()] == [mean_mw.tolist()] == scenarios_mw.tolist()


@pytest.mark.parametrize("paths", [20, 90])
def test_central_members_hold_only_ranks_and_come_back_as_each_farms_power(log, paths):
    messages = log("central", ("forecast.paths", paths))
    for farm in FARMS:
        for (_, own_mw), (_, sent_mw) in own_and_sent(messages, farm):
            assert (own_mw == sent_mw).all()
    if paths == 20:  # at every farm and hour the same twenty levels, whatever the power curve
        levels = np.sort(messages["", "ISO", "WeatherMembers"][0]["level"], axis=0)
        assert np.allclose(levels.T, (np.arange(20) + 0.5) / 20)


def test_independent_scenarios_come_in_no_common_order(log):
    orders = []
    for farm in FARMS:
        (_, own_mw), (_, sent_mw) = own_and_sent(log("independent"), farm)[0]
        orders.append(tuple(own_mw.tolist().index(path) for path in sent_mw.tolist()))
        assert sorted(orders[-1]) == list(range(20))
    assert len({*orders, tuple(range(20))}) == 4


def test_a_producer_misreports_what_it_shares_but_not_its_offer_or_its_meter(log):
    keys = ("wind.unit.east.report_mean", 0.8), ("wind.owner.Acme.report_spread", 0.5)
    messages = log("central", *keys)
    for farm, mean, spread, most_mw in (
        ("east", 0.8, 0.5, 60),
        ("west", 1, 0.5, 40),
        ("far", 1, 1, 50),
    ):
        ((mean_mw, own_mw), (sent_mean_mw, sent_mw)), hourly, *_ = own_and_sent(messages, farm)
        assert sent_mean_mw == pytest.approx(mean * mean_mw)
        assert sent_mw == pytest.approx(
            (mean * mean_mw + spread * (own_mw - mean_mw)).clip(0, most_mw)
        )
        assert hourly[0][0][0] == hourly[1][0][0]
        assert (
            messages[farm, "ISO", "VariableOffer"] == log("central")[farm, "ISO", "VariableOffer"]
        )


def test_a_producer_with_its_own_forecaster_answers_the_members_from_that(log):
    messages = log(
        "central", ("wind.unit.far.forecaster", "persistence"), ("forecast.training_days", 30)
    )
    (mean_mw, own_mw), (_, sent_mw) = own_and_sent(messages, "far")[0]
    assert np.ptp(mean_mw) == 0
    assert (np.sort(own_mw, axis=0) == np.sort(sent_mw, axis=0)).all()
    ranks = np.array(messages["ISO", "far", "WeatherMembers"][0]["level"])[..., 0].argsort(axis=0)
    assert (np.diff(np.take_along_axis(sent_mw, ranks, axis=0), axis=0) >= 0).all()
    assert messages["", "east", "Outlook"] == log("central")["", "east", "Outlook"]


def test_half_the_skill_doubles_the_errors_and_the_spread():
    rng, errors, spreads = np.random.default_rng(0), [], []
    for _ in range(2000):
        truth, *paths = 500 + 10 * rng.standard_normal((51, 1, 1))
        sharp = PowerForecast(np.array([[500.0]]), ScenarioSet.equally_likely(np.array(paths)))
        dull = blurred(sharp, 0.5, 1000, rng)
        errors.append(dull.mean_mw - truth)
        spreads.append(dull.scenarios.power_mw.std(ddof=1))
    assert np.std(errors) == pytest.approx(20, rel=0.06)
    assert np.mean(spreads) == pytest.approx(20, rel=0.02)


@pytest.fixture(scope="module")
def view(tmp_path_factory):
    """(scenario, farm, hour) and weights, as the day-ahead commitment gets them."""
    path = write_grid(tmp_path_factory.mktemp("grid"), GRID)

    def scenarios(policy, keys=()):
        keys = KEYS | {"forecast.sharing": policy, "forecast.scenarios": COUNT} | dict(keys)
        (case,) = load_study(path, keys).cases
        return Gate(case, Window("day_ahead", 0, 24)).problem.scenarios

    return scenarios


def correlation(scenarios, first=0, second=1):
    mw = scenarios.available_mw
    return np.mean([np.corrcoef(mw[:, first, t], mw[:, second, t])[0, 1] for t in range(24)])


def test_independent_keeps_each_farms_paths_and_loses_only_their_correlation(view):
    central, independent = view("central"), view("independent")
    for farm in range(3):
        paths = (sorted(x.available_mw[:, farm].tolist()) for x in (central, independent))
        assert next(paths) == next(paths)
    assert correlation(central) > 0.8
    assert abs(correlation(independent)) < 3 / np.sqrt(COUNT)


def test_pooled_draws_new_scenarios_with_the_farms_correlation(view):
    central, pooled = view("central"), view("pooled")
    assert correlation(pooled) == pytest.approx(correlation(central), abs=0.1)
    assert not {*pooled.available_mw.sum(axis=(1, 2))} & {*central.available_mw.sum(axis=(1, 2))}
    spreads = [x.available_mw.sum(axis=1).std(axis=0).mean() for x in (central, pooled)]
    assert spreads[1] == pytest.approx(spreads[0], rel=0.15)


def test_outside_a_coalition_farms_are_at_their_offers(view):
    central, coalition = view("central"), view("coalition")
    assert (coalition.available_mw[:, :2] == central.available_mw[:, :2]).all()
    assert np.ptp(coalition.available_mw[:, 2], axis=0).max() == 0
    assert view("none") is view("point") is None


def test_the_iso_reduces_many_paths_by_itself(view):
    fewer = view("independent", {"forecast.paths": COUNT, "forecast.scenarios": 10})
    assert len(fewer.weight) == 10
    assert np.ptp(fewer.weight) > 0
    assert fewer.weight.sum() == pytest.approx(1)


PLUGIN = """
import numpy as np
from cosim import Shared

class Range:
    def __init__(self, level=0.1):
        self.level = level

    def share(self, view):
        levels = [self.level, 1 - self.level]
        return Shared(view.mean_mw, np.quantile(view.paths_mw, levels, axis=0))

class Together(Range):
    def combine(self, view):
        return Shared(view.mean_mw, np.stack([*view.scenarios_mw.values()], axis=2), [0.25, 0.75])

class Members:
    weather_members = True

    def share(self, view):
        return Shared(view.mean_mw, view.members_mw, view.member_weights)

class Wrong:
    def __init__(self, answer):
        self.answer = answer

    def share(self, view):
        return eval(self.answer)

class WrongSum(Range):
    def combine(self, view):
        return Shared(view.mean_mw.sum(axis=1))
"""


@pytest.fixture(scope="module")
def plugin(tmp_path_factory):
    (path := tmp_path_factory.mktemp("plugin") / "mine.py").write_text(PLUGIN)
    return path


def test_a_plug_in_shares_and_may_combine(view, plugin):
    central = view("central").available_mw
    together = view(f"{plugin}:Together", {"forecast.sharing_options.level": 0.2})
    assert together.available_mw == pytest.approx(np.quantile(central, [0.2, 0.8], axis=0))
    assert together.weight.tolist() == [0.25, 0.75]
    blind = view(f"{plugin}:Members").available_mw
    assert (np.sort(blind, axis=0) == np.sort(central, axis=0)).all()
    assert (blind != central).any()


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ("view.mean_mw", "it is a ndarray, not a cosim.Shared"),
        ("Shared(view.mean_mw[1:])", r"mean_mw has the shape \(23,\), not \(hour\) = \(24\)"),
        ("Shared(view.mean_mw, view.paths_mw.T)", r"not \(scenario, hour\) = \(any, 24\)"),
        ("Shared(view.mean_mw + 100)", "below 0 or above capacity"),
        ("Shared(view.mean_mw * np.nan)", "mean_mw holds NaN"),
        ("Shared(view.mean_mw, view.paths_mw, np.ones(20))", "but sum to 20"),
        ("Shared(view.mean_mw, view.paths_mw, [1.0])", "for 20 scenarios"),
        ("Shared(view.mean_mw, view.members_mw[:2])", "TypeError in line"),
    ],
)
def test_a_wrong_answer_names_the_plug_in_the_farm_and_the_cause(simulate, plugin, answer, words):
    keys = {"forecast.sharing": f"{plugin}:Wrong", "forecast.sharing_options.answer": answer}
    with pytest.raises(cosim.RunError, match=f"mine.py:Wrong: what east shares is ref.*{words}"):
        simulate(GRID, KEYS | keys)


def test_a_wrong_combination_is_refused(simulate, plugin):
    with pytest.raises(cosim.RunError, match=r"what the ISO makes of wind .* = \(24, 3\)"):
        simulate(GRID, KEYS | {"forecast.sharing": f"{plugin}:WrongSum"})


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"forecast.sharing": "centrl"}, "forecast.sharing = 'centrl'.*'central'"),
        ({"forecast.sharing": "coalition", "forecast.coalition": ["Acne"]}, "did you mean 'Acme'"),
        ({"forecast.sharing": "coalition", "forecast.coalition": []}, "is empty"),
        ({"forecast.sharing": "absent.py:Mine"}, "forecast.sharing: .*cannot be read"),
        ({"wind.unit.far.forecaster": "recorded"}, "wind.forecaster: 'recorded' cannot forecast"),
        ({"wind.skill": 0.0}, "wind.skill"),
        ({"market.clearing": "two_stage", "market.pricing": "relaxed"}, "market.pricing"),
        ({"market.recommit_hours": [6, 6]}, "given twice"),
        ({"market.recommit_hours": [24]}, "market.recommit_hours"),
    ],
)
def test_bad_keys_are_refused(tmp_path, keys, words):
    with pytest.raises(cosim.InputError, match=words):
        load_study(write_grid(tmp_path, GRID), keys)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"forecast.sharing": "independent"}, "forecast.sharing has no effect"),
        ({"forecast.sharing": "coalition"}, "the first half of the farms share: east, west"),
        ({"wind.owner.Bolt.report_spread": 0.5}, "wind.owner.Bolt.report_spread has no effect"),
        ({"market.cvar_weight": 0.5}, "market.cvar_weight has no effect"),
        (
            {"forecast.sharing": "pooled", "wind.unit.far.forecaster": "beta"},
            "no members in common",
        ),
    ],
)
def test_keys_that_may_not_do_what_was_meant_draw_a_warning(tmp_path, keys, words):
    path = write_grid(tmp_path, GRID)
    assert any(words in warning for warning in load_study(path, keys).warnings)
    heeded = load_study(path, keys | {"market.commitment": "stochastic"}).warnings
    assert not any("has no effect" in warning for warning in heeded)


def test_pooled_takes_ensembles_of_unequal_size():
    rng = np.random.default_rng(0)
    paths_mw = {"a": rng.random((5, 3)), "b": 2 + rng.random((8, 3))}
    pool = cosim.PoolView(
        farms=("a", "b"),
        capacity_mw=np.full(2, 9.0),
        mean_mw=np.ones((3, 2)),
        scenarios_mw=paths_mw,
        weights={farm: np.full(len(mw), 1 / len(mw)) for farm, mw in paths_mw.items()},
        rng=rng,
    )
    drawn_mw = Pooled("sample", False, 500).combine(pool).scenarios_mw
    means_mw = np.stack([mw.mean(axis=0) for mw in paths_mw.values()], axis=1)
    assert drawn_mw.mean(axis=0) == pytest.approx(means_mw, abs=0.06)


def test_a_plug_in_cannot_move_the_reserve_of_the_metered_hour(simulate, plugin):
    keys = {"forecast.sharing": f"{plugin}:Wrong", "reserves.r.direction": "up"}
    keys |= {"forecast.sharing_options.answer": "Shared(view.mean_mw / 2)"}
    rows = simulate(GRID, KEYS | keys | {"reserves.r.wind_at_risk_share": 1}).table("requirements")
    assert rows.requirement_mw.max() == 0 < rows.day_ahead_requirement_mw.min()
