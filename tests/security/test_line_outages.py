"""N-1 against answers that use no distribution factor."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandapower
import pandas as pd
import pytest
from scipy.optimize import linprog
from small_grids import GRID, write_grid

import cosim
from cosim.audit import audit_member
from cosim.audit.completeness import AUDITED
from cosim.clearing.clear import clear
from cosim.clearing.problem import WindScenarios
from cosim.clearing.solve import solve
from cosim.clearing.stochastic import dispatched
from cosim.experiment.security import with_contingencies
from cosim.experiment.single import case_problem
from cosim.experiment.study import load_study
from cosim.market.messages import VariableOffer
from cosim.readers import read_builtin
from cosim.results.files import read_json
from cosim.settings import Scenario, SolverSettings
from cosim.system import (
    Branch,
    Bus,
    Load,
    Network,
    OperatingLimits,
    Profile,
    QuadraticCost,
    System,
    ThermalUnit,
)

pytestmark = pytest.mark.filterwarnings("ignore::cosim.InputWarning")
SECURE = {"security.n_minus_1": True}
TWO_LINES = {
    "buses": "bus\nhill\ncity",
    "branches": """branch,from_bus,to_bus,reactance_pu,limit_mw
        a,hill,city,0.1,80
        b,hill,city,0.2,60""",
    "thermal": "unit,bus,max_mw,cost_per_mwh\ncoal,hill,200,20\ngas,city,50,50",
    "loads": "bus,mw\ncity,100",
}


def noon(run, table):
    rows = run.table(table)
    return rows[rows.time.dt.hour == 12]


def test_two_lines_carry_what_the_weaker_could_alone(simulate):
    plain, secure = simulate(TWO_LINES, {}), simulate(TWO_LINES, SECURE)
    assert list(noon(plain, "dispatch").power_mw) == pytest.approx([100, 0])
    assert list(noon(secure, "dispatch").power_mw) == pytest.approx([60, 40])
    for market in ("day_ahead", "real_time"):
        assert list(noon(secure, "buses")[f"price_{market}"]) == pytest.approx([20, 50])
    assert secure.summary.congestion_rent[0] == pytest.approx(24 * 60 * 30)
    rows = noon(secure, "contingencies")
    assert rows[["problem", "branch", "outage"]].to_numpy().tolist() == [
        ["day_ahead", "b", "a"],
        ["real_time", "b", "a"],
    ]
    assert [*rows.flow_mw, *rows.limit_mw] == pytest.approx([60] * 4)
    assert secure.summary.outage_overload_mwh[0] == 0
    assert "outage_overload_mwh" not in plain.summary


@pytest.mark.parametrize(
    ("keys", "coal_mw"),
    [({"security.emergency_rating": 1.25}, 75), ({"security.contingencies": ["b"]}, 80)],
)
def test_ratings_and_chosen_outages(simulate, keys, coal_mw):
    run = simulate(TWO_LINES, SECURE | keys)
    assert noon(run, "dispatch").power_mw.iloc[0] == pytest.approx(coal_mw)


@pytest.mark.parametrize(
    ("keys", "shed_mw", "over_mw", "price"),
    [({}, 10, 0, 10_000), ({"security.overload_price": 500.0}, 0, 10, 520)],
)
def test_load_is_shed_unless_overload_is_cheaper(simulate, keys, shed_mw, over_mw, price):
    run = simulate(TWO_LINES | {"loads": "bus,mw\ncity,120"}, SECURE | keys)
    figures = run.summary.loc[0, ["shed_mwh", "outage_overload_mwh"]]
    assert list(figures) == pytest.approx([24 * shed_mw, 24 * over_mw])
    assert noon(run, "buses").price_real_time.iloc[1] == pytest.approx(price)


def test_a_unit_is_committed_for_security(simulate):
    units = (
        "unit,bus,min_mw,max_mw,cost_per_mwh,min_up_h\ncoal,hill,0,200,20,1\ngas,city,45,50,50,8"
    )
    runs = [simulate(TWO_LINES | {"thermal": units}, keys) for keys in ({}, SECURE)]
    assert [list(noon(run, "dispatch").day_ahead_mw) for run in runs] == [[100, 0], [55, 45]]


def random_system(rng):
    buses = [str(k) for k in range(6)]
    ends = [(k, rng.integers(k)) for k in range(1, 6)]
    ends += [rng.choice(6, 2, replace=False) for _ in range(4)]
    branches = tuple(
        Branch(
            f"line{k}",
            *map(str, pair),
            reactance_pu=rng.uniform(0.05, 0.3),
            limit_mw=rng.choice([rng.uniform(20, 90), np.inf], p=[0.8, 0.2]),
            tap=rng.choice([1, 1.05]),
            shift_deg=rng.choice([0, 3], p=[0.8, 0.2]),
        )
        for k, pair in enumerate(ends)
    )
    units = tuple(
        ThermalUnit(
            f"unit{bus}",
            bus,
            OperatingLimits(0, rng.uniform(80, 200), must_run=True),
            QuadraticCost(b=rng.uniform(10, 90)),
        )
        for bus in buses[:4]
    )
    loads = tuple(Load(bus, bus, Profile(rng.uniform(20, 60))) for bus in buses)
    return System("random", Network(tuple(map(Bus, buses)), branches), units, loads=loads)


def with_angles_for_each_outage(system, rating, price, rules):
    """The least cost and its prices, with a whole network for each outage that leaves it whole."""
    branches, buses = system.network.branches, len(system.network.buses)
    incidence = np.zeros((len(branches), buses))
    for k, branch in enumerate(branches):
        incidence[k, [int(branch.from_bus), int(branch.to_bus)]] = 1, -1
    per_radian = np.array([100 / (x.reactance_pu * x.tap) for x in branches])
    shift, limit = (
        np.radians([x.shift_deg for x in branches]),
        np.array([x.limit_mw for x in branches]),
    )
    states = [np.ones(len(branches)), *(1 - np.eye(len(branches)))]
    states = [s for s in states if np.linalg.matrix_rank(incidence[s > 0]) == buses - 1]
    load = np.array([x.demand_mw.scale for x in system.loads])

    # Columns: output, shed load, overload, overload after an outage, then each state's angles.
    units, lines = len(system.thermal), len(branches)
    cost = [x.cost.b for x in system.thermal] + [rules.price_cap] * buses
    cost += [rules.overload_price] * lines + [price] * lines
    first = len(cost)
    cost += [0] * buses * len(states)
    equal, sides, under, tops = [], [], [], []
    for n, state in enumerate(states):
        flow = np.zeros((lines, len(cost)))
        flow[:, first + n * buses : first + (n + 1) * buses] = (state * per_radian)[
            :, None
        ] * incidence
        idle = -state * per_radian * shift
        given = np.eye(buses, len(cost), units)
        given[:units, :units] = np.eye(units)
        equal.append(given - incidence.T @ flow)
        sides.append(load + incidence.T @ idle)
        over = np.eye(lines, len(cost), units + buses + lines * (n > 0))
        for sign in (1, -1):
            under.append((sign * flow - over)[np.isfinite(limit)])
            tops.append((limit * (rating if n else 1) - sign * idle)[np.isfinite(limit)])
    bounds = [(0, x.max_mw) for x in system.thermal] + [(0, mw) for mw in load]
    bounds += [(0, None)] * 2 * lines + [(None, None)] * buses * len(states)
    found = linprog(cost, *(np.concatenate(x) for x in (under, tops, equal, sides)), bounds)
    return found.fun, found.eqlin.marginals.reshape(-1, buses).sum(axis=0)


@pytest.mark.parametrize("large", [False, True])
def test_random_grids_match_a_network_for_each_outage(large, request):
    if large:
        request.getfixturevalue("as_if_large")
    binding = 0
    for seed, (rating, price) in product(range(20), [(1.0, 1e5), (1.2, 40.0)]):
        system = random_system(np.random.default_rng(seed))
        keys = {"n_minus_1": True, "emergency_rating": rating, "overload_price": price}
        plain = replace(case_problem(system), firm=False)
        network = with_contingencies(system.network, Scenario(security=keys))
        found = clear(replace(plain, network=network), SolverSettings(), 0.0)
        cost, prices = with_angles_for_each_outage(system, rating, price, plain.rules)
        assert found.report.objective == pytest.approx(cost, rel=1e-8), seed
        assert found.price.ravel() == pytest.approx(prices, rel=1e-6, abs=1e-5), seed
        binding += cost > clear(plain, SolverSettings(), 0.0).report.objective + 1
    assert binding >= 20


def worst_loading_after_outages(run, hours):
    """By pandapower's DC power flow, once for each hour and each branch that is taken out."""
    worst, outages = 0.0, 0
    limit = run.table("flows").groupby("branch").limit_mw.first()
    for time in hours:
        net = cosim.to_pandapower(run, time)
        for table in ("line", "trafo"):
            for index in net[table].index:
                net[table].loc[index, "in_service"] = False
                pandapower.rundcpp(net, numba=False)
                net[table].loc[index, "in_service"] = True
                if net.res_bus.va_degree.notna().all():
                    flows = pd.concat([net.res_line.p_from_mw, net.res_trafo.p_hv_mw]).to_numpy()
                    names = [*net.line.name, *net.trafo.name]
                    worst, outages = max(worst, (abs(flows) / limit[names]).max()), outages + 1
    return worst, outages


