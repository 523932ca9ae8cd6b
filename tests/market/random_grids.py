"""Small random grids and market rules, for runs of the closed loop."""

from random import Random

from market.grids import table


def random_grid(seed):
    """A grid as text. It may have islands, too little supply, or too much."""
    rng = Random(seed)
    buses = [f"b{i}" for i in range(rng.randint(1, 4))]
    zones = [rng.choice(["north", "south"]) for _ in buses]
    pairs = [(a, b) for a in buses for b in buses if a < b]
    units = [_unit(rng, f"g{i}", rng.choice(buses)) for i in range(rng.randint(2, 4))]
    mean_mw = sum(unit["max_mw"] for unit in units) * rng.uniform(0.3, 0.8) / len(buses)
    tables = {
        "buses": [{"bus": bus, "zone": zone} for bus, zone in zip(buses, zones, strict=True)],
        "branches": [_branch(rng, *pair) for pair in pairs if rng.random() < 0.7],
        "dc_links": [
            {"link": f"dc-{a}-{b}", "from_bus": a, "to_bus": b, "min_mw": -10, "max_mw": 25}
            for a, b in pairs
            if rng.random() < 0.2
        ],
        "thermal": units,
        "renewables": _renewables(rng, buses),
        "storage": [_store(rng, f"s{i}", rng.choice(buses)) for i in range(rng.choice([0, 0, 1]))],
        "loads": [
            {"bus": bus, "mw": mean_mw * rng.choice([1, 1, 1.5, 0.5, -0.1]), "profile": "load"}
            for bus in buses
        ],
        "reserves": [
            _product(rng, f"r{i}", zones, units[0]["fuel"]) for i in range(rng.randint(0, 3))
        ],
        "outages": [
            {"unit": unit["unit"], "hour": rng.randint(1, 48), "hours": rng.choice([1, 2, 5, 30])}
            for unit in rng.choices(units, k=rng.randint(0, 3))
        ],
        **_series(rng),
    }
    _add_terms(Random(f"terms {seed}"), tables)
    return {name: table(*rows) for name, rows in tables.items() if rows}


def random_settings(seed):
    rng = Random(f"settings {seed}")
    return {
        "days": 2,
        "seed": seed,
        "forecast.scenarios": 2,
        "market.commitment": rng.choice(["deterministic"] * 3 + ["perfect"]),
        "market.gate_closure": rng.choice([0, 5, 12, 18, 23, 24]),
        "market.lookahead_hours": rng.choice([0, 0, 1, 6]),
        "market.dispatch_lookahead_hours": rng.choice([0, 0, 1, 3]),
        "market.quick_starts": rng.random() < 0.7,
        "market.overload_price": rng.choice([3_000.0, 100_000.0]),
        **_rules(rng),
        **_strategies(rng),
    }


def random_uncertainty(seed, grid):
    """Keys for load error, a share of wind, and units that fail every few hours."""
    rng = Random(f"uncertainty {seed}")
    keys = {
        "outages.random": True,
        "outages.mttf_h": rng.choice([1, 2, 5, 12, 40]),
        "outages.mttr_h": rng.choice([1, 1, 2, 6, 30]),
        "load.forecast_error": rng.choice([0, 0.03, 0.5]),
    }
    can_scale = ",wind," in grid.get("renewables", "") and any(
        float(row.split(",")[1]) > 0 for row in grid["loads"].splitlines()[1:]
    )
    return keys | ({"wind.energy_share": rng.choice([0.1, 0.8])} if can_scale else {})


def _rules(rng):
    terms = {"mw": 3.0, "load_share": 0.1, "wind_capacity_share": 0.1}
    terms |= {"wind_forecast_share": 0.2, "largest_unit_share": 0.2}
    added = {
        "direction": rng.choice(["up", "up", "down"]),
        "response_min": rng.choice([10.0, 60.0]),
    }
    added |= dict(rng.sample(sorted(terms.items()), rng.randint(1, 3)))
    added |= rng.choice([{}, {}, {"demand_curve": []}, {"demand_curve": [[0.5, 8.0], [1.0, 90.0]]}])
    added_at_all = rng.random() < 0.6
    return {
        "market.settlement": rng.choice(["two_settlement", "penalty", "penalty", "pay_as_bid"]),
        "market.pricing": rng.choice(["fixed"] * 3 + ["relaxed"]),
        "market.cost_segments": rng.choice([1, 4]),
        "market.reserve_demand_curve": rng.choice([[], [[0.2, 15.0], [0.6, 200.0]]]),
        "market.reserve_call_price": rng.choice([0.0, 10.0, 100.0]),
        "penalty.energy_over": rng.choice([0.0, 0.1, 0.9]),
        "penalty.energy_under": rng.choice([1.0, 2.6]),
        "penalty.reserve_under": rng.choice([0.5, 1.2]),
        "penalty.reserve_floor": rng.random() < 0.7,
        "penalty.dead_band": rng.choice([0.0, 0.1]),
        "load.response": rng.choice([[], [], [[0.1, 40.0], [0.3, 300.0]], [[1.0, 70.0]]]),
        **{f"reserves.added.{key}": value for key, value in added.items() if added_at_all},
    }


