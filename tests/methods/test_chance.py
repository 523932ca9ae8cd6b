"""Chance-constrained commitment, the price of a store's reserve, and the swarm."""

import json
import shutil
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from market.grids import hourly, near, one_bus, table, unit
from market.oracle import Dispatch, optimum, statuses
from market.random_problems import random_problem
from small_grids import write_grid
from stochastic.test_closed_loop import FARMS, random_keys, windy_grid

import cosim
from cosim.assessment.gate import Gate
from cosim.audit import audit_run
from cosim.clearing import swarm
from cosim.clearing.clear import clear
from cosim.clearing.swarm.tree import Effort
from cosim.engine.checkpoint import Checkpoint
from cosim.errors import InputError
from cosim.experiment.study import load_study
from cosim.market.messages import Window
from cosim.settings import SolverSettings
from cosim.studies.chance_uc import paper_case
from cosim.studies.chance_uc.violations import rate_in_batch, worst_breach_mw
from cosim.studies.rows import Interval

CHANCE = {"market.commitment": "chance", "market.lookahead_hours": 0}
SWARM = CHANCE | {"market.chance.method": "swarm"}
UNITS = [
    unit("coal", 200, 20, must_run=True, up_reserve_per_mw=8, down_reserve_per_mw=6),
    unit("gas", 80, 40, min_mw=20, no_load_cost_per_h=400, min_up_h=2),
]
GRID = one_bus(UNITS, [220, 225, 230, 225], renewables=FARMS)
STORE = "unit,bus,discharge_mw,energy_mwh,up_reserve_per_mw,down_reserve_per_mw\nstore,a,4,40,{},{}"
WITH_STORE = GRID | {"storage": STORE.format(3, 2)}
SOLVER = SolverSettings()


@pytest.fixture
def study(tmp_path):
    return lambda keys, grid=GRID: load_study(write_grid(tmp_path / "grid", grid), keys)


@pytest.fixture
def brief(monkeypatch):
    monkeypatch.setattr(swarm, "EFFORT", Effort(nodes=2, particles=8, generations=20))


@pytest.mark.parametrize(
    ("alpha", "scenarios", "rate"), [(0.1, 19, 2 / 20), (0.1, 30, 2 / 31), (0.4, 9, 4 / 10)]
)
def test_fresh_draws_pass_regulation_as_order_statistics_say(study, alpha, scenarios, rate):
    """The farms lie far apart, so that their total is seldom tied at nothing or at capacity."""
    farms = [
        {"unit": f"w{i}", "bus": "a", "kind": "wind", "max_mw": 20, "latitude": 20 + 5 * i}
        | {"longitude": -90}
        for i in range(6)
    ]
    keys = CHANCE | {"market.chance.alpha": alpha, "forecast.scenarios": scenarios}
    (case,) = study(keys, GRID | {"renewables": table(*farms)}).cases
    found = Interval.of([rate_in_batch(case, scenarios, batch) for batch in range(50)])
    assert abs(found.mean - rate) < 1.5 * found.half_width < rate / 3


