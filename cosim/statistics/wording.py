"""Numbers and lists as they are written, and the answer in a sentence."""

from collections.abc import Iterator, Sequence
from math import ceil, floor, log10

from cosim.statistics.findings import CaseResult, Difference, Estimate, Metric
from cosim.statistics.intervals import unseen_chance
from cosim.statistics.means import NO_DIFFERENCE

_MOST_MEMBERS = 1_000_000  # that a scenario allows


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def listed(names: Sequence[object], most: int = 5, separator: str = ", ") -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return separator.join(map(str, names[:most])) + rest


def percent(share: float) -> str:
    """Of a level that the user gave, which must not be rounded."""
    return f"{100 * share:.10g}%"


def chance_bound(members: int, confidence: float) -> str:
    bound = 100 * unseen_chance(members, confidence)
    step = 10.0 ** (floor(log10(bound)) - 1)
    return f"{ceil(bound / step) * step:g}%"  # rounded up, so that it stays a bound


def places(estimate: Estimate, decimals: int) -> int:
    """At least `decimals`, and more where those would show a figure or a width as zero."""
    sizes = [abs(estimate.value)]
    if estimate.low is not None and estimate.high is not None:
        sizes = [(estimate.high - estimate.low) / 2 or sizes[0]]
    return max([decimals, *(min(6, 1 - floor(log10(size))) for size in sizes if size)])


def about(members: int) -> str:
    """A rough count, rounded up to two digits."""
    if members > _MOST_MEMBERS:
        return f"over {_MOST_MEMBERS:,}"
    step = 10 ** max(0, len(str(members)) - 2)
    return f"about {ceil(members / step) * step:,}"


def answers(metric: Metric, baseline: str, members: int, confidence: float) -> Iterator[str]:
    """One for each case that has a difference from the baseline."""
    by_case = {result.case: result for result in metric.cases}
    for result in metric.cases:
        if (difference := result.difference) is None:
            continue
        if difference.note == NO_DIFFERENCE:
            text = f"no difference in any member from {baseline} in {_name(metric)}."
            if members > 1 and difference.estimate.low is None:
                bound = chance_bound(members, confidence)
                text += (
                    f" The chance that a member differs is below {bound}"
                    f" ({percent(confidence)} confidence, {count(members, 'member')})."
                )
        else:
            text = _verdict(metric, difference, by_case[baseline], members, confidence)
        yield f"{result.case}: {text}"


def lone_answer(metric: Metric, members: int, confidence: float) -> str:
    """For a run of one case."""
    (result,) = metric.cases
    value = f"{result.estimate.value:z,.{places(result.estimate, metric.decimals)}f} {metric.unit}"
    basis = _basis(result.estimate, metric, members, confidence, "")
    return f"{result.case}: {'mean ' * (members > 1)}{_name(metric)} is {value} ({basis})."


def _name(metric: Metric) -> str:
    return metric.label if metric.label[1].isupper() else metric.label.lower()


def _basis(estimate: Estimate, metric: Metric, members: int, confidence: float, sign: str) -> str:
    if members == 1:
        return "one member, so no interval"
    if estimate.low is None or estimate.high is None or estimate.low == estimate.high:
        return f"in each of {members:,} members"
    form = f"{sign},.{places(estimate, metric.decimals)}f"
    ends = f"{estimate.low:{form}} to {estimate.high:{form}} {metric.unit}"
    return f"{percent(confidence)} interval {ends}, {members:,} members"


def _verdict(
    metric: Metric, difference: Difference, base: CaseResult, members: int, confidence: float
) -> str:
    estimate = difference.estimate
    form = f",.{places(estimate, metric.decimals)}f"
    basis = _basis(estimate, metric, members, confidence, "+")
    if difference.resolved:
        size = f"{abs(estimate.value):{form}} {metric.unit}"
        # A share of a baseline that may itself be zero or negative would mislead.
        if base.estimate.low is not None and base.estimate.low > 0:
            share = 100 * abs(estimate.value) / base.estimate.value
            size += f" ({share:,.{max(0, 1 - floor(log10(share)))}f}%)"
        way = "higher" if estimate.value > 0 else "lower"
        text = f"{_name(metric)} is {size} {way} than in {base.case} ({basis})."
    else:
        text = (
            f"not resolved. The difference in {_name(metric)} from {base.case} is"
            f" {estimate.value:+z{form}} {metric.unit} ({basis})."
        )
        if difference.members_needed is not None:
            text += (
                f" If the true difference is that size, {about(difference.members_needed)} members"
                " in all would probably resolve it (a rough figure)."
            )
    return f"{text} {difference.note}".rstrip()
