"""The robust-uc study, after Álvarez-Miranda et al. docs/reproductions.md gives the method."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from cosim.arrays import BoolArray, FloatArray
from cosim.assessment.gate import MEMBER, Gate
from cosim.clearing.clear import clear
from cosim.clearing.outcome import switching_costs
from cosim.clearing.problem import Intervals, Problem
from cosim.clearing.robust.terms import intervals_of, on_the_dearest, with_headroom
from cosim.clearing.stochastic import each_dispatched
from cosim.experiment.study import Case
from cosim.forecast.spread import Spread
from cosim.market.messages import Window
from cosim.settings import SolverSettings
from cosim.streams import Streams
from cosim.studies.bench import Bench, bundled
from cosim.studies.rows import Interval, Judgement, Row, Verdict, judge_direction, judge_likeness


class Setting(NamedTuple):
    scenarios: int
    high_hours: int
    low_hours: int

    def __str__(self) -> str:
        return f"|Ω| = {self.scenarios}, Γ⁺ = {self.high_hours}, Γ⁻ = {self.low_hours}"


_MIDDLE, _BALANCED, _MANY = Setting(1, 0, 0), Setting(1, 12, 12), Setting(5, 24, 0)
_LOW, _HIGH, _BOTH = Setting(1, 0, 24), Setting(1, 24, 0), Setting(1, 24, 24)
# % of cost that the farm saves, from Table 1
_PUBLISHED = {_MIDDLE: 3.10, _LOW: 1.72, _HIGH: 4.75, _BOTH: 1.72, _BALANCED: 3.82, _MANY: 4.18}
_TRENDS: tuple[tuple[str, Setting, Setting, Literal["higher", "lower"]], ...] = (
    ("Cost as Γ⁻ goes from 0 to 24", _LOW, _MIDDLE, "higher"),
    ("Cost as Γ⁺ goes from 0 to 24", _HIGH, _MIDDLE, "lower"),
    ("Cost with 5 scenarios, against 1", _MANY, _HIGH, "higher"),
)
_REDISPATCHED: dict[Setting, Literal["higher", "lower"]] = {_LOW: "higher", _HIGH: "lower"}


@dataclass(frozen=True, slots=True, kw_only=True)
class Size:
    days: int
    draws: int
    gap: float


FULL = Size(days=12, draws=250, gap=0.01)  # a gap of 0.2% takes over ten times as long
QUICK = Size(days=2, draws=20, gap=0.01)


class _Plan(NamedTuple):
    cost: float
    on: BoolArray


@dataclass(frozen=True, slots=True)
class _Day:
    """All in %."""

    saved: dict[Setting, float]  # of the cost with no wind
    delta: dict[Setting, FloatArray]  # planned less redispatched cost, in each draw; or none
    missed: tuple[float, float]  # the same on the true wind: robust, and persistence
    dearer: float  # persistence's commitment than the robust one, on the true wind


def rows(bench: Bench) -> list[Row]:
    size = QUICK if bench.quick else FULL
    keys = {"market.robust.scenarios": _MANY.scenarios, "solver.gap": size.gap}
    days = [
        bench.assess(
            bundled("chile-north"),
            keys | {"seed": 1 + day},
            partial(_day, 0 if day else size.draws),
        )
        for day in range(size.days)
    ]
    basis = f"{'Quick run: only ' * bench.quick}{size.days} days, solved to {size.gap:.1%}."
    return list(_claims(days, size, basis))


def _day(draws: int, case: Case, spread: Spread) -> _Day:
    problem, solver = Gate(case, Window("day_ahead", 0, 24)).problem, case.scenario.solver
    truth = case.wind.of_member(MEMBER, case.scenario.hours + case.scenario.hours_beyond)[0]
    today_mw, yesterday_mw = (truth.power(first, 24).T for first in (0, -24))
    problems = [
        *(_under(problem, setting) for setting in _PUBLISHED),
        *(_certain(problem, wind_mw) for wind_mw in (0 * today_mw, yesterday_mw)),
    ]
    *plans, no_wind, persistence = spread(partial(_plan, solver), problems)
    by_setting = dict(zip(_PUBLISHED, plans, strict=True))

    given, rng = intervals_of(problems[0]), Streams(case.scenario.seed, MEMBER).generator("draws")
    drawn_mw = rng.uniform(given.lower_mw[0], given.upper_mw[0], (draws, *given.middle_mw.shape))
    tested = [*_REDISPATCHED, _BALANCED] if draws else []
    redispatch = partial(_redispatched, problem, solver)
    deltas = spread(partial(redispatch, drawn_mw), [by_setting[setting] for setting in tested])
    robust, naive = (redispatch(today_mw[None], x) for x in (by_setting[_BALANCED], persistence))
    return _Day(
        {setting: 100 * (1 - plan.cost / no_wind.cost) for setting, plan in by_setting.items()},
        {setting: delta for setting, (delta, _) in zip(tested, deltas, strict=True)},
        (robust[0].item(), naive[0].item()),
        100 * (naive[1].item() / robust[1].item() - 1),
    )


def _under(problem: Problem, setting: Setting) -> Problem:
    given, count = intervals_of(problem), setting.scenarios
    keys = problem.rules.robust.model_copy(update=setting._asdict())
    return replace(
        problem,
        rules=problem.rules.model_copy(update={"robust": keys}),
        intervals=replace(given, lower_mw=given.lower_mw[:count], upper_mw=given.upper_mw[:count]),
    )


def _certain(problem: Problem, wind_mw: FloatArray) -> Problem:
    known = Intervals(wind_mw, wind_mw[None], wind_mw[None])
    return replace(_under(problem, _MIDDLE), intervals=known)


def _plan(solver: SolverSettings, problem: Problem) -> _Plan:
    outcome = clear(replace(problem, method="robust"), solver, solver.gap)
    return _Plan(outcome.report.objective, outcome.on)


def _redispatched(
    problem: Problem, solver: SolverSettings, wind_mw: FloatArray, plan: _Plan
) -> tuple[FloatArray, FloatArray]:
    """For each of (draw, farm, hour): the paper's Δ, which leaves starts out, and the whole cost.

    Missing headroom is avoided where it can be, but has no price in the paper, or in this cost.
    """
    outcomes = each_dispatched(on_the_dearest(with_headroom(problem), wind_mw), plan.on, solver)
    cap = problem.rules.price_cap
    cost = np.array([x.offer_cost().sum() + cap * x.shed_mw.sum() for x in outcomes])
    starts = sum(sum(switching_costs(*own)) for own in zip(problem.thermal, plan.on, strict=True))
    return 100 * (plan.cost - cost) / (cost - starts), cost


def _judge_nearest(delta: dict[Setting, FloatArray]) -> Judgement:
    """Whether the balanced mean is nearer to 0 than its closest rival's, on the same draws."""
    away = {setting: own * np.sign(own.mean()) for setting, own in delta.items()}
    rival = min((away[setting] for setting in _REDISPATCHED), key=np.mean)
    verdict, why = judge_direction(lead := Interval.of(rival - away[_BALANCED]), "higher")
    return verdict, f"Nearer than the next by {lead:.2f} points. {why}".strip()