def test_regulation_reaches_the_extreme_scenarios_and_is_held(exactly):
    run = exactly(GRID, CHANCE | {"forecast.scenarios": 19})
    wind = run.table("wind_forecasts")  # of 19, the 5% and 95% quantiles are the extremes
    for name, mw in {"up": wind.mean_mw - wind.p05_mw, "down": wind.p95_mw - wind.mean_mw}.items():
        awards = run.table("reserves").query(f"product == 'wind_{name}'")
        assert awards.groupby("time").day_ahead_mw.sum().tolist() == near(mw.tolist())
    plain = exactly(GRID, {"market.lookahead_hours": 0})
    on = [sum(hourly(x, "dispatch", "day_ahead_on", unit="gas")) for x in (plain, run)]
    assert on[0] < on[1]
    stored = json.loads((run.path / "manifest.json").read_text())["cases"][0]["scenario"]
    assert stored["reserves"]["wind_up"]["wind_confidence"] == near(1 - 0.5 / 19)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"forecast.scenarios": 18}, "0.1 needs 19 different scenarios, but the forecast gives 18"),
        ({"forecast.paths": 10}, "the forecast gives 10"),
        ({"forecast.sharing": "pooled", "forecast.draws": 12}, "the forecast gives 12"),
        ({"market.chance.alpha": 0.03}, "needs 66 different"),
        ({"reserves.wind_up.direction": "down"}, "wind_up.direction: .* sets it to 'up'"),
        ({"reserves.wind_down.wind_confidence": 0.9}, "wind_down.wind_confidence"),
        ({"reserves.wind_up.wind_at_risk_share": 0.0}, "wind_up.wind_at_risk_share"),
    ],
)
def test_what_would_not_meet_alpha_is_refused(study, keys, message):
    with pytest.raises(InputError, match=message):
        study(CHANCE | keys)


def test_repeats_of_a_recorded_forecast_count_once():
    keys = paper_case.KEYS | {"forecast.scenarios": 200, "market.chance.alpha": 0.01}
    with pytest.raises(InputError, match="the forecast gives 30"):
        load_study("ten-unit", keys)


def test_a_users_own_keys_are_kept(study):
    own = {"reserves.wind_up.response_min": 10.0, "reserves.wind_up.mw": 5.0}
    (case,) = study(CHANCE | own, WITH_STORE).cases
    assert {p.name: p.response_min for p in case.system.reserves} == {
        "wind_up": 10,
        "wind_down": 60,
    }
    assert case.scenario.reserves["wind_up"].terms == {"mw": 5, "wind_at_risk_share": 1}
    assert case.scenario.storage.strategy == "combined"
    (case,) = study(CHANCE | {"storage.strategy": "energy"}, WITH_STORE).cases
    assert case.scenario.storage.strategy == "energy"


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        (CHANCE | {"market.chance.alpha": 0.2}, ""),
        (CHANCE | {"forecast.sharing": "point"}, "no spread"),
        (CHANCE | {"forecast.sharing": "independent"}, "hides part of the spread"),
        (CHANCE | {"forecast.paths": 60}, "only roughly"),
        ({"market.chance.alpha": 0.2}, "market.chance.alpha has no effect"),
        ({"compare.market.commitment": ["deterministic", "chance"]}, "storage.strategy: is unset"),
    ],
)
def test_warnings(study, keys, warning):
    usual = study({}, WITH_STORE).warnings
    found = [text for text in study(keys, WITH_STORE).warnings if text not in usual]
    assert [warning in text for text in found] == [True] * bool(warning)


@pytest.mark.filterwarnings("ignore::cosim.InputWarning")
def test_a_run_resumes_with_more_members(tmp_path):
    scenario, keys = write_grid(tmp_path / "grid", WITH_STORE), CHANCE | {"output.report": False}
    first = cosim.run(scenario, tmp_path / "run", keys).summary.total_cost[0]
    run = cosim.run(scenario, tmp_path / "run", keys | {"members": 2}, resume=True)
    assert run.summary.status.tolist() == ["ok", "ok"]
    assert run.summary.total_cost[0] == first


@pytest.mark.parametrize(("need_mw", "up_price", "down_price"), [(3, 3, 2), (10, 8, 6)])
def test_a_store_sells_reserve_at_its_price(exactly, tmp_path, need_mw, up_price, down_price):
    reserves = f"product,direction,mw\nup,up,{need_mw}\ndown,down,{need_mw}"
    grid = one_bus(UNITS[:1], [50], storage=STORE.format(3, 2), reserves=reserves)
    run = exactly(grid, {"storage.strategy": "combined", "market.lookahead_hours": 0})
    assert hourly(run, "requirements", "price_day_ahead", product="up") == near([up_price] * 24)
    assert hourly(run, "requirements", "price_day_ahead", product="down") == near([down_price] * 24)
    asked = hourly(run, "dispatch", "reserve_offer_cost", unit="store")
    assert asked == near([min(need_mw, 4) * (3 + 2)] * 24)

    copy = shutil.copytree(run.path, tmp_path / "copy")
    text = (copy / "systems.json").read_text()
    (copy / "systems.json").write_text(text.replace("down_reserve_per_mw", "unknown"))
    findings = audit_run(cosim.load_run(copy))
    assert findings
    assert all("reserve_offer_cost" in str(finding) for finding in findings)


