"""docs/formulation.md by brute force: every commitment, each with a bus-angle linear program.

It reads a Problem's fields, and shares no logic with the clearing.
"""

from collections import defaultdict
from itertools import pairwise, product
from math import inf, radians

import numpy as np
from scipy.optimize import linprog


def optimum(problem):
    """The least cost over all commitments."""
    best = inf
    for on in product(*(statuses(offer, problem.hours) for offer in problem.thermal)):
        best = Dispatch(problem, on).best(below=best)
    return best


def statuses(offer, hours):
    """Every sequence of on and off that a unit's minimum times allow."""
    limits = offer.limits
    for on in product([False, True], repeat=hours):
        in_time = all(
            lasted >= (limits.min_down_h if started else limits.min_up_h)
            for started, lasted in _switches(offer.state, on)
        )
        if in_time and (all(on) or not limits.must_run):
            yield on


def _switches(state, on):
    """For each start (True) and stop (False), how long the state before it had lasted."""
    lasted = state.hours
    for before, now in pairwise([state.on, *on]):
        if now != before:
            yield now, lasted
        lasted = lasted + 1 if now == before else 1


def _switching_cost(offer, started, lasted):
    if not started:
        return offer.stop_cost
    passed = [tier for k, tier in enumerate(offer.starts) if k == 0 or tier.off_hours <= lasted]
    return passed[-1].cost if passed else 0