def _claims(days: list[_Day], size: Size, basis: str) -> Iterator[Row]:
    saved = {setting: np.array([day.saved[setting] for day in days]) for setting in _PUBLISHED}

    def row(claim: str, published: str, ours: Interval, verdict: Verdict, why: str) -> Row:
        return Row(claim, published, f"{ours:.2f}%", verdict, f"{why} {basis}".strip())

    for claim, setting, other, claimed in _TRENDS:
        change = Interval.of(saved[other] - saved[setting])
        published = f"{claimed}, by {abs(_PUBLISHED[other] - _PUBLISHED[setting]):.2f}%"
        yield row(claim, published, change, *judge_direction(change, claimed))
    change = Interval.of(saved[_LOW] - saved[_BOTH])
    yield row("Effect of Γ⁺ at Γ⁻ = 24", "none", change, *judge_likeness(change, 100 * size.gap))
    assumed = "Costs, load and wind are assumed."
    claim, ours = f"Cost saved by the farm, {_BALANCED}", Interval.of(saved[_BALANCED])
    yield row(claim, f"{_PUBLISHED[_BALANCED]}%", ours, Verdict.NOT_COMPARABLE, assumed)

    deltas = {setting: Interval.of(delta) for setting, delta in days[0].delta.items()}
    note = f"{size.draws} draws within the first day's intervals."
    for setting, claimed in _REDISPATCHED.items():
        verdict, why = judge_direction(deltas[setting], claimed)
        published = "above 0" if claimed == "higher" else "below 0"
        yield Row(
            f"Δ, {setting}", published, f"{deltas[setting]:.2f}%", verdict, f"{why} {note}".strip()
        )
    verdict, why = _judge_nearest(days[0].delta)
    shown = f"{deltas[_BALANCED]:.2f}%"
    yield Row(f"Δ, {_BALANCED}", "nearest to 0", shown, verdict, f"{why} {note}".strip())

    robust, naive = np.abs([day.missed for day in days]).T
    for claim, by_day in (
        ("Error of the planned cost on the true wind, persistence less robust", naive - robust),
        ("Cost on the true wind, persistence less robust", np.array([day.dearer for day in days])),
    ):
        ours = Interval.of(by_day)
        yield row(claim, "higher", ours, *judge_direction(ours, "higher"))