def test_a_dear_store_holds_nothing_and_a_negative_price_is_refused(exactly, study):
    grid = one_bus(UNITS[:1], [50], reserves="product,direction,mw\nup,up,3")
    run = exactly(grid | {"storage": STORE.format(9, 0)}, {"storage.strategy": "combined"})
    assert set(run.table("reserves").unit) == {"coal"}
    with pytest.raises(InputError, match="not negative"):
        study({}, grid | {"storage": STORE.format(-1, 0)})


def priced(seed):
    problem, rng = random_problem(seed), Random(seed)
    stores = (
        replace(store, reserve_prices={name: rng.uniform(0, 6) for name in store.reserves})
        for store in problem.storage
    )
    return replace(problem, storage=tuple(stores))


def cost_by_the_oracle(outcome):
    """Of this very schedule, with penalties; infinite if it breaks a hard limit."""
    problem, fixed = outcome.problem, {}
    for t in range(problem.hours):
        for u, offer in enumerate(problem.offers):
            mw = outcome.power_mw()[0, u, t]
            if u < len(problem.offers) - len(problem.storage):
                fixed["power", offer.unit, t] = mw
            else:
                fixed["discharge", offer.unit, t] = max(mw, 0)
                fixed["charge", offer.unit, t] = max(-mw, 0)
            for p, (product, _) in enumerate(problem.reserves):
                fixed["reserve", offer.unit, product.name, t] = outcome.reserve_mw[0, u, p, t]
        for v, offer in enumerate(problem.variable):
            fixed["called", offer.unit, t] = outcome.called_mw[0, v, t]
        for b, bus in enumerate(problem.network.buses):
            for name in ("shed", "surplus", "forgone"):
                fixed[name, bus.name, t] = getattr(outcome, f"{name}_mw")[0, b, t]
        for k, line in enumerate((*problem.network.branches, *problem.network.links)):
            fixed["flow", line.name, t] = outcome.flow_mw[0, k, t]
    oracle, bounds = Dispatch(problem, outcome.on.tolist()), {}
    for key, mw in fixed.items():
        low, high, _ = oracle.columns.get(key, (0, 0, 0))
        assert low - 1e-5 <= mw <= high + 1e-5, key
        bounds[key] = (max(mw - 1e-5, low), min(mw + 1e-5, high))
    # An outcome does not say which block was called, only what that cost.
    oracle.columns |= {k: (*x[:2], 0) for k, x in oracle.columns.items() if k[0] == "taken"}
    return oracle.solve(bounds)[0] + outcome.called_cost.sum()


@pytest.mark.parametrize("seed", range(14))
def test_the_swarms_schedule_is_feasible_and_costs_what_it_says(brief, seed):
    problem = priced(seed)
    outcome, least = clear(replace(problem, method="swarm"), SOLVER, 0.0), optimum(problem)
    for offer, on in zip(problem.thermal, outcome.on.tolist(), strict=True):
        assert tuple(on) in statuses(offer, problem.hours)
    report = outcome.report
    noise = 1e-4 * problem.hours * problem.rules.overload_price
    assert report.status == "heuristic"
    assert cost_by_the_oracle(outcome) == pytest.approx(report.objective, abs=noise)
    assert report.bound == pytest.approx(least, rel=1e-5, abs=0.5)
    assert np.isnan(outcome.price).all()


