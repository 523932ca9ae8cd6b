"""Rolling commitment of RTS-GMLC on its forecasts: 36 h windows, 24 h kept, a 1% gap, and bus
prices from each window with its commitment fixed. Both sides read one reduced grid, with the DC
network, minimum output and times, ramps, the cold start cost, no-load and running costs, renewables
and shed load, and no reserves or store. PyPSA gives a committable unit's piecewise cost further
binaries even if it is convex, so linear costs are the plainer comparison. Seconds are those of the
whole process. The cost is that of the kept hours, and the gap is the worst window's. Costs are
checked on the first window, as later ones open from each side's own schedule."""

from itertools import product

from benchmarks.measure import Side, module
from benchmarks.ratios import Target
from benchmarks.reduced_grid import write_reduced
from benchmarks.rts import read_shipped
from benchmarks.suite import Suite

WINDOW_HOURS, KEPT_HOURS, GAP = 36, 24, 0.01


def run(suite: Suite) -> None:
    system, python = read_shipped(), suite.peers("pypsa", "highspy")
    days = suite.options.days or 3
    for costs, start in product(suite.options.costs, suite.options.starts):
        grid = suite.scratch / f"{costs}-{start}"
        hours = WINDOW_HOURS + (days - 1) * KEPT_HOURS
        write_reduced(system, start, hours, grid, linear=costs == "linear")
        terms = grid, WINDOW_HOURS, KEPT_HOURS, GAP
        ours, peer = suite.alternate(
            f"{start}, {days} d, {costs} costs",
            Side("cosim", module("benchmarks.rolling", *terms), GAP),
            Side("PyPSA", module("benchmarks.peers.run_pypsa", *terms, python=python), GAP),
        )
        suite.find(f"{ours.case}: times as fast", suite.speed_up(ours, peer), Target(least=3))
