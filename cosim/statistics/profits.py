"""Who gains and who loses: each agent's profit over the run."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cosim.arrays import FloatArray
from cosim.results.run import Run, current_batches
from cosim.statistics.findings import AgentResult, CaseResult
from cosim.statistics.intervals import error_rate
from cosim.statistics.means import mean_estimate, paired_difference
from cosim.statistics.sample import Sample


def agent_results(
    run: Run, sample: Sample, baseline: str, confidence: float
) -> Iterator[AgentResult]:
    profits, described = _profits(run, sample.members)
    family = sum(len(cases) - 1 for cases in profits.values() if baseline in cases)
    alpha = error_rate(confidence, family)
    for agent, cases in profits.items():
        results = []
        for case in filter(cases.__contains__, sample.scenarios):
            estimate = mean_estimate(cases[case], error_rate(confidence), case in sample.exact)
            difference = None
            if case != baseline and baseline in cases:
                exact = {case, baseline} <= sample.exact
                difference = paired_difference(cases[case], cases[baseline], alpha, exact)
            results.append(CaseResult(case, estimate, difference))
        kind, owners = described[agent]
        yield AgentResult(
            agent, kind, owners.get(baseline, owners[results[0].case]), tuple(results)
        )


def _profits(
    run: Run, members: tuple[int, ...]
) -> tuple[dict[str, dict[str, FloatArray]], dict[str, tuple[str, dict[str, str]]]]:
    """Each agent's profit by case and member; and its kind, with its owner by case."""
    profits: dict[str, dict[str, FloatArray]] = {}
    described: dict[str, tuple[str, dict[str, str]]] = {}
    places = pd.Index(members)
    for batch in current_batches(run, "agents"):
        place = places.get_indexer(batch.member)
        rows, place = batch[place >= 0], place[place >= 0]
        amounts, kinds, owners = (rows[key].to_numpy() for key in ("profit", "kind", "owner"))
        groups = rows.groupby(["agent", "case"], sort=False).indices
        for (agent, case), at in sorted(groups.items(), key=lambda group: group[1][0]):
            total = profits.setdefault(agent, {}).setdefault(case, np.zeros(len(members)))
            np.add.at(total, place[at], amounts[at])
            described.setdefault(agent, (kinds[at[0]], {}))[1][case] = owners[at[0]]
    return profits, described
