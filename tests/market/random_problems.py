"""Random clearing problems that are small enough to enumerate."""

from dataclasses import replace
from itertools import combinations
from math import inf
from random import Random

import numpy as np

from cosim.clearing.problem import LoadStep, Problem
from cosim.market.messages import ReserveBlock, StorageOffer, ThermalOffer, VariableOffer
from cosim.settings import MarketSettings
from cosim.system import (
    Branch,
    Bus,
    DcLink,
    Network,
    OperatingLimits,
    PiecewiseCost,
    Profile,
    ReserveProduct,
    StartTier,
    StorageLimits,
    UnitState,
)


def random_problem(seed):
    """A third are offered at cost, a third as agents might bid, and a third so on a windy day."""
    rng = Random(seed)
    windy = seed % 3 == 2
    problem = _at_cost(rng, windy)
    return _as_bid(rng, problem) if seed % 3 else problem


def _at_cost(rng, windy):
    """When it is windy, units run for their reserve, which the relaxation buys in fractions."""
    network = _network(rng)
    units, hours = rng.choice([(2, 3), (2, 4), (2, 5), (3, 3), (3, 3)])

    def hourly(low, high):
        return np.array([rng.uniform(low, high) for _ in range(hours)])

    def anywhere():
        return rng.choice(network.buses)

    products = [_product(rng, f"r{i}", anywhere().zone) for i in range(rng.randint(windy, 3))]
    thermal = tuple(_offer(rng, f"g{i}", anywhere(), products) for i in range(units))
    share = np.array([rng.uniform(-0.1, 1) for _ in network.buses])
    total_mw = sum(offer.limits.max_mw for offer in thermal) * hourly(0.1, rng.uniform(0.4, 1))
    wind_mw = hourly(0, 30)
    wind = VariableOffer("wind", anywhere().name, 1.0, wind_mw * rng.choice([0, 0, 1]), wind_mw)
    if windy:
        wind = replace(wind, max_mw=wind_mw + total_mw)
    limits = StorageLimits(15, 10, 25, rng.choice([1, 0.9]), rng.choice([1, 0.8]))
    store = StorageOffer("store", anywhere().name, limits, rng.uniform(0, 25), rng.uniform(0, 25))
    # Cheap slacks let start costs and the like decide the optimum, and not only scarcity.
    cheap = MarketSettings(
        price_cap=150.0, price_floor=-40.0, reserve_shortfall_price=30.0, overload_price=200.0
    )
    return Problem(
        network=network,
        load_mw=np.outer(share / np.abs(share).sum(), total_mw),
        rules=rng.choice([MarketSettings(), cheap]),
        thermal=thermal,
        variable=(wind,) if windy or rng.random() < 0.5 else (),
        storage=(store,) if rng.random() < (0.5 if windy else 0.3) else (),
        reserves=tuple((product, hourly(1, 30 if windy else 12)) for product in products),
    )


def _network(rng):
    buses = tuple(Bus(f"b{i}", rng.choice(["north", "south"])) for i in range(rng.randint(1, 3)))
    pairs = list(combinations([bus.name for bus in buses], 2))
    branches = tuple(
        Branch(
            f"{a}-{b}",
            *rng.sample([a, b], 2),
            reactance_pu=rng.uniform(0.1, 0.3) if rng.random() < 0.9 else -rng.uniform(0.02, 0.04),
            limit_mw=rng.choice([inf, 10, 20, 40]),
            tap=rng.choice([1, 1.05]),
            shift_deg=rng.choice([0, 0, -2, 3]),
        )
        for a, b in pairs
        if rng.random() < 0.85
    )
    links = tuple(DcLink(f"dc-{a}-{b}", a, b, -5, 15) for a, b in pairs if rng.random() < 0.2)
    return Network(buses, branches, links)


def _product(rng, name, zone):
    direction, minutes = rng.choice(["up", "up", "down"]), rng.choice([10, 30, 60, 120])
    return ReserveProduct(name, direction, Profile(0), minutes, rng.choice([(), (), (zone,)]))


