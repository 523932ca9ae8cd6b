"""Wind's optimal bids, against published values and against what the penalty rule really pays."""

import numpy as np
import pytest
from scipy.stats import beta

from cosim import Position, WindView
from cosim.agents.strategies.newsvendor import Newsvendor
from cosim.agents.strategies.wind import Conservative, Optimal
from cosim.market.position import Trade
from cosim.market.rules import Penalty
from cosim.settings import PenaltySettings

AS_PRINTED = PenaltySettings(reserve_floor=False)
EDGES_MW = np.linspace(0, 100, 200_001)
BETA = ((EDGES_MW[1:] + EDGES_MW[:-1]) / 2, np.diff(beta(2, 3).cdf(EDGES_MW / 100)), 100.0)


@pytest.mark.parametrize(
    ("reserve_price", "expected"),
    [
        (10, (30.66, 0, 847.81)),
        (30, (19.85, 24.05, 967.93)),
        (44, (0, 69.07, 1_610.92)),
        (50, (0, 100, 2_120.00)),
    ],
)
def test_bids_on_a_beta_forecast_match_the_closed_form(reserve_price, expected):
    bid = Newsvendor(*BETA, AS_PRINTED, cost=0.0).combined_bid(40, reserve_price)
    assert (bid.energy_mw, bid.reserve_mw, bid.profit) == pytest.approx(expected, abs=0.006)


def test_with_the_floor_reserve_that_cannot_be_held_earns_nothing():
    farm = Newsvendor(np.array([10.0, 30.0]), np.array([0.5, 0.5]), 100, PenaltySettings(), 0.0)
    assert farm.combined_bid(40, 50)[:3] == pytest.approx((50 * 20, 0, 30))


@pytest.mark.parametrize(
    ("terms", "price"),
    [({"dead_band": 0.3}, 40), ({"energy_over": 1, "energy_under": 1}, 40), ({}, 0)],
)
def test_among_equally_good_bids_a_farm_takes_its_mean(terms, price):
    wind = (np.array([40.0, 70.0]), np.array([0.5, 0.5]), 100)
    farm = Newsvendor(*wind, PenaltySettings(**terms), cost=-20.0)
    assert farm.energy_bid(price).energy_mw == farm.combined_bid(price, 0).energy_mw == 55


def settled(terms, wind_mw, energy_mw, reserve_mw, price, reserve_price, cost=0.0):
    """Profit in one hour, where the farm delivers in order, and spills if that pays better."""
    held_mw = np.clip(wind_mw - energy_mw, 0, reserve_mw)
    profits = []
    for surplus_mw in (0, terms.dead_band * 100, np.inf):
        power_mw = min(wind_mw - held_mw, energy_mw + surplus_mw)
        position = Position(
            hour=0,
            unit="farm",
            kind="wind",
            capacity_mw=100,
            day_ahead=Trade(
                energy_mw, price, {"up": reserve_mw} if reserve_mw else {}, {"up": reserve_price}
            ),
            real_time=Trade(power_mw, 999, {"up": held_mw}, {"up": 777}),
            offered_mw=power_mw + held_mw,
            called_mw=0,
            offer_cost=0,
            reserve_offer_cost=0,
        )
        profits.append(sum(Penalty(terms).settle(position).values()) - cost * power_mw)
    return max(profits)


def random_terms(rng):
    return PenaltySettings(
        energy_over=rng.uniform(0, 1),
        energy_under=rng.uniform(1, 4),
        reserve_under=rng.uniform(0, 3),
        reserve_floor=bool(rng.integers(2)),
        dead_band=float(rng.choice([0, 0.1])),
    )


@pytest.mark.parametrize("seed", range(40))
def test_no_bid_on_a_grid_is_settled_better(seed):
    # Wind and the dead band lie on the grid of bids, so the true optimum does too.
    rng = np.random.default_rng(seed)
    grid_mw = np.arange(0.0, 101, 10)
    wind_mw, weight = rng.choice(grid_mw, 4), rng.dirichlet(np.ones(4))
    terms, cost = random_terms(rng), rng.choice([0.0, 0.0, 5.0])
    price = rng.choice([0, -rng.uniform(0, 30), *rng.uniform(0, 60, 4)])
    prices = (price, rng.uniform(0, 1.5) * max(abs(price), 5))

    def expected(energy_mw, reserve_mw, prices=prices):
        return weight @ [settled(terms, w, energy_mw, reserve_mw, *prices, cost) for w in wind_mw]

    table = {(p, q - p): expected(p, q - p) for q in grid_mw for p in grid_mw if p <= q}
    farm = Newsvendor(wind_mw, weight, 100, terms, cost)
    for bid, best in (
        (farm.combined_bid(*prices), max(table.values())),
        (farm.energy_bid(price), max(table[p, 0] for p in grid_mw)),
    ):
        assert table[bid.energy_mw, bid.reserve_mw] == pytest.approx(best, abs=1e-8)
        assert bid.profit == pytest.approx(best, abs=1e-8)


