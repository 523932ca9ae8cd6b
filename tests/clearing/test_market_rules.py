"""Reserve offers, responsive demand, withholding and relaxed prices, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest

from cosim.clearing.clear import clear
from cosim.clearing.problem import LoadStep, Problem
from cosim.market.messages import ReserveBlock, StorageOffer, ThermalOffer, VariableOffer
from cosim.settings import MarketSettings, SolverSettings
from cosim.system import (
    Branch,
    Bus,
    Network,
    OperatingLimits,
    PiecewiseCost,
    Profile,
    QuadraticCost,
    ReserveProduct,
    StartTier,
    StorageLimits,
    UnitState,
)

ONE_BUS = Network((Bus("a"),), ())


def flat(mw, price, low=0):
    return PiecewiseCost((low, mw), (low * price, mw * price))


def running(name, mw, price, spin=None, bus="a"):
    limits, reserves = OperatingLimits(0, mw, must_run=True), {"spin": spin} if spin else {}
    return ThermalOffer(name, bus, limits, flat(mw, price), UnitState(on=True), reserves=reserves)


def idle(name, low, high, price, start_cost, bus="a"):
    curve = flat(high, price, low) if low < high else PiecewiseCost((low,), (low * price,))
    limits, starts = OperatingLimits(low, high), (StartTier(1, start_cost),)
    return ThermalOffer(name, bus, limits, curve, UnitState(on=False), starts)


def farm(energy_mw, block=None, held=False):
    """`block` is the MW and price of its reserve, then those of what may be taken as energy."""
    reserves = {"spin": ReserveBlock(*np.array(block, dtype=float)[:, None])} if block else {}
    return VariableOffer("wind", "a", 0.0, np.zeros(1), np.full(1, energy_mw), reserves, held)


def store(level_mwh):
    """It must end as it began. 20 MW out and 15 in; 100 MWh; 80% efficient in, and 90% out."""
    limits = StorageLimits(
        discharge_mw=20,
        charge_mw=15,
        energy_mwh=100,
        charge_efficiency=0.8,
        discharge_efficiency=0.9,
    )
    return StorageOffer("store", "a", limits, level_mwh, level_mwh, ("spin",))


def spin(mw, direction="up", demand_curve=()):
    product = ReserveProduct("spin", direction, Profile(0), demand_curve=demand_curve)
    return ((product, np.atleast_1d(mw).astype(float)),)


def cleared(load_mw, *offers, network=ONE_BUS, pricing="fixed", **fields):
    def only(kind):
        return tuple(offer for offer in offers if isinstance(offer, kind))

    problem = Problem(
        network=network,
        load_mw=np.reshape(load_mw, (len(network.buses), -1)).astype(float),
        rules=MarketSettings(pricing=pricing),
        thermal=only(ThermalOffer),
        variable=only(VariableOffer),
        storage=only(StorageOffer),
        **fields,
    )
    return clear(problem, SolverSettings(), 0.0)


def award(outcome, unit):
    return outcome.schedules(1)[0].awards[unit]


def test_quadratic_reserve_offers_meet_at_one_marginal_price():
    # 1 + 0.2 x = 2 + 0.4 y with x + y = 50, so x = 35, y = 15 and the price is 8.
    x = running("x", 200, 20, QuadraticCost(0, 1, 0.1).between(0, 60, 120))
    y = running("y", 200, 30, QuadraticCost(0, 2, 0.2).between(0, 60, 120))
    outcome = cleared(100, x, y, reserves=spin(50))
    assert outcome.reserve_mw.ravel() == pytest.approx([35, 15])
    assert outcome.reserve_price.item() == pytest.approx(8, abs=0.051)  # half of a step of x
    assert award(outcome, "x").reserve_cost == pytest.approx({"spin": 35 + 0.1 * 35**2})
    assert outcome.report.objective == pytest.approx(2_000 + 157.5 + 75)


def test_a_reserve_offer_that_stops_short_leaves_the_rest_missing():
    outcome = cleared(100, running("gas", 200, 20, flat(12, 3)), reserves=spin(30))
    assert (outcome.reserve_mw.item(), outcome.shortfall_mw.item()) == pytest.approx((12, 18))
    assert outcome.reserve_price.item() == pytest.approx(1_000)


@pytest.mark.parametrize(
    ("wind_price", "required_mw", "gas_wind_store", "price"),
    [
        (2, 15, [0, 0, 15], 0),
        (2, 25, [0, 5, 20], 2),
        (2, 40, [10, 10, 20], 5),
        (7, 40, [20, 0, 20], 5),
        (7, 55, [30, 5, 20], 7),
    ],
)
def test_reserve_is_bought_in_order_of_price(wind_price, required_mw, gas_wind_store, price):
    offers = running("gas", 200, 20, flat(30, 5)), farm(40, (10, wind_price, 0, 0)), store(50)
    outcome = cleared(100, *offers, reserves=spin(required_mw))
    assert outcome.reserve_mw.ravel() == pytest.approx(gas_wind_store)
    assert outcome.reserve_price.item() == pytest.approx(price)
    assert outcome.variable_mw.item() == pytest.approx(40)  # the block is apart from its energy


@pytest.mark.parametrize(
    ("required_mw", "energy_price", "held_mw", "called_mw", "price"),
    [
        (3, 12, 3, 6, 2),  # all of the fallback, and 1 MW of the block is left
        (7, 12, 7, 3, 2 + 20 - 12),  # a MW of reserve displaces a MW of the fallback
        (7, 2, 4, 6, 15),  # which now saves more than gas asks for reserve
        (3, 25, 3, 0, 2),  # dearer than gas
    ],
)
def test_the_fallback_shares_its_block(required_mw, energy_price, held_mw, called_mw, price):
    offers = running("gas", 200, 20, flat(30, 15)), farm(40, (10, 2, 6, energy_price))
    outcome = cleared(100, *offers, reserves=spin(required_mw))
    wind = award(outcome, "wind")
    assert (wind.power_mw, wind.called_mw) == pytest.approx((40 + called_mw, called_mw))
    assert wind.reserve_mw == pytest.approx({"spin": held_mw})
    assert wind.reserve_cost == pytest.approx({"spin": 2 * held_mw})
    assert wind.offer_cost == pytest.approx(energy_price * called_mw)
    assert outcome.reserve_price.item() == pytest.approx(price)


@pytest.mark.parametrize("pricing", ["fixed", "relaxed"])
@pytest.mark.parametrize("required_mw", [6, 10, 25])
def test_held_reserve_counts_before_free_reserve_at_no_negative_price(required_mw, pricing):
    offers = running("gas", 200, 20, flat(30, 0)), farm(40, (10, 9, 10, 100), held=True), store(50)
    outcome = cleared(100, *offers, reserves=spin(required_mw), pricing=pricing)
    assert award(outcome, "wind").reserve_mw == pytest.approx({"spin": min(required_mw, 10)})
    assert outcome.reserve_mw.sum() == pytest.approx(required_mw)
    assert outcome.reserve_price.item() == 0


def test_held_reserve_that_is_barely_worth_calling_sets_no_negative_price():
    # Holding a MW forgoes less than the tie-break takes off it.
    offers = running("gas", 200, 100.00004), farm(40, (10, 0, 10, 100), held=True)
    outcome = cleared(100, *offers, reserves=spin(6))
    assert (outcome.reserve_mw.sum(), outcome.called_mw.item()) == pytest.approx((6, 4))
    assert outcome.reserve_price.item() == 0


@pytest.mark.parametrize(
    ("peak_price", "called_mw", "price"), [(99, 0, 99), (102, 0, 102), (104, 5, 103)]
)
def test_held_reserve_is_called_at_its_price_plus_that_of_its_cover(peak_price, called_mw, price):
    peaker = running("peaker", 50, peak_price, flat(30, 3))
    wind = farm(40, (10, 0, 10, 100), held=True)
    outcome = cleared(145, running("coal", 100, 20), peaker, wind, reserves=spin(20))
    assert outcome.called_mw.item() == pytest.approx(called_mw)
    assert outcome.reserve_mw.ravel() == pytest.approx([0, 10 + called_mw, 10 - called_mw])
    assert outcome.price.item() == pytest.approx(price, abs=2e-4)  # the tie-break is in it


@pytest.mark.parametrize(
    ("direction", "level_mwh", "held_mw"),
    [("up", 5, 5 * 0.9), ("up", 96, 20), ("down", 96, 4 / 0.8), ("down", 5, 15)],
)
def test_a_store_holds_what_it_could_deliver_for_an_hour(direction, level_mwh, held_mw):
    gas = running("gas", 200, 20, flat(50, 3))
    outcome = cleared(100, gas, store(level_mwh), reserves=spin(40, direction))
    assert outcome.reserve_mw.ravel() == pytest.approx([40 - held_mw, held_mw])
    assert outcome.storage_mw.item() == pytest.approx(0)


def test_a_nearly_empty_store_charges_so_that_it_can_offer_to_stop():
    outcome = cleared(100, running("gas", 200, 20), store(5), reserves=spin(12))
    assert (outcome.storage_mw.item(), outcome.shortfall_mw.item()) == pytest.approx((4.5 - 12, 0))
    assert outcome.reserve_price.item() == pytest.approx(20)


def test_a_nearly_full_store_discharges_so_that_it_can_offer_to_stop():
    outcome = cleared(100, running("gas", 200, 20), store(96), reserves=spin(12, "down"))
    assert (outcome.storage_mw.item(), outcome.shortfall_mw.item()) == pytest.approx((12 - 5, 0))
    assert outcome.reserve_price.item() == pytest.approx(
        500 / 0.9 - 20, abs=2e-4
    )  # it misses its target


@pytest.mark.parametrize(
    ("offered", "missing_mw", "price", "cost"),
    [
        (flat(120, 4), 0, 4, 400),
        (flat(95, 4), 5, 50, 380 + 5 * 50),
        (flat(80, 4), 20, 200, 320 + 10 * 50 + 10 * 200),
        (flat(60, 4), 40, 1_000, 240 + 10 * 50 + 20 * 200 + 10 * 1_000),
        (flat(120, 70), 10, 70, 90 * 70 + 10 * 50),  # dearer than the first step is worth
    ],
)
def test_each_step_of_the_demand_curve_sets_the_price(offered, missing_mw, price, cost):
    reserves = spin(100, demand_curve=((0.1, 50), (0.3, 200)))
    outcome = cleared(50, running("gas", 200, 20, offered), reserves=reserves)
    assert (outcome.shortfall_mw.item(), outcome.reserve_price.item()) == pytest.approx(
        (missing_mw, price)
    )
    assert outcome.report.objective == pytest.approx(1_000 + cost)


@pytest.mark.parametrize(
    ("supply_mw", "forgone_mw", "shed_mw", "price"),
    [(110, 0, 0, 20), (95, 5, 0, 60), (80, 20, 0, 300), (50, 30, 20, 10_000)],
)
def test_responsive_load_sets_the_price(supply_mw, forgone_mw, shed_mw, price):
    steps = LoadStep(0, 0.1, 60), LoadStep(0, 0.2, 300)
    outcome = cleared(100, running("gas", supply_mw, 20), responsive=steps)
    assert (outcome.forgone_mw.item(), outcome.shed_mw.item()) == pytest.approx(
        (forgone_mw, shed_mw)
    )
    assert outcome.price.item() == pytest.approx(price)


def test_withheld_capacity_gives_neither_energy_nor_reserve():
    coal = replace(running("coal", 100, 20, flat(100, 0)), curve=flat(60, 20))
    outcome = cleared(80, coal, running("gas", 100, 50), reserves=spin(10))
    assert outcome.thermal_mw.ravel() == pytest.approx([50, 30])
    assert (outcome.price.item(), outcome.reserve_price.item()) == pytest.approx((50, 50 - 20))


@pytest.mark.parametrize("gas_price", [5, 50])
def test_a_unit_that_opens_above_its_offer_comes_down_as_fast_as_it_can(gas_price):
    coal = ThermalOffer(
        "coal",
        "a",
        OperatingLimits(10, 100, ramp_down_mw=15),
        PiecewiseCost((10, 40, 60), (100, 400, 800)),
        UnitState(on=True, power_mw=100),
        reserves={"spin": flat(90, 0)},
    )
    gas = running("gas", 200, gas_price, flat(50, 3))
    outcome = cleared([120] * 3, coal, gas, reserves=spin([4] * 3))
    last_mw, last_held_mw = (55, 4) if gas_price < 20 else (60, 0)
    assert outcome.thermal_mw[0, 0] == pytest.approx([85, 70, last_mw])
    assert outcome.reserve_mw[0, 0, 0] == pytest.approx([0, 0, last_held_mw])
    assert award(outcome, "coal").offer_cost == pytest.approx(800 + 25 * 20)
    coal_mwh = 85 + 70 + last_mw
    energy = 3 * 800 + (coal_mwh - 3 * 60) * 20 + (360 - coal_mwh) * gas_price
    assert outcome.report.objective == pytest.approx(energy + 3 * (12 - last_held_mw))


def both_ways(*args, **fields):
    """The outcomes under fixed and relaxed pricing, which must award the same."""
    fixed, relaxed = (cleared(*args, pricing=rule, **fields) for rule in ("fixed", "relaxed"))
    hours = fixed.problem.hours
    assert [s.awards for s in fixed.schedules(hours)] == [
        s.awards for s in relaxed.schedules(hours)
    ]
    return fixed, relaxed


def make_whole(outcome, unit):
    """What a unit's offered cost exceeds its revenue by."""
    problem, loss = outcome.problem, 0
    (bus,) = (problem.network.bus_index[o.bus] for o in problem.offers if o.unit == unit)
    for t, schedule in enumerate(outcome.schedules(problem.hours)):
        own = schedule.awards[unit]
        loss += own.offer_cost + sum(own.reserve_cost.values())
        loss -= own.power_mw * outcome.price[0, bus, t]
        loss -= sum(own.reserve_mw.values()) * outcome.reserve_price[0, :, t].sum()
    return max(loss, 0)


