"""Internal: means, paired differences and tail risk over members, with their intervals."""

from cosim.statistics.compare import compare_cases
from cosim.statistics.metrics import METRICS, statistics_problems
from cosim.statistics.stopping import precise_enough

__all__ = ["METRICS", "compare_cases", "precise_enough", "statistics_problems"]
