"""The closed loop on RTS-GMLC: a 36 h commitment each day at a 1% gap, hourly dispatch of one hour,
prices and settlement. Both sides read one folder, with no store or solar thermal plant and only
wind off its forecast, and neither draws plots. Seconds are those of the whole process. The cost is
that of production and starts as dispatched, and the gap is the worst commitment's. The two models
differ in detail, so the costs need only be close."""

from pathlib import Path

import cosim
from benchmarks.child import Answer
from benchmarks.measure import Side, module
from benchmarks.ratios import Target
from benchmarks.rts import on_prescients_terms
from benchmarks.suite import Suite

GAP = 0.01
SCENARIO = Path(__file__).with_name("prescient.toml")


def _stored(folder: Path) -> Answer:
    stored = cosim.load_run(folder / "run")
    dispatch, solves = stored.table("dispatch"), stored.table("solves")
    costs = dispatch.groupby(dispatch.time.dt.date).cost.sum().tolist()
    return Answer(
        cost=sum(costs),
        gap=float(solves[solves.problem == "day_ahead"].gap.max()),
        notes=[f"{stored.summary.shed_mwh.sum():,.0f} MWh shed"],
        figures={"daily_costs": costs},
    )


def run(suite: Suite) -> None:
    reserves = suite.data("rts-gmlc/reserves.csv")
    python, days = suite.peers("prescient.simulator", "highspy"), suite.options.days or 3
    source = on_prescients_terms(suite.scratch / "rts-gmlc", reserves)
    for start in suite.options.starts:
        keys = {"grid.path": source, "start": start, "days": days, "solver.gap": GAP}
        line = "run", SCENARIO, "--out=run", *(f"--set={key}={x}" for key, x in keys.items())
        terms = source, start, days, GAP
        ours, peer = suite.alternate(
            f"{start}, {days} d",
            Side("cosim", module("cosim", *line), GAP, _stored),
            Side("Prescient", module("benchmarks.peers.run_prescient", *terms, python=python), GAP),
        )
        if ours.answer.cost and peer.answer.cost:
            difference = ours.answer.cost / peer.answer.cost - 1
            suite.state(f"{ours.case}: cosim's cost against Prescient's", f"{difference:+.2%}")
        ratio = suite.speed_up(ours, peer, same_problem=False)
        suite.find(f"{ours.case}: times as fast", ratio, Target(least=5))
        suite.find(f"{ours.case}: cosim's peak MB", ours.peak_mb, Target(most=600))
