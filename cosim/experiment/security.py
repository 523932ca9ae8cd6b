"""Whether `[security]` fits a grid, and the contingencies that it names."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from math import isfinite

from cosim.errors import InputError, refuse, suggest
from cosim.settings import Scenario
from cosim.system import Contingencies, Network, System
from cosim.system.outage_factors import outage_factors, splitting_branches

MOST_PAIRS = 100_000_000  # of a limited branch and an outage; each takes eight bytes


def with_contingencies(network: Network, scenario: Scenario) -> Network:
    """Raises InputError. A branch that would split the grid is passed over, unless it is named."""
    rules = scenario.security
    if not rules.n_minus_1:
        return network
    number = {branch.name: k for k, branch in enumerate(network.branches)}
    splitting, problems = splitting_branches(network), []
    chosen = set(number.values()) if rules.contingencies is None else set()
    for word in rules.contingencies or ():
        names = [word] if word in number else [x for x in number if fnmatchcase(x, word)]
        chosen.update(number[name] for name in names)
        if not names:
            problems.append(f"no branch is named '{word}'{suggest(word, number)}")
        elif number.get(word) in splitting:
            problems.append(f"the loss of {word} would split the grid, which no dispatch survives")
    refuse(f"security.contingencies: {problem}" for problem in problems)
    outages = tuple(sorted(chosen - splitting))
    limited = sum(isfinite(branch.limit_mw) for branch in network.branches)
    if limited * len(outages) > MOST_PAIRS:
        raise InputError(
            f"security.n_minus_1: {len(outages):,} outages of {limited:,} limited branches make"
            f" over {MOST_PAIRS:,} pairs; name fewer in security.contingencies"
        )
    terms = Contingencies(outages, rules.emergency_rating, scenario.outage_overload_price)
    secured = replace(network, contingencies=terms if outages else None)
    outage_factors(secured)  # which may refuse
    return secured


def security_problems(system: System, scenario: Scenario) -> Iterator[str]:
    if scenario.security.ac_check and system.ac is None:
        yield (
            "security.ac_check: the grid has no AC data; give a MATPOWER, pandapower or RTS-GMLC"
            " case whose AC data is sound, or add ac_branches.csv to the grid's folder"
        )


def security_warnings(system: System, scenario: Scenario) -> Iterator[str]:
    network, rules = system.network, scenario.security
    unlimited = sum(not isfinite(branch.limit_mw) for branch in network.branches)
    if unlimited and (rules.n_minus_1 or rules.ac_check):
        yield (
            f"security: {unlimited:,} of the {len(network.branches):,} branches have no limit, so"
            " they are never found overloaded"
        )
    if not rules.n_minus_1:
        return
    if network.contingencies is None:
        yield "security.n_minus_1 has no effect, as no branch that may fail leaves the grid whole"
        return
    names = [network.branches[k].name for k in sorted(splitting_branches(network))]
    if rules.contingencies is not None:
        names = [x for x in names if any(fnmatchcase(x, word) for word in rules.contingencies)]
    if names:
        yield (
            f"security.n_minus_1 leaves out {len(names):,} of the branches, whose loss would split"
            f" the grid: {', '.join(names[:5])}{', ...' * (len(names) > 5)}"
        )
    if network.links:
        yield "security.n_minus_1: DC links do not fail, and keep their flows after an outage"


def unused_security_keys(scenarios: Sequence[Scenario]) -> Iterator[str]:
    if not any(scenario.security.n_minus_1 for scenario in scenarios):
        written = {key for scenario in scenarios for key in scenario.security.model_fields_set}
        for key in sorted(written - {"n_minus_1", "ac_check"}):
            yield f"security.{key} has no effect, as security.n_minus_1 is not set"
