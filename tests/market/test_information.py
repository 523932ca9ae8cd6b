"""Nobody acts on wind that has not yet blown, or learns what belongs to someone else."""

import gc
from collections import defaultdict
from datetime import datetime, timedelta
from functools import cache
from types import FunctionType, ModuleType

import numpy as np
import pytest
from market.grids import near, table, unit

from cosim.agents.iso import SystemOperator
from cosim.engine.world import World
from cosim.market import messages as m
from cosim.market.post import Post
from cosim.system import Series, StorageUnit, System, ThermalUnit, VariableUnit
from cosim.weather.record import FIRST_HOUR, WindRecord

# The gate is late because a recorded forecast forgets what it saw after 12 hours.
START, GATE, NEVER = datetime(2020, 7, 10), 18, 1000
SETTINGS = {"days": 2, "market.gate_closure": GATE, "forecast.scenarios": 5}
GRID = {
    "buses": "bus,zone\na,north\nb,south",
    "branches": "branch,from_bus,to_bus,reactance_pu,limit_mw\nline,a,b,0.1,120",
    "thermal": table(
        unit("coal", 150, 20, must_run=True, cost_per_mw2h=0.05, ramp_up_mw_per_h=30),
        unit("gas", 100, 50, bus="b", min_mw=10, hot_start_cost=100),
    ),
    "renewables": """unit,bus,kind,max_mw,profile
        east,a,wind,60,east
        west,b,wind,40,west""",
    "storage": "unit,bus,discharge_mw,energy_mwh,charge_efficiency\nstore,b,10,30,0.9",
    "loads": "bus,mw\na,30\nb,140",
    "reserves": "product,direction,mw\nspin,up,10",
}


def with_recorded_wind(changed_after):
    """The grid with a week of dated wind, whose actual values are others after an hour."""
    hours = np.arange(-96, 72)
    times = [(START + timedelta(hours=int(hour))).isoformat() for hour in hours]
    actual, forecast, other = np.random.default_rng(0).uniform(0.1, 0.9, (3, 2, len(hours)))
    actual = np.where(hours > changed_after, other, actual)
    files = {"profiles": actual, "forecasts": forecast}
    return GRID | {
        name: table(*({"time": t, "east": e, "west": w} for t, e, w in zip(times, *x, strict=True)))
        for name, x in files.items()
    }


@pytest.fixture(scope="module")
def results(simulation):
    """The tables of a run whose true wind is changed after some hour."""

    @cache
    def run(source, commitment, changed_after):
        settings = {**SETTINGS, "weather.source": source, "market.commitment": commitment}
        member = simulation(with_recorded_wind(changed_after), settings)
        if source == "synthetic":
            later = slice(changed_after + 1 - FIRST_HOUR, None)
            other = simulation(with_recorded_wind(NEVER), {**settings, "seed": 2}).world.wind
            member.world.wind.power_mw[later] = other.power_mw[later]
            member.world.wind.speed_ms[later] = other.speed_ms[later]
        tables = {name: rows.to_pandas() for name, rows in member.run().items()}
        del tables["solves"]["seconds"], tables["wind_forecasts"]["actual_mw"]
        return tables

    return run


def until(tables, hour):
    """Every row up to an hour. A row of `agents` sums a day, so it counts at the day's end."""
    last = START + timedelta(hours=hour)
    ends = {name: last - timedelta(hours=23 * (name == "agents")) for name in tables}
    return {name: rows[rows.time <= ends[name]].to_csv() for name, rows in tables.items()}


def day_ahead(tables):
    """All that the day-ahead markets saw and decided."""
    solves, reserves = tables["solves"], tables["reserves"]
    return [
        tables["wind_forecasts"].to_csv(),
        solves[solves.problem == "day_ahead"].to_csv(),
        reserves[reserves.day_ahead_mw > 0][["time", "unit", "day_ahead_mw"]].to_csv(index=False),
        *(
            tables[name].filter(like="day_ahead").to_csv()
            for name in ("dispatch", "buses", "flows", "requirements")
        ),
    ]


@pytest.mark.parametrize("source", ["synthetic", "recorded"])
@pytest.mark.parametrize("hour", [GATE - 2, GATE - 1, GATE, 23, 30])
def test_later_wind_changes_no_earlier_decision(results, source, hour):
    before, after = (results(source, "deterministic", h) for h in (NEVER, hour))
    assert until(before, hour) == until(after, hour)
    assert until(before, hour + 1) != until(after, hour + 1)
    # The gate closes as its hour begins, so the last wind that it sees is that of the hour before.
    assert (day_ahead(before) == day_ahead(after)) == (hour >= GATE - 1)


@pytest.mark.parametrize("source", ["synthetic", "recorded"])
def test_perfect_commitment_does_see_later_wind(results, source):
    before, after = (results(source, "perfect", h) for h in (NEVER, GATE))
    assert until(before, GATE) != until(after, GATE)
    assert not before["dispatch"].day_ahead_mw.equals(after["dispatch"].day_ahead_mw)


