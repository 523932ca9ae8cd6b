"""Prices against offers: nobody who was free to move would have gained by it."""

import numpy as np

from cosim.arrays import BoolArray, FloatArray
from cosim.audit.findings import MW, Report
from cosim.audit.record import Market, Record
from cosim.audit.reserves import eligible
from cosim.audit.wind import energy_on_offer

_STEP_MW = 0.01


def thermal_margins(record: Record, market: Market, within: FloatArray, report: Report) -> None:
    """A unit counts as free only if it could move a step whatever it did in the hours around."""
    grid, units, fleet = record.grid, record.grid.thermal, market.thermal
    offers, bus = record.thermal_offers, grid.unit_bus[units.columns]
    ramp = np.minimum(units["ramp_up_mw"], units["ramp_down_mw"])
    ceiling = np.min([units["start_mw"], units["stop_mw"], units["min_mw"] + ramp], axis=0)
    floor = np.maximum(units["min_mw"], units["max_mw"] - ramp)
    free = {
        "up": fleet.on & (fleet.power + fleet.up + _STEP_MW < offers.energy.top.clip(max=ceiling)),
        "down": fleet.on & (fleet.power - fleet.down - _STEP_MW > floor),
    }
    # Less output would also leave less that may be dumped.
    can_fall = free["down"] & (market.surplus[:, bus] < MW)

    rules, price = report.on("price", units.labels, market.name), market.price[:, bus]
    more, less = offers.energy.price_of_more(fleet.power), offers.energy.price_of_less(fleet.power)
    on_more, on_less = _premiums(record, market, units.columns)
    more, less = more + on_more, less + on_less
    rules.at_most("price while it could give more", price, more, free["up"], within)
    rules.at_least("price while it could give less", price, less, can_fall, within)

    for number, product in enumerate(grid.products.items):
        steps, award = offers.reserves[number], market.award[:, number, units.columns]
        way, price = product.direction, market.reserve_price[:, [number]]
        in_time = units[f"ramp_{way}_mw"] * min(product.response_min / 60, 1)
        room = free[way] & (getattr(fleet, way) + _STEP_MW < in_time)
        room &= eligible(record, product)[units.columns] & (market.requirement[:, [number]] > MW)
        what = f"{product.name} price while it"
        rules.at_most(f"{what} could hold more", price, steps.price_of_more(award), room, within)
        rules.at_least(f"{what} holds some", price, steps.price_of_less(award), within=within)


def variable_margins(record: Record, market: Market, within: FloatArray, report: Report) -> None:
    grid, units = record.grid, record.grid.variable
    if market.ahead:  # only the offers of farms with a strategy are stored
        offered, apart = np.zeros_like(market.power), np.zeros_like(market.power)
        offered[:, grid.wind] = np.nan_to_num(record.wind_offers.energy)
        apart[:, grid.wind] = record.wind_offers.fallback.sum(axis=1)
        curtailed = market.power < offered - MW
    else:
        offered, apart = record.available.copy(), record.called
        offered[:, grid.wind] = energy_on_offer(record)[0]
        curtailed = market.power - apart < offered - MW
    bus = grid.unit_bus[units.columns]
    cost = units["cost_per_mwh"].clip(min=record.rules.price_floor)
    by_choice = (market.power - apart > MW)[:, units.columns] & units.having("must_take", False)
    by_choice &= market.surplus[:, bus] < MW
    rules, price = report.on("price", units.labels, market.name), market.price[:, bus]
    more, less = (cost + premium for premium in _premiums(record, market, units.columns))
    rules.at_most("price while curtailed", price, more, curtailed[:, units.columns], within)
    rules.at_least("price while it could give less", price, less, by_choice, within)


def wind_margins(record: Record, market: Market, within: FloatArray, report: Report) -> None:
    """A farm's block of reserve goes as reserve or as energy, whichever is worth more."""
    grid, offers, farms = record.grid, record.wind_offers, record.farms
    rules, bus = report.on("price", grid.farms.labels, market.name), grid.unit_bus[grid.wind]
    price, award = market.price[:, bus], market.award[..., grid.wind]
    if market.ahead:
        block, ask, callable_mw = offers.reserve, offers.reserve_price, offers.fallback
        power, strike = market.power[:, grid.wind], offers.fallback_price
        # Output is stored whole. Below a farm's cost, a fallback is used before its energy.
        least_called = np.nan_to_num(power - offers.energy).clip(min=0)
        dearer = (strike > grid.farms["cost_per_mwh"] + within[..., None]) | (callable_mw == 0)
        most_called = np.where(dearer.all(axis=1), least_called, power)
    else:
        block, ask, callable_mw = farms.held, np.zeros_like(award), farms.held
        strike = ask + grid.farms["cost_per_mwh"] + record.rules.reserve_call_price
        least_called = most_called = farms.called

    for number, name in enumerate(grid.products.names):
        paid, asked = market.reserve_price[:, [number]], ask[:, number]
        room = block[:, number] - award[:, number] - callable_mw[:, number].clip(max=most_called)
        what = f"{name} price while it"
        rules.at_most(f"{what} could hold more", paid, asked, room > MW, within)
        rules.at_least(f"{what} holds some", paid, asked, award[:, number] > MW, within)

    worth = strike + (market.reserve_price[..., None] - ask).clip(min=0)
    least = worth.min(axis=1, where=callable_mw > 0, initial=np.inf)
    most = worth.max(axis=1, where=callable_mw > 0, initial=-np.inf)
    called = (least_called > MW) & (market.surplus[:, bus] < MW)
    left = callable_mw.sum(axis=1) - most_called > MW
    on_more, on_less = _premiums(record, market, grid.wind)
    rules.at_least("price while reserve goes as energy", price, least + on_less, called, within)
    rules.at_most("price while reserve could go as energy", price, most + on_more, left, within)


def _premiums(record: Record, market: Market, units: BoolArray | slice) -> list[FloatArray]:
    """What two-stage clearing adds to the price of a unit's next MW, and of its last."""
    grid, rules, offers = record.grid, record.rules, record.thermal_offers.energy
    size = np.zeros_like(market.power)
    if rules.clearing == "two_stage":
        width = offers.top - grid.thermal["min_mw"]
        size[:, grid.thermal.columns] = abs(offers.cost(offers.top)) / np.where(width > 0, width, 1)
        size[:, grid.variable.columns] = abs(grid.variable["cost_per_mwh"])
    moved = market.power - record.day_ahead.power
    return [
        (size * (np.where(above, rules.up_factor, rules.down_factor) - 1))[:, units]
        for above in (moved > -MW, moved > MW)
    ]