def _offer(rng, name, bus, products):
    def limit(mw):
        return rng.choice([inf, mw])

    low, on = rng.choice([-5, 0, 0, 10, 10, 10, 25, 25]), rng.random() < 0.5
    mw, cost, price = [low], [rng.uniform(0, 200) + 20 * low], rng.uniform(5, 40)
    for _ in range(rng.choice([0, 1, 2, 2, 3] if low > 0 else [1, 2, 3])):
        width, price = rng.randint(10, 30), price + rng.uniform(0, 15)
        mw.append(mw[-1] + width)
        cost.append(cost[-1] + width * price)
    limits = OperatingLimits(
        low,
        mw[-1],
        min_up_h=rng.choice([1, 1, 2, 3, 4]),
        min_down_h=rng.choice([1, 1, 2, 3]),
        ramp_up_mw=limit(rng.randint(5, 40)),
        ramp_down_mw=limit(rng.randint(5, 40)),
        start_mw=limit(low + rng.choice([0, 5, 20])),
        stop_mw=limit(low + rng.choice([0, 5, 20])),
        must_run=on and rng.random() < 0.1,
    )
    opening_mw = rng.choice([None, low, rng.uniform(low, mw[-1])]) if on else 0.0
    tiers = zip(sorted(rng.sample(range(1, 6), 3)), sorted(rng.sample(range(400), 3)), strict=True)
    return ThermalOffer(
        name,
        bus.name,
        limits,
        PiecewiseCost(tuple(mw), tuple(cost)),
        UnitState(on, rng.choice([1, 2, 3, 9]), opening_mw),
        tuple(StartTier(*tier) for tier in tiers)[: rng.randint(0, 3)],
        rng.choice([0, 60]),
        {
            p.name: PiecewiseCost((0, 100), (0, 100 * rng.choice([0, 0, 3])))
            for p in products
            if p.zones in ((), (bus.zone,))
        },
    )


def _as_bid(rng, problem):
    """With withholding, reserve in steps and from wind and stores, and demand that responds."""
    products = [product for product, _ in problem.reserves]
    names = [product.name for product in products]
    up = [product.name for product in products if product.direction == "up"]

    def some(items):
        return tuple(item for item in items if rng.random() < 0.7)

    def steps(most_price):
        count = rng.randint(0, 3)
        shares = sorted(rng.sample([0.1, 0.25, 0.5, 0.75, 1.0], count))
        prices = sorted(rng.uniform(0, most_price) for _ in range(count))
        return tuple(zip(shares, prices, strict=True))

    most_price = min(problem.rules.reserve_shortfall_price, 100)
    return replace(
        problem,
        thermal=tuple(_thermal_bid(rng, offer) for offer in problem.thermal),
        variable=tuple(_wind_bid(rng, offer, some(up)) for offer in problem.variable),
        storage=tuple(replace(offer, reserves=some(names)) for offer in problem.storage),
        reserves=tuple(
            (replace(product, demand_curve=steps(most_price)), mw)
            for product, mw in problem.reserves
        ),
        responsive=tuple(
            LoadStep(bus, share / 2.5, price)
            for bus in some(range(len(problem.network.buses)))
            for share, price in steps(120)
        ),
    )


def _thermal_bid(rng, offer):
    def stepped():
        mw, cost, price = [0], [0], rng.choice([0, rng.uniform(0, 10)])
        for _ in range(rng.randint(1, 3)):
            mw.append(mw[-1] + rng.choice([2, 5, 15, 40]))
            cost.append(cost[-1] + price * (mw[-1] - mw[-2]))
            price += rng.uniform(0, 10)
        return PiecewiseCost(tuple(mw), tuple(cost))

    offer = replace(offer, reserves={name: stepped() for name in offer.reserves})
    if rng.random() < 0.5:
        return offer
    limits, state = offer.limits, offer.state
    top_mw = limits.min_mw + limits.range_mw * rng.choice([0, 0.2, 0.5, 0.8])
    mw = (*(point for point in offer.curve.mw if point < top_mw), top_mw)
    cost = np.interp(mw, offer.curve.mw, offer.curve.cost)
    if state.on and rng.random() < 0.5:  # far above its offer, and slow to come down
        state = replace(state, power_mw=limits.max_mw)
        limits = replace(limits, ramp_down_mw=rng.randint(5, 15))
    return replace(offer, limits=limits, state=state, curve=PiecewiseCost(mw, tuple(cost)))


def _wind_bid(rng, offer, products):
    def hourly(high):
        return np.array([rng.uniform(0, high) for _ in offer.max_mw])

    held, blocks = rng.random() < 0.4, {}
    for name in products:
        mw = hourly(12)
        blocks[name] = ReserveBlock(mw, hourly(15), mw if held else mw * hourly(1), hourly(60))
    return replace(offer, reserves=blocks, held=held)
