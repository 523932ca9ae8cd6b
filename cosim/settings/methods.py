"""The keys of the robust, priority-list and chance-constrained commitments."""

from typing import Annotated, Literal

from pydantic import Field

from cosim.settings.section import Multiple, Section

Hours = Annotated[int, Field(ge=0, le=24)]
Risk = Annotated[float, Field(gt=0, lt=1)]


class RobustSettings(Section):
    """For [robust commitment](robust.md)."""

    mode: Literal["printed", "adversarial"] = "printed"
    """Who picks the hours at the limits: the minimiser (`printed`), or nature (`adversarial`)."""
    scenarios: Annotated[int, Field(ge=1, le=100)] = 2
    """Interval scenarios."""
    high_hours: Hours = 12
    """Γ⁺, `printed`: at most this many hours of the day are at the upper limit."""
    low_hours: Hours = 12
    """Γ⁻: at least (`printed`) or at most (`adversarial`) this many are at the lower limit."""
    largest_unit: bool = True
    """Whether the headroom of running units must cover the largest output of any."""
    load_share: Multiple = 0.0
    """π₁: headroom must also cover this share of load."""
    wind_share: Multiple = 0.0
    """π₂: and this share of the highest wind."""


class PriorityListSettings(Section):
    """For commitment by [priority list](priority-list.md)."""

    gamma: Risk = 0.01
    """The chance that reserve may fall short of the need, in each hour."""
    bins: Annotated[int, Field(ge=1, le=10_000)] = 100
    """Q: the wind's Beta distribution is cut into this many steps."""
    shift: Annotated[float, Field(ge=0, le=10_000)] = 0.0
    """δ: moves the wind down by this many steps, as printed."""
    samples: Annotated[int, Field(ge=1, le=100)] = 3
    """R: the quantiles of one hour's outputs from which the next hour ramps."""


class ChanceSettings(Section):
    """For [chance-constrained commitment](chance.md)."""

    alpha: Risk = 0.1
    """The chance that wind strays beyond what regulation covers, in each hour."""
    method: Literal["exact", "swarm"] = "exact"
    """A mixed-integer program (`exact`), or branch and bound with a particle `swarm`."""