def _strategies(rng):
    thermal = ["cost", "markup", "withhold", "learner"]
    return {
        "wind.strategy": rng.choice(["expected", "conservative", "energy"] + ["combined"] * 4),
        "storage.strategy": rng.choice(["energy", "combined", "combined"]),
        "thermal.strategy": rng.choice(["cost"] * 3 + thermal),
        "thermal.withheld_share": rng.choice([0.2, 0.5, 1.0]),
        "thermal.up_reserve_offer": rng.choice([[0.0, 0.0], [0.8, 0.0], [0.8, 3.7]]),
        "thermal.down_reserve_offer": rng.choice([[0.0, 0.0], [0.4, 1.8]]),
        "owners.Acme": ["g0"],
        "thermal.owner.Acme.strategy": rng.choice(thermal),
        "thermal.unit.g1.markup": 0.5,
    }


def _add_terms(rng, tables):
    """Owners, CO2, prices for reserve, and products that are open to wind or stores alone."""
    for unit in tables["thermal"]:
        unit["owner"] = rng.choice(["", "", "Acme", "Bolt"])
        unit["co2_t_per_mwh"] = rng.choice(["", 0.4, 0.9])
        for way in ("up", "down"):
            if rng.random() < 0.2:
                unit[f"{way}_reserve_per_mw"] = rng.choice([0, 5, 40])
                unit[f"{way}_reserve_per_mw2"] = rng.choice(["", 0.2])
    kinds = [plant["kind"] for plant in tables["renewables"] if plant["kind"] == "wind"]
    kinds += ["storage"] * len(tables["storage"])
    for product in tables["reserves"]:
        if kinds and rng.random() < 0.2:
            product["categories"] = rng.choice(kinds)


def _unit(rng, name, bus):
    def maybe(value):
        return value if rng.random() < 0.6 else ""

    low = rng.choice([-10, 0, 0, 10, 10, 20, 20, 40, 40])
    high = low + rng.choice([0, 20, 50, 50, 80, 80] if low > 0 else [20, 50])
    on, hot = rng.random() < 0.5, rng.randint(0, 400)
    tiers = {"warm_start_cost": hot + 150, "warm_after_h": rng.randint(2, 3)}
    tiers |= {"cold_start_cost": hot + 600, "cold_after_h": rng.randint(4, 9)}
    return {
        "unit": name,
        "bus": bus,
        "min_mw": low,
        "max_mw": high,
        "no_load_cost_per_h": rng.randint(0, 300),
        "cost_per_mwh": rng.uniform(10, 80),
        "cost_per_mw2h": maybe(0.05),
        "min_up_h": rng.choice([1, 1, 2, 4, 9, 30]),
        "min_down_h": rng.choice([1, 1, 2, 4, 9]),
        "ramp_up_mw_per_h": maybe(rng.randint(5, 50)),
        "ramp_down_mw_per_h": maybe(rng.randint(5, 50)),
        "start_limit_mw": maybe(low + rng.choice([0, 5, 30])),
        "stop_limit_mw": maybe(low + rng.choice([0, 5, 30])),
        "hot_start_cost": hot,
        **(tiers if rng.random() < 0.5 else {}),
        "stop_cost": maybe(rng.randint(0, 100)),
        "must_run": rng.random() < 0.1,
        "quick_start": rng.random() < 0.4,
        "initial_on": on,
        "initial_h": maybe(rng.randint(1, 5)),
        "initial_mw": maybe(rng.randint(low, high)) if on else "",
        "fuel": rng.choice(["coal", "gas"]),
    }


def _branch(rng, a, b):
    return {
        "branch": f"{a}-{b}",
        "from_bus": a,
        "to_bus": b,
        "reactance_pu": rng.uniform(0.1, 0.3) if rng.random() < 0.9 else -rng.uniform(0.01, 0.02),
        "limit_mw": rng.choice(["", 15, 30, 60]),
        "tap_ratio": rng.choice([1, 1, 1.05]),
        "shift_deg": rng.choice([0, 0, 0, -2, 3]),
    }


def _renewables(rng, buses):
    plants = [("wind", rng.choice(["wind", ""])), ("solar", "sun")]  # no profile: synthetic wind
    return [
        {
            "unit": kind,
            "bus": rng.choice(buses),
            "kind": kind,
            "max_mw": rng.randint(10, 100),
            "profile": profile,
            "must_take_share": rng.choice([0, 0, 0.5, 1]),
            "cost_per_mwh": rng.choice([0, 2, -20]),
        }
        for kind, profile in plants
        if rng.random() < 0.6
    ]


def _store(rng, name, bus):
    return {
        "unit": name,
        "bus": bus,
        "discharge_mw": rng.randint(5, 30),
        "charge_mw": rng.randint(5, 30),
        "energy_mwh": 40,
        "charge_efficiency": rng.choice([1, 0.9]),
        "discharge_efficiency": rng.choice([1, 0.8]),
        "initial_mwh": rng.choice([0, 20, 40]),
    }


def _product(rng, name, zones, fuel):
    return {
        "product": name,
        "direction": rng.choice(["up", "up", "down"]),
        "mw": rng.randint(2, 15),
        "profile": rng.choice(["", "load", "sun"]),
        "response_min": rng.choice([10, 30, 60]),
        "zones": rng.choice(["", rng.choice(zones)]),
        "categories": rng.choice(["", "", "", fuel]),
        "real_time": rng.random() < 0.8,
    }


def _series(rng):
    """Two days of spells of high and low load, which the forecast misses by up to 30%."""
    actual, forecast, level = [], [], 1.0
    for hour in range(1, 49):
        level = rng.uniform(0.2, 1.4) if rng.random() < 0.25 else level
        sun = rng.random() if 7 <= hour % 24 <= 18 else 0
        for rows, load in ((actual, level * rng.uniform(0.7, 1.3)), (forecast, level)):
            rows.append({"hour": hour, "load": load, "wind": rng.random(), "sun": sun})
    return {"profiles": actual, "forecasts": forecast}
