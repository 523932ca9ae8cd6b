"""One-day members on the `two-unit` grid, under `mpiexec` on one rank and on two. Peak memory is
that of the largest process. This benchmark alone uses two cores."""

import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from benchmarks import scale
from benchmarks.measure import Measured, Side, measure, module
from benchmarks.ratios import Span, Target
from benchmarks.suite import Skipped, Suite


def run(suite: Suite) -> None:
    places = os.pathsep.join([str(Path(sys.executable).parent), os.defpath])
    if (mpiexec := shutil.which("mpiexec", path=places)) is None:
        raise Skipped("there is no mpiexec; it is cosim's mpi extra")

    def side(members: int, ranks: int) -> Side:
        plain = scale.side("members", members, mpiexec, "-n", ranks)
        return replace(plain, name=f"{plain.name} on {ranks}")

    count = (suite.options.members or 1_000) // 10
    sides = [side(members, ranks) for ranks in (1, 2) for members in (count, 10 * count)]
    few, many, few_on_two, many_on_two = suite.alternate("members on ranks", *sides)
    scale.find_growth(suite, few, many)
    scale.find_growth(suite, few_on_two, many_on_two)
    speed_up = many.seconds / many_on_two.seconds
    suite.find("two ranks against one: times as fast", speed_up, Target(least=1.8))

    with ThreadPoolExecutor() as pool:
        runs = list(pool.map(measure, [sides[0]] * 2, [suite.options.limit] * 2))
    spans = [scale.work_seconds(Measured("", "", [], [run])) for run in runs]
    half_the_slower = Span(max(x.low for x in spans) / 2, max(x.high for x in spans) / 2)
    limit = scale.work_seconds(few) / half_the_slower
    suite.find("this machine's own limit on that, from two separate runs at once", limit)

    dealing = [mpiexec, "-n", 2, *module("benchmarks.dealing")]
    suite.alternate("dealing", Side("one rank asks a working rank", dealing))
