"""The commands that judge one clearing on fresh scenarios."""

import json
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cosim.cli import display
from cosim.cli.options import AsJson, Assignments, ScenarioName, Workers, overrides_of
from cosim.errors import InputError

if TYPE_CHECKING:
    from cosim.experiment.study import Case
    from cosim.forecast.spread import Spread
    from cosim.statistics.findings import Estimate

_MOST = 100_000
Batches = Annotated[int, typer.Option(help="Independent batches of scenarios.")]


def bounds(
    scenario: ScenarioName,
    batches: Batches = 10,
    assignments: Assignments = None,
    workers: Workers = 1,
    as_json: AsJson = False,
) -> None:
    """Bound the cost of the first stochastic commitment, and value its scenarios."""
    from cosim.assessment.bounds import bounds as assess

    results = _each_case(
        scenario,
        assignments,
        batches,
        workers,
        lambda case, spread: assess(case, batches, spread),
        commitment="stochastic",
    )
    if as_json:
        return _print_json(results)
    for x in results:
        basis = f"{x.batches} batches of {x.scenarios} scenarios, {100 * x.confidence:g}% intervals"
        lines = {
            "cost in sample": f"{x.in_sample:>12,.0f}",
            "lower bound": _shown(x.lower),
            "upper bound": _shown(x.upper),
            "gap": _shown(x.gap, x.upper),
            "  to the best commitment found": _shown(x.gap_found, x.upper),
            "value of the stochastic solution": _shown(x.vss, x.upper),
            "value of perfect information": _shown(x.evpi, x.upper),
            "widest gap left by the solver": f"{x.widest_solver_gap:>12.2%}",
        }
        display.listing(f"{x.case}: $ for the first window; {basis}", lines)


def two_stage(
    scenario: ScenarioName,
    hour: Annotated[int, typer.Option(help="The hour of the first day to dispatch.")] = 18,
    batches: Batches = 10,
    fresh: Annotated[int, typer.Option(help="New scenarios to try each batch's result on.")] = 64,
    assignments: Assignments = None,
    workers: Workers = 1,
    as_json: AsJson = False,
) -> None:
    """Clear one hour's forward and spot markets, and give its predicted and realised cost."""
    from cosim.assessment.one_hour import one_hour

    _require_between("--hour", hour, 0, 23)
    _require_between("--fresh", fresh, 1, _MOST)
    results = _each_case(
        scenario,
        assignments,
        batches,
        workers,
        lambda case, spread: one_hour(case, hour, batches, fresh, spread),
        clearing="two_stage",
    )
    if as_json:
        return _print_json(results)
    for x in results:
        lines = {
            "predicted cost": _shown(x.predicted),
            f"realised on {x.fresh} fresh scenarios": _shown(x.realised),
            "realised less predicted": _shown(x.surprise, x.realised),
            "the ISO's expected balance": _shown(x.iso_balance),
            "its lowest in any scenario": f"{x.lowest_iso_balance:>z12,.0f}",
        }
        basis = f"{x.batches} batches, {100 * x.confidence:g}% intervals"
        display.listing(f"{x.case}: $ for hour {x.hour}; {basis}", lines)


def _each_case(
    scenario: str,
    assignments: list[str] | None,
    batches: int,
    workers: int,
    assess: Callable[["Case", "Spread"], Any],
    **rules: str,
) -> list[Any]:
    """`rules` are the keys of the market that the command stands for."""
    from cosim.assessment.gate import make_ready, warnings_under
    from cosim.experiment.runner import spreading
    from cosim.experiment.study import load_study

    _require_between("--batches", batches, 2, _MOST)

    def work(spread: "Spread") -> list[Any]:
        study = load_study(scenario, overrides_of(assignments))
        display.warnings(warnings_under(study, rules))
        cases = make_ready(study.cases, spread, display.warnings)
        return [assess(case, spread) for case in cases]

    return spreading(workers, work)


def _require_between(flag: str, value: int, least: int, most: int) -> None:
    if not least <= value <= most:
        raise InputError(f"{flag} {value}: it must be from {least} to {most:,}")


def _print_json(results: Sequence[Any]) -> None:
    print(json.dumps({"cases": [asdict(result) for result in results]}, allow_nan=False))


def _shown(estimate: "Estimate", whole: "Estimate | None" = None) -> str:
    spread = (
        "in every batch" if estimate.high is None else f"± {estimate.high - estimate.value:,.0f}"
    )
    share = f"  ({estimate.value / whole.value:z.2%})" if whole and whole.value else ""
    return f"{estimate.value:>z12,.0f} {spread}{share}"