@pytest.mark.parametrize(
    "settings",
    [
        {"forecast.sharing": "pooled"},
        {"market.commitment": "stochastic", "market.dispatch": "deterministic"},
        {"market.dispatch": "stochastic"},
        {"reserves.spin.wind_forecast_share": 0.2, "wind.report_mean": 1.3},
        {"reserves.spin.wind_at_risk_share": 1.0},
    ],
)
def test_hourly_sharing_is_skipped_only_where_it_changes_nothing(simulation, settings):
    def results(logged):  # a log makes every hour's exchange take place
        keys = SETTINGS | settings | {"days": 1, "output.messages": logged}
        tables = simulation(with_recorded_wind(NEVER), keys).run()
        tables["solves"] = tables["solves"].drop_columns("seconds")
        del tables["messages"]
        return tables

    assert results(logged=False) == results(logged=True)


class CopyingPost(Post):
    def __init__(self):
        super().__init__()
        self.copies = defaultdict(list)

    def _deliver(self, recipient, message):
        self.copies[recipient].append(message)
        super()._deliver(recipient, message)


@pytest.fixture(scope="module")
def watched(simulation):
    """A finished member with one failure, all its mail by recipient, and its tables."""
    grid = with_recorded_wind(NEVER) | {"outages": "unit,hour,hours\ngas,5,2"}
    post = CopyingPost()
    member = simulation(grid, SETTINGS | {"output.messages": True}, post)
    return member, post.copies, {name: rows.to_pandas() for name, rows in member.run().items()}


def reachable(root, barred=()):
    """All the data that references lead to from `root`, without passing through `barred`."""
    found, seen, waiting = [], set(map(id, barred)), [root]
    while waiting:
        item = waiting.pop()
        if id(item) not in seen and not isinstance(item, type | ModuleType | FunctionType):
            seen.add(id(item))
            found.append(item)
            waiting += [item.base] if isinstance(item, np.ndarray) else gc.get_referents(item)
    return found


def test_each_agent_gets_only_its_own_kinds_of_message(watched):
    _, mail, _ = watched
    public = {m.CallForOffers, m.Prices, m.Statement}
    offers = {m.ThermalOffer, m.VariableOffer, m.StorageOffer, m.LoadBid}
    assert {name: set(map(type, messages)) for name, messages in mail.items()} == {
        "coal": public | {m.Awards},
        "gas": public | {m.Awards, m.Failure},
        "store": public | {m.Awards},
        "east": public | {m.Awards, m.Outlook, m.WeatherMembers},
        "west": public | {m.Awards, m.Outlook, m.WeatherMembers},
        "load:north": public | {m.Demand},
        "load:south": public | {m.Demand},
        "ISO": offers | {m.SharedForecast, m.Requirements, m.WeatherMembers},
    }


def test_each_agent_gets_only_its_own_figures(watched):
    _, mail, tables = watched

    def sent(name, kind):
        return [message for message in mail[name] if isinstance(message, kind)]

    for name, own in tables["dispatch"].groupby("unit"):
        for market, column in (("day_ahead", own.day_ahead_mw), ("real_time", own.power_mw)):
            awards = [
                a for x in sent(name, m.Awards) if x.window.market == market for a in x.hourly
            ]
            assert [award.power_mw for award in awards] == column.tolist()
        if name in ("east", "west"):
            means_mw = [outlook.forecast.mean_mw for outlook in sent(name, m.Outlook)]
            measured_mw = [mw[0].item() for mw in means_mw if len(mw) < 24]
            assert measured_mw == own.available_mw.tolist()
            for part, whole in zip(
                *(sent(x, m.WeatherMembers) for x in (name, m.ISO)), strict=True
            ):
                assert part.farms == (name,)
                assert np.array_equal(part.level, whole.level[:, :, [whole.farms.index(name)]])
    for name, load_mw in (("load:north", 30), ("load:south", 140)):
        assert {mw for demand in sent(name, m.Demand) for mw in demand.load_mw.flat} == {load_mw}
    for name, own in tables["settlement"].query("agent != 'ISO'").groupby("agent"):
        stated = sum(sum(statement.amounts.values()) for statement in sent(name, m.Statement))
        assert stated == near(own.amount.sum())


def test_weather_members_hold_ranks_and_no_power(watched):
    _, mail, _ = watched
    ranks = (np.arange(5) + 0.5) / 5  # of five equally likely members
    levels = [message.level for message in mail[m.ISO] if isinstance(message, m.WeatherMembers)]
    assert np.unique(np.concatenate(levels, axis=None).round(12)).tolist() == near(ranks.tolist())


def test_no_message_is_a_view_of_a_larger_array(watched):
    _, mail, _ = watched
    # An offer may be cut from its owner's outlook, so this looks at what owners are sent.
    sent = [messages for name, messages in mail.items() if name != m.ISO]
    arrays = [item for item in reachable(sent) if isinstance(item, np.ndarray)]
    assert arrays
    assert all(array.base is None or array.base.size == array.size for array in arrays)


def test_no_agent_holds_the_truth_and_the_operator_holds_no_unit(watched):
    member, _, _ = watched
    truth, units = {World, WindRecord, System, Series}, {ThermalUnit, VariableUnit, StorageUnit}
    assert truth | units <= set(map(type, reachable(member)))
    assert not truth & set(map(type, reachable(member.exchange)))
    (operator,) = member.exchange.agents_by_type[SystemOperator]
    held = reachable(operator, barred=[member.exchange])
    assert not (truth | units) & set(map(type, held))