def test_pjm5_survives_every_outage(tmp_path):
    keys = {"grid.builtin": "pjm5", "output.report": False}
    (scenario := tmp_path / "pjm5.toml").write_text("days = 1")
    plain = cosim.run(scenario, tmp_path / "plain", keys)
    secure = cosim.run(scenario, tmp_path / "secure", keys | SECURE)
    assert worst_loading_after_outages(plain, ["2020-07-10T12:00"])[0] > 1.5
    assert worst_loading_after_outages(secure, ["2020-07-10T12:00"]) == (pytest.approx(1), 6)
    assert secure.summary.shed_mwh[0] == 0


@pytest.mark.parametrize(
    "hours", [[17], pytest.param(range(24), marks=pytest.mark.slow)], ids=["peak", "all"]
)
def test_rts_gmlc_survives_every_outage(secure_rts, hours):
    times = [f"2020-07-10T{hour:02}:00" for hour in hours]
    worst, outages = worst_loading_after_outages(secure_rts, times)
    assert outages == 118 * len(times)  # of 120 branches, two each feed a bus alone
    assert worst <= 1 + 1e-6
    assert secure_rts.summary.outage_overload_mwh[0] == 0
    assert len(secure_rts.table("contingencies"))


def test_the_audit_allows_only_the_price_differences_that_outages_explain(secure_rts):
    tables = {name: secure_rts.table(name) for name in AUDITED}
    system = read_json(secure_rts.path / "systems.json")[0]
    bound = tables["contingencies"].query("problem == 'real_time'").time.iloc[0]
    buses = tables["buses"]
    assert np.ptp(buses.price_real_time[buses.time == bound]) > 0.1
    buses.loc[(buses.time == bound) & (buses.bus == "204"), "price_real_time"] += 5
    terms = dict(secure_rts.summary.loc[0]), system, secure_rts.manifest["cases"][0]["scenario"]
    assert any("no congestion explains" in x.problem for x in audit_member(tables, *terms))


