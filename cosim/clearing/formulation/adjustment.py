"""What it costs to stray from a forward quantity, after Pritchard, Zakeri and Philpott (2010).

Paying p for x, then p⁺ for each MW above and getting p⁻ back for each below, is the same as paying
p for what runs, plus p⁺ - p for each MW above x and p - p⁻ for each below. The rows have that form.
"""

from dataclasses import dataclass

import numpy as np

from cosim.arrays import FloatArray, IntArray
from cosim.clearing.builder import Copies, by_item
from cosim.clearing.formulation.balance import Balance
from cosim.clearing.formulation.output import Output
from cosim.clearing.formulation.reserves import Reserves
from cosim.clearing.formulation.status import Status
from cosim.clearing.formulation.storage import Storage
from cosim.clearing.formulation.variable import Variable
from cosim.clearing.problem import Problem
from cosim.clearing.program import Program, Term

_LEAST_PREMIUM = 1e-3  # $/MWh. With none, a free plant's forward quantity could be anything.
_TIE_BREAK = 1e-4  # of its cost, so that forward reserve goes to those who ask least


def premiums(problem: Problem) -> tuple[FloatArray, FloatArray]:
    """(unit, 1) up and down, $/MWh. An offer with steps counts at its mean price above minimum."""
    curves = [offer.curve for offer in problem.thermal]
    prices = [
        *((c.cost[-1] - c.cost[0]) / (c.mw[-1] - c.mw[0]) if c.mw[1:] else 0.0 for c in curves),
        *(offer.price for offer in problem.variable),
        *(0.0 for _ in problem.storage),
    ]
    size, rules = abs(by_item(prices)), problem.rules
    up, down = (rules.up_factor - 1) * size, (1 - rules.down_factor) * size
    return np.maximum(up, _LEAST_PREMIUM), np.maximum(down, _LEAST_PREMIUM)


@dataclass(frozen=True, slots=True)
class Adjustment:
    output: Output
    variable: Variable
    storage: Storage
    reserves: Reserves
    balance: Balance
    status: Status

    def from_sold(self, program: Program, problem: Problem, sold_mw: FloatArray) -> None:
        """In the hourly dispatch, where the forward quantities are given."""
        hours = sold_mw.shape[1]
        factors, at = self._power(problem)
        moved = self._moves(program, problem, problem.weight, hours)
        program.add_sums([(factors, at[:, :, :hours]), *moved], sold_mw, sold_mw)

    def from_forward(self, program: Program, copies: Copies, problem: Problem) -> None:
        """The first scenario is the forward market, and costs nothing by itself."""
        award = self.reserves.award.at[0]
        asked = program.cost[award]
        program.cost[copies.columns[0]] = 0.0
        program.cost[award] = _TIE_BREAK * asked
        program.low[self.variable.power.at[0]] = np.minimum.reduce(
            program.low[self.variable.power.at[1:]]
        )

        factors, at = self._power(problem)
        moved = self._moves(program, problem, problem.weight[1:], problem.hours)
        program.add_sums([(factors, at[1:]), (-factors, at[:1]), *moved], 0.0, 0.0)

        # A slack that is sold forward cannot be bought back, so its price is the usual one.
        balance, products = self.balance, range(len(problem.reserves))
        for slack in (
            *(columns.at for columns in (balance.shed, balance.surplus, balance.forgone)),
            self.storage.below_target.at,
            *map(self.reserves.missing, products),
        ):
            self._no_more_than_in_any_scenario(program, slack)

    @staticmethod
    def _no_more_than_in_any_scenario(program: Program, slack: IntArray) -> None:
        if slack.size:
            by_hour = slack.swapaxes(1, 2)
            total = program.add_columns(np.zeros((by_hour.shape[1], 1)))
            program.add_sums([(1.0, by_hour[0]), (-1.0, total)], 0.0, 0.0)
            program.add_sums([(1.0, by_hour[1:]), (-1.0, total)], 0.0, np.inf)

    @staticmethod
    def _moves(program: Program, problem: Problem, weight: FloatArray, hours: int) -> list[Term]:
        """New columns for output above and below, signed to cancel the difference."""
        most_mw = np.full((2, len(problem.offers), 1), np.inf)
        for g, offer in enumerate(problem.thermal if problem.within_ramps else ()):
            most_mw[:, g, 0] = offer.limits.ramp_up_mw, offer.limits.ramp_down_mw
        cost = np.stack([weight * premium * np.ones(hours) for premium in premiums(problem)], 1)
        at = program.add_columns(cost, high=most_mw)[..., None]
        return [(-1.0, at[:, 0]), (1.0, at[:, 1])]

    def _power(self, problem: Problem) -> tuple[FloatArray, IntArray]:
        """Each unit's output: factors (unit, 1, part), of columns (scenario, unit, hour, part)."""
        above, variable, storage = self.output.above.at, self.variable, self.storage
        on = np.broadcast_to(self.status.on.at, above.shape)
        parts: list[list[tuple[float, IntArray]]] = [
            *(
                [(offer.limits.min_mw, on[:, g]), (1.0, above[:, g])]
                for g, offer in enumerate(problem.thermal)
            ),
            *([(1.0, at) for at in variable.columns_of(v)] for v in range(len(problem.variable))),
            *(
                [(1.0, storage.discharge.at[:, k]), (-1.0, storage.charge.at[:, k])]
                for k in range(len(problem.storage))
            ),
        ]
        most = max(map(len, parts), default=1)
        factors = np.zeros((len(parts), 1, most))
        at = np.zeros((len(problem.weight), len(parts), problem.hours, most), dtype=np.int64)
        for unit, own in enumerate(parts):
            for k, (factor, columns) in enumerate(own):
                factors[unit, 0, k], at[:, unit, :, k] = factor, columns
        return factors, at
