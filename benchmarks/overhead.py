"""`cosim run` of each bundled scenario, with one member of each of its cases: the share of the
whole process's time that is outside `highspy.Highs.run`. That includes starting Python, training
forecasts and writing the report."""

from benchmarks.measure import Run, Side, module
from benchmarks.ratios import Target
from benchmarks.suite import Skipped, Suite
from cosim.errors import InputError
from cosim.experiment.scenario_file import bundled_scenarios
from cosim.experiment.study import load_study


def _percent_outside(run: Run) -> float:
    return 100 * (1 - (run.answer.highs_seconds or 0.0) / run.wall_seconds)


def run(suite: Suite) -> None:
    days, known = suite.options.days or 7, bundled_scenarios()
    if unknown := [name for name in suite.options.bundled if name not in known]:
        raise Skipped(f"there is no scenario '{unknown[0]}'; choose from {', '.join(known)}")
    for name in suite.options.bundled or known:
        case, keys = f"{name}, {days} d", {"days": days, "members": 1}
        try:
            load_study(name, keys)
        except InputError as error:
            suite.state(case, f"skipped: {str(error).splitlines()[0]}")
            continue
        line = "run", name, "--out=run", *(f"--set={key}={x}" for key, x in keys.items())
        (result,) = suite.alternate(case, Side("cosim", module("benchmarks.watched", *line)))
        suite.find(f"{case}: % outside HiGHS", result.median_of(_percent_outside), Target(most=15))