WINDY = GRID | {
    "renewables": "unit,bus,kind,max_mw\nfarm,mill,wind,120",
    "outages": "unit,hour,hours",
}


@pytest.mark.parametrize(
    "keys",
    [
        {"market.commitment": "stochastic", "market.dispatch": "deterministic"},
        {
            "market.commitment": "stochastic",
            "market.cvar_weight": 0.5,
            "market.dispatch": "deterministic",
        },
        {"market.commitment": "robust"},
        {"market.commitment": "priority_list"},
        {"market.clearing": "two_stage"},
        {"market.pricing": "relaxed"},
    ],
    ids=str,
)
def test_each_method_passes_the_audit_with_outages_binding(simulate, keys):
    small = {"forecast.scenarios": 3, "market.lookahead_hours": 0, "security.overload_price": 3e3}
    run = simulate(WINDY, SECURE | small | keys)
    assert set(run.table("contingencies").problem) == {"day_ahead", "real_time"}
    assert list(run.summary.status) == ["ok"]


def test_the_tail_counts_overloads_at_their_own_price():
    system = read_builtin("pjm5")
    keys = {"n_minus_1": True, "overload_price": 5.0}
    plain = case_problem(system)
    problem = replace(
        plain,
        network=with_contingencies(system.network, Scenario(security=keys)),
        rules=plain.rules.model_copy(update={"cvar_weight": 0.6, "cvar_level": 0.5}),
        variable=(VariableOffer("farm", "5", 0.0, np.zeros(1), np.full(1, 100.0)),),
        scenarios=WindScenarios(np.reshape([0.0, 80, 300], (3, 1, 1)), np.full(3, 1 / 3)),
        firm=False,
    )
    together = solve(problem, SolverSettings(), 0.0)
    apart = dispatched(problem, together.on, SolverSettings())
    assert together.overloads_mw()[1].sum() > 1
    assert together.report.objective == pytest.approx(apart.report.objective, rel=1e-9)


def test_contingencies_that_do_not_fit_are_refused_or_named(tmp_path):
    spur = dict(TWO_LINES)
    spur["buses"] += "\nfarm"
    spur["branches"] += "\nspur,city,farm,0.1,50"
    scenario = write_grid(tmp_path, spur)
    assert any("would split the grid: spur" in x for x in load_study(scenario, SECURE).warnings)
    with pytest.raises(cosim.InputError) as caught:
        load_study(scenario, SECURE | {"security.contingencies": ["spur", "spurr"]})
    first, second = caught.value.problems
    assert "the loss of spur would split the grid" in first
    assert "no branch is named 'spurr'; did you mean 'spur'?" in second
    idle = load_study(scenario, {"security.emergency_rating": 1.2}).warnings
    assert "security.emergency_rating has no effect, as security.n_minus_1 is not set" in idle
    assert any("has no effect" in x for x in load_study("ten-unit", SECURE).warnings)