@pytest.mark.parametrize(
    ("min_mw", "power_mw", "fixed_price", "owed"),
    [(50, [80, 50], 20, [1_500, 0]), (20, [100, 30], 40, [500, 200])],
)
def test_the_relaxed_price_spreads_a_start_over_capacity(min_mw, power_mw, fixed_price, owed):
    outcomes = both_ways(130, running("coal", 100, 20), idle("peaker", min_mw, 50, 40, 500))
    assert outcomes[0].thermal_mw.ravel() == pytest.approx(power_mw)
    assert [o.price.item() for o in outcomes] == pytest.approx([fixed_price, 40 + 500 / 50])
    assert [make_whole(o, "peaker") for o in outcomes] == pytest.approx(owed)


def test_the_relaxed_price_puts_a_start_on_the_peak_hour():
    offers = running("coal", 100, 20), idle("peaker", 20, 50, 40, 500)
    fixed, relaxed = both_ways([130, 140, 90], *offers)
    assert fixed.price.ravel() == pytest.approx([40, 40, 20])
    assert relaxed.price.ravel() == pytest.approx([40, 40 + 500 / 50, 20])
    assert [make_whole(o, "peaker") for o in (fixed, relaxed)] == pytest.approx(
        [500, 500 - 40 * 10]
    )