def test_it_is_the_flight_that_finds_the_dispatch(monkeypatch):
    (case,) = load_study("ten-unit", paper_case.KEYS | {"market.cost_segments": 4}).cases
    problem = paper_case.without_ramps(paper_case.at_risk(paper_case.offered(case), 0.1))
    outcomes = []
    for generations in (0, 200):
        monkeypatch.setattr(swarm, "EFFORT", Effort(nodes=1, particles=16, generations=generations))
        outcomes.append(clear(replace(problem, method="swarm"), SOLVER, 0.001))
    assert outcomes[0].report.gap > 0.1
    assert 0 < outcomes[1].report.gap < 0.04
    assert worst_breach_mw(outcomes[1]) < 1e-5
    wrong = replace(outcomes[1], reserve_mw=outcomes[1].reserve_mw * 0.99)
    assert worst_breach_mw(wrong) > 0.1


def test_the_swarm_depends_on_its_seed_alone(brief, study):
    (case,) = study(SWARM).cases
    problem = replace(Gate(case, Window("day_ahead", 0, 8)).problem, scenarios=None, method="swarm")
    first, other, again = (clear(replace(problem, seed=s), SOLVER, 0.01) for s in (1, 2, 1))
    assert np.array_equal(first.reserve_mw, again.reserve_mw)
    assert not np.array_equal(first.reserve_mw, other.reserve_mw)


def test_a_swarm_run_resumes_from_its_checkpoint(brief, simulation, tmp_path):
    results = []
    for _ in range(2):
        checkpoint, member = Checkpoint(tmp_path / "day"), simulation(WITH_STORE, SWARM)
        object.__setattr__(member.exchange.market, "clear", checkpoint.clear)
        results.append(member.run(lambda hour, own=checkpoint: hour == 23 and own.end_day()))
    assert results[0]["solves"].equals(results[1]["solves"])  # down to the seconds
    assert results[0]["dispatch"].to_pandas().equals(results[1]["dispatch"].to_pandas())


def test_the_papers_wind_has_the_quantiles_that_we_use():
    draws_mw = paper_case.wind_draws_mw(np.random.default_rng(1), 20_000)
    levels = [0.05, 0.5, 0.95, 0.995]
    quantiles_mw = [paper_case.wind_quantile_mw(level) for level in levels]
    assert quantiles_mw == pytest.approx(np.quantile(draws_mw, levels), abs=0.6)
    assert quantiles_mw[2] == near(79)


def chance_keys(seed):
    keys = random_keys(seed) | {"days": 1, "market.commitment": "chance"}
    keys |= {"market.chance.alpha": 0.7, "market.chance.method": ("exact", "swarm")[seed % 2]}
    return keys


def priced_grid(seed):
    grid = windy_grid(seed)
    if "storage" in grid:
        header, *rows = grid["storage"].splitlines()
        rows = [f"{header},up_reserve_per_mw,down_reserve_per_mw", *(f"{x},4,1" for x in rows)]
        grid["storage"] = "\n".join(rows)
    return grid


@pytest.mark.parametrize("seed", [0, 2, 5, 7])
def test_random_systems_and_keys_pass_the_audit(brief, simulate, seed):
    run = simulate(priced_grid(seed), chance_keys(seed))
    assert audit_run(run) == []
    committed = run.table("solves").query("problem != 'real_time'")
    assert set(committed.status) == {("optimal", "heuristic")[seed % 2]}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::cosim.InputWarning")
@pytest.mark.parametrize(
    ("scenario", "keys"),
    [
        ("ten-unit", {}),
        ("illinois200", {}),
        ("ten-unit", SWARM | {"grid.builtin": "three-unit", "weather.source": "synthetic"}),
    ],
)
def test_bundled_grids_pass_the_audit(tmp_path, scenario, keys):
    run = cosim.run(scenario, tmp_path, {"days": 1, "market.commitment": "chance"} | keys)
    assert audit_run(run) == []
