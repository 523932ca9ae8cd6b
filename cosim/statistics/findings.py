"""What a comparison finds. `cosim compare --json` prints these fields, so they are public."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, slots=True)
class Estimate:
    """`low` and `high` are None where the members cannot give an interval."""

    value: float
    low: float | None
    high: float | None


@dataclass(frozen=True, slots=True)
class Difference:
    """A case less the baseline, member by member. Its interval allows for its whole family."""

    estimate: Estimate
    resolved: bool
    members_needed: int | None  # in all, to resolve it; None if resolved, or if it cannot be told
    note: str  # what a reader must know before quoting it; often empty


@dataclass(frozen=True, slots=True)
class CaseResult:
    case: str
    estimate: Estimate
    difference: Difference | None  # None for the baseline


@dataclass(frozen=True, slots=True)
class Metric:
    key: str
    label: str
    unit: str
    decimals: int
    group: Literal["primary", "mean", "tail"]
    cases: tuple[CaseResult, ...]


@dataclass(frozen=True, slots=True)
class AgentResult:
    """Profit over the whole run, $. A buyer's is the negative of what it paid."""

    agent: str
    kind: str
    owner: str
    cases: tuple[CaseResult, ...]  # of the cases that have this agent


@dataclass(frozen=True, slots=True)
class Comparison:
    cases: tuple[str, ...]
    baseline: str
    confidence: float
    members: int  # that passed in every case; all figures rest on these alone
    left_out: tuple[int, ...]  # the other members
    answers: tuple[str, ...]  # a plain sentence on the primary metric, for each other case
    metrics: tuple[Metric, ...]  # the primary one first
    agents: tuple[AgentResult, ...]
    notes: tuple[str, ...]  # what is missing, and what limits the figures