def line(limit_mw):
    return Network((Bus("a"), Bus("b")), (Branch("ab", "a", "b", 0.1, limit_mw),))


def test_a_line_that_only_the_relaxation_fills_parts_the_relaxed_prices():
    offers = running("coal", 200, 20), idle("peaker", 50, 50, 40, 500, "b")
    fixed, relaxed = both_ways([0, 130], *offers, network=line(100))
    assert relaxed.flow_mw.item() == pytest.approx(80)
    assert [*fixed.price.ravel(), fixed.shadow_price.item()] == pytest.approx([20, 20, 0])
    assert [*relaxed.price.ravel(), relaxed.shadow_price.item()] == pytest.approx([20, 50, 30])
    assert [make_whole(o, "peaker") for o in (fixed, relaxed)] == pytest.approx([1_500, 0])


def test_a_line_that_only_the_dispatch_fills_leaves_one_relaxed_price():
    # The block is too large to run, but a fraction of it would serve the load where it is.
    block = idle("block", 100, 100, 10, 500, "b")
    offers = running("coal", 200, 20), running("gas", 200, 70, bus="b"), block
    fixed, relaxed = both_ways([0, 60], *offers, network=line(40))
    assert [*fixed.price.ravel(), fixed.shadow_price.item()] == pytest.approx([20, 70, 50])
    assert [*relaxed.price.ravel(), relaxed.shadow_price.item()] == pytest.approx([15, 15, 0])
    assert [make_whole(o, "gas") for o in (fixed, relaxed)] == pytest.approx([0, 20 * (70 - 15)])


@pytest.mark.parametrize("offered_mw", [30, 20])
def test_the_relaxed_reserve_price_spreads_a_start_over_the_offer(offered_mw):
    # Running costs 600 $ to start, and 10 MW at 30 $/MWh more than the coal that it displaces.
    peaker = replace(idle("peaker", 10, 40, 50, 600), reserves={"spin": flat(offered_mw, 2)})
    outcomes = both_ways(80, running("coal", 100, 20), peaker, reserves=spin(18))
    assert [o.price.item() for o in outcomes] == pytest.approx([20, 20])
    assert [o.reserve_price.item() for o in outcomes] == pytest.approx([2, 2 + 900 / offered_mw])
    owed = [900, 900 * (1 - 18 / offered_mw)]
    assert [make_whole(o, "peaker") for o in outcomes] == pytest.approx(owed)


def test_the_relaxed_price_spreads_a_start_over_what_is_not_withheld():
    peaker = replace(idle("peaker", 20, 80, 40, 500), curve=flat(50, 40, 20))
    _, relaxed = both_ways(130, running("coal", 100, 20), peaker)
    assert relaxed.price.item() == pytest.approx(40 + 500 / 50)