class Dispatch:
    """The linear program of one commitment. Columns have keys, and rows are {key: factor}."""

    def __init__(self, problem, on):
        self.problem, self.fixed_cost = problem, 0.0
        self.columns = {}  # key: (low, high, cost)
        self.at_most = []  # (row, limit)
        self.equal = defaultdict(dict)  # name: row
        self.right = defaultdict(float)  # name: right-hand side
        self.generators = defaultdict(list)  # (bus, hour): [(key, its own load in MW)]
        for offer, status in zip(problem.thermal, on, strict=True):
            self.fixed_cost += sum(
                _switching_cost(offer, *switch) for switch in _switches(offer.state, status)
            )
            for t in range(problem.hours):
                self._output(offer, status[t], t)
                self._movement(offer, status, t)
        for t in range(problem.hours):
            self._plants(t)
            self._requirements(t)
            self._storage(t)
            self._buses(t)
            self._lines(t)

    def solve(self, bounds=None, more=None):
        """The cost and values, with some columns bounded anew and some right sides raised."""
        bounds, more = bounds or {}, more or {}
        index = {key: i for i, key in enumerate(self.columns)}

        def matrix(rows):
            dense = np.zeros((len(rows), len(index)))
            for i, row in enumerate(rows):
                dense[i, [index[key] for key in row]] = list(row.values())
            return dense

        result = linprog(
            [cost for _, _, cost in self.columns.values()],
            matrix([row for row, _ in self.at_most]),
            [limit for _, limit in self.at_most],
            matrix(self.equal.values()),
            [self.right[name] + more.get(name, 0) for name in self.equal],
            [bounds.get(key, column[:2]) for key, column in self.columns.items()],
        )
        if result.status == 2:
            return inf, {}
        assert result.success, result.message
        return self.fixed_cost + result.fun, dict(zip(index, result.x, strict=True))

    def best(self, below=inf, bounds=None):
        """The least cost, at most `below`, with no store going both ways in an hour."""
        bounds = bounds or {}
        cost, values = self.solve(bounds)
        if cost >= below:
            return below
        for store, t in product(self.problem.storage, range(self.problem.hours)):
            ways = [(way, store.unit, t) for way in ("charge", "discharge")]
            if min(values[key] for key in ways) > 1e-7:
                for barred in ways:
                    below = self.best(below, bounds | {barred: (0, 0)})
                return below
        return cost

    def _column(self, key, low=0, high=inf, cost=0):
        self.columns[key] = (low, high, cost)
        return key

    def _limit(self, row, limit):
        if limit < inf:
            self.at_most.append((row, limit))

    def _pay(self, key, points):
        """Charge a column along a convex curve of (MW, $), whose last step has no end."""
        paid = self._column(("cost", key), -inf if points[1:] else points[0][1], cost=1)
        for (mw, cost), (next_mw, next_cost) in pairwise(points):
            slope = (next_cost - cost) / (next_mw - mw)
            self._limit({key: slope, paid: -1}, slope * mw - cost)

    def _award(self, offer, name, t, most_mw=inf, price=0):
        key = self._column(("reserve", offer.unit, name, t), 0, most_mw, price)
        self.equal["product", name, t][key] = 1
        return key

    def _held(self, offer, direction, t, within_min=inf):
        return {
            ("reserve", offer.unit, kind.name, t): 1
            for kind, _ in self.problem.reserves
            if kind.name in offer.reserves
            and kind.direction == direction
            and kind.response_min <= within_min
        }

    def _output(self, offer, on, t):
        limits, curve = offer.limits, offer.curve
        power = self._column(("power", offer.unit, t), limits.min_mw * on, limits.max_mw * on)
        self.equal["bus", offer.bus, t][power] = 1
        self.generators[offer.bus, t].append((power, max(-limits.min_mw, 0) * on))
        if on:
            self._pay(power, list(zip(curve.mw, curve.cost, strict=True)))
            self._withholding(offer, t)
        for kind, _ in self.problem.reserves:
            if kind.name not in offer.reserves:
                continue
            steps = offer.reserves[kind.name]
            key = self._award(offer, kind.name, t, steps.mw[-1] * on)
            self._pay(key, list(zip(steps.mw, steps.cost, strict=True)))
            if kind.response_min < 60:
                ramp = limits.ramp_up_mw if kind.direction == "up" else limits.ramp_down_mw
                held = self._held(offer, kind.direction, t, kind.response_min)
                self._limit(held, ramp * kind.response_min / 60)

    def _withholding(self, offer, t):
        top_mw, state = offer.curve.mw[-1], offer.state
        if state.on and state.power_mw is not None:  # it may still be on its way down
            top_mw = max(top_mw, state.power_mw - (t + 1) * offer.limits.ramp_down_mw)
        self._limit({("power", offer.unit, t): 1, **self._held(offer, "up", t)}, top_mw)

    def _movement(self, offer, status, t):
        limits, state = offer.limits, offer.state
        on, was_on = status[t], status[t - 1] if t else state.on
        power, before = ("power", offer.unit, t), ("power", offer.unit, t - 1)
        rise = {power: 1, **self._held(offer, "up", t)}
        fall = {power: -1, **self._held(offer, "down", t)}
        self._limit(rise, limits.max_mw * on)
        self._limit(fall, -limits.min_mw * on)
        if on and not was_on:
            self._limit(rise, limits.start_mw)
        if t == 0:
            if was_on and state.power_mw is None:
                return
            opening_mw = state.power_mw if was_on else 0
            self._column(before, opening_mw, opening_mw)
        if was_on and not on:
            self._limit(
                {before: 1, **(self._held(offer, "up", t - 1) if t else {})}, limits.stop_mw
            )
        step_mw = limits.min_mw * (int(on) - int(was_on))  # ramps bind only what is above minimum
        self._limit({**rise, before: -1}, limits.ramp_up_mw + step_mw)
        self._limit({**fall, before: 1}, limits.ramp_down_mw - step_mw)

    def _plants(self, t):
        for plant in self.problem.variable:
            power = self._column(("power", plant.unit, t), -inf)
            self.equal["bus", plant.bus, t][power] = 1
            self.generators[plant.bus, t].append((power, 0))
            energy, called = ("energy", plant.unit, t), self._column(("called", plant.unit, t))
            self._column(energy, plant.min_mw[t], plant.max_mw[t], plant.price)
            self.equal[power] = {power: -1, energy: 1, called: 1}
            self.equal[called] = {called: -1}
            for name, block in plant.reserves.items():
                award = self._award(plant, name, t, price=-1e-4 if plant.held else block.price[t])
                taken = ("taken", plant.unit, name, t)
                self._column(taken, 0, block.energy_mw[t], block.energy_price[t])
                self.equal[called][taken] = 1
                self._limit({award: 1, taken: 1}, block.mw[t])

    def _requirements(self, t):
        last_step = (2, self.problem.rules.reserve_shortfall_price)  # any share beyond the whole
        for kind, required_mw in self.problem.reserves:
            short, points = self._column(("short", kind.name, t)), [(0, 0)]
            for share, price in (*kind.demand_curve, last_step):
                (mw, cost), next_mw = points[-1], share * required_mw[t]
                points.append((next_mw, cost + price * (next_mw - mw)))
            self._pay(short, points)
            self.equal["product", kind.name, t][short] = 1
            self.right["product", kind.name, t] = required_mw[t]

    def _storage(self, t):
        for store in self.problem.storage:
            name, limits = store.unit, store.limits
            charge = self._column(("charge", name, t), 0, limits.charge_mw)
            discharge = self._column(("discharge", name, t), 0, limits.discharge_mw, 1e-4)
            level = self._column(("level", name, t), 0, limits.energy_mwh)
            if t == 0:
                self._column(("level", name, -1), store.level_mwh, store.level_mwh)
            self.equal["bus", store.bus, t] |= {charge: -1, discharge: 1}
            self.equal["store", name, t] = {
                level: -1,
                ("level", name, t - 1): 1,
                charge: limits.charge_efficiency,
                discharge: -1 / limits.discharge_efficiency,
            }
            self._storage_reserve(store, t)
            if t == self.problem.hours - 1:
                price = self.problem.rules.storage_target_price
                missed = self._column(("missed", name), cost=price)
                self._limit({level: -1, missed: -1}, -store.target_mwh)

    def _storage_reserve(self, store, t):
        limits, before = store.limits, ("level", store.unit, t - 1)
        charge, discharge = ("charge", store.unit, t), ("discharge", store.unit, t)
        for name in store.reserves:
            self._award(store, name, t, price=store.reserve_prices.get(name, 0))
        if up := self._held(store, "up", t):
            out = {discharge: 1, charge: -1, **up}
            self._limit(out, limits.discharge_mw)
            self._limit({**out, before: -limits.discharge_efficiency}, 0)
        if down := self._held(store, "down", t):
            into, mw_per_mwh = {discharge: -1, charge: 1, **down}, 1 / limits.charge_efficiency
            self._limit(into, limits.charge_mw)
            self._limit({**into, before: mw_per_mwh}, limits.energy_mwh * mw_per_mwh)

    def _buses(self, t):
        rules = self.problem.rules
        for b, bus in enumerate(self.problem.network.buses):
            name, made, load_mw = bus.name, self.generators[bus.name, t], self.problem.load_mw[b, t]
            steps = [step for step in self.problem.responsive if step.bus == b]
            forgone, drawn_mw = self._column(("forgone", name, t)), max(load_mw, 0)
            self.equal[forgone] = {forgone: -1} | {
                self._column(("step", name, k, t), 0, step.share * drawn_mw, step.price): 1
                for k, step in enumerate(steps)
            }
            firm_mw = drawn_mw * (1 - sum(step.share for step in steps))
            self._column(("angle", name, t), -inf)
            shed = self._column(("shed", name, t), 0, firm_mw, rules.price_cap)
            surplus = self._column(("surplus", name, t), cost=-rules.price_floor)
            self.equal["bus", name, t] |= {shed: 1, forgone: 1, surplus: -1}
            self.right["bus", name, t] = load_mw
            fed_mw = max(-load_mw, 0) + sum(mw for _, mw in made)
            self._limit({surplus: 1, **{key: -1 for key, _ in made}}, fed_mw)

    def _lines(self, t):
        network = self.problem.network
        for line in network.links:
            self._column(("flow", line.name, t), line.min_mw, line.max_mw)
        for line in network.branches:
            flow = self._column(("flow", line.name, t), -inf)
            over = self._column(("over", line.name, t), cost=self.problem.rules.overload_price)
            self._limit({flow: 1, over: -1}, line.limit_mw)
            self._limit({flow: -1, over: -1}, line.limit_mw)
            self.equal["line", line.name, t] = {
                ("angle", line.from_bus, t): 1,
                ("angle", line.to_bus, t): -1,
                flow: -line.reactance_pu * line.tap / 100,
            }
            self.right["line", line.name, t] = radians(line.shift_deg)
        for line in (*network.links, *network.branches):
            self.equal["bus", line.from_bus, t]["flow", line.name, t] = -1
            self.equal["bus", line.to_bus, t]["flow", line.name, t] = 1