@pytest.mark.parametrize("reserve_price", [22, 30, 44])
def test_at_its_asking_prices_a_farm_is_indifferent(reserve_price):
    wind_mw = 100 * beta(2, 3).ppf(np.arange(0.5, 200) / 200)
    farm = Newsvendor(wind_mw, np.full(200, 1 / 200), 100, AS_PRINTED, 0.0)
    bid = farm.combined_bid(40, reserve_price)

    def expected(energy_mw, reserve_mw):
        hour = (energy_mw, reserve_mw, 40, bid.reserve_price)
        return np.mean([settled(AS_PRINTED, mw, *hour) for mw in wind_mw])

    as_bid = expected(bid.energy_mw, bid.reserve_mw)
    assert as_bid == pytest.approx(expected(bid.energy_mw, 0))
    moved_mw = bid.fallback_mw
    fallen_back = expected(bid.energy_mw + moved_mw, bid.reserve_mw - moved_mw)
    assert fallen_back - (40 - bid.fallback_price) * moved_mw == pytest.approx(as_bid)
    assert bid.energy_mw + moved_mw == pytest.approx(farm.energy_bid(40).energy_mw)


@pytest.mark.parametrize("seed", range(40))
def test_deviating_never_pays_at_any_price(seed):
    rng = np.random.default_rng(seed)
    terms = random_terms(rng)
    price, reserve_price = rng.choice([0, 1e-12, -25, 0.01, 40]), rng.uniform(0, 60)
    terms = terms.model_copy(update={"reserve_floor": terms.reserve_floor or price > 1e-3})

    def revenue(energy_mw, reserve_mw):
        return settled(terms, 50, energy_mw, reserve_mw, price, reserve_price)

    assert revenue(80, 0) <= revenue(50, 0) + 1e-9  # energy that it does not have
    assert revenue(30, 50) <= revenue(30, 20) + 1e-9  # reserve that it does not have
    assert revenue(20, 0) <= max(revenue(50, 0), 20 * price) + 1e-9  # energy kept out, or spilled


def view(day, energy_prices=(), **reserve_prices):
    """26 hours, in each of which the wind is equally likely to be 1, 2, ... 100 MW."""
    return WindView(
        unit="farm",
        day=day,
        capacity_mw=100,
        day_ahead_prices=np.array(energy_prices, dtype=float),
        real_time_prices=np.empty(0),
        reserve_prices={name: np.array(seen, dtype=float) for name, seen in reserve_prices.items()},
        profits=(),
        rng=np.random.default_rng(0),
        cost_per_mwh=0.0,
        mean_mw=np.full(26, 50.5),
        scenarios_mw=np.arange(1.0, 101)[:, None].repeat(26, axis=1),
        weights=np.full(100, 0.01),
    )


def test_conservative_bids_what_the_wind_reaches_so_often():
    assert set(Conservative(0.955).offer(view(0)).energy_mw) == {5}


def test_each_hour_expects_the_prices_of_the_day_before():
    # Hour 1 pays well for `fast`, and hour 2 for `slow`. The day before that must not count.
    fast, slow = [35] * 24 + [5, 30] + [5] * 22, [35] * 24 + [6, 6, 44] + [6] * 21
    seen = view(2, [40] * 24 + [40, 40, 40, 0, -10] + [40] * 19, fast=fast, slow=slow)
    bid = Optimal(AS_PRINTED, with_reserve=True).offer(seen)
    # A = 10 / 56 and B = 26 / 44 at a price of 30; B = 40 / 44 at 44; energy alone is at 0.36.
    # There 36 and 37 MW are equally good, and 37 is nearer the mean.
    assert bid.energy_mw[[0, 1, 2, 24, 25]].tolist() == [37, 18, 0, 37, 18]
    assert bid.reserve_mw["fast"][[0, 1, 2, 24, 25]].tolist() == [0, 60 - 18, 0, 0, 60 - 18]
    assert bid.reserve_mw["slow"][:3].tolist() == [0, 0, 91]
    alone = Optimal(AS_PRINTED, with_reserve=False).offer(seen)
    assert (set(alone.energy_mw), alone.reserve_mw) == ({37}, {})


def test_the_first_day_has_energy_alone():
    bid = Optimal(AS_PRINTED, with_reserve=True).offer(view(0, up=[]))
    assert (set(bid.energy_mw), set(bid.reserve_mw["up"])) == ({37}, {0})
