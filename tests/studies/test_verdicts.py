"""Intervals and verdicts, against hand calculations."""

from math import inf, nan

import pytest

from cosim.studies.combined_market import bids
from cosim.studies.rows import Interval, judge_direction, judge_likeness, judge_numbers


def test_an_interval_is_students():
    # s = 1 and n = 3, so the half-width is 4.3027 / sqrt(3). A normal interval would be 1.13.
    interval = Interval.of([1, 2, 3])
    assert (interval.mean, interval.half_width) == pytest.approx((2, 2.4841), abs=1e-4)
    assert f"{interval:.1f}" == "+2.0 ± 2.5"


def test_one_member_resolves_nothing():
    assert Interval.of([5]) == Interval(5, inf)
    assert judge_direction(Interval.of([5]), "higher")[1].startswith("Unresolved")
    assert judge_likeness(Interval.of([0]), 1)[1].startswith("Unresolved")


@pytest.mark.parametrize("values", [[], [1, nan, 3]])
def test_a_missing_figure_is_not_averaged_away(values):
    with pytest.raises(ValueError, match="every member"):
        Interval.of(values)


@pytest.mark.parametrize(
    ("differences", "claimed", "verdict", "why"),
    [
        ([2, 3, 4], "higher", "same direction", ""),  # 3 ± 2.48
        ([2, 3, 4], "lower", "not reproduced", "Resolved"),
        ([-2, -3, -4], "lower", "same direction", ""),
        ([-2, -3, -4], "higher", "not reproduced", "Resolved"),
        ([1, 2, 3], "higher", "not reproduced", "Unresolved"),  # all agree, yet 2 ± 2.48
        ([0, 0, 0], "lower", "not reproduced", "Unresolved"),
    ],
)
def test_a_direction_must_be_resolved(differences, claimed, verdict, why):
    found, reason = judge_direction(Interval.of(differences), claimed)
    assert (found, reason.partition(" ")[0].rstrip(":")) == (verdict, why)


@pytest.mark.parametrize(
    ("mean", "half_width", "verdict", "why"),
    [
        (4, 5, "same direction", ""),
        (-8, 1, "same direction", ""),
        (0, 11, "not reproduced", "Unresolved"),
        (-12, 3, "not reproduced", "Unresolved"),
        (-14, 3, "not reproduced", "Resolved"),
    ],
)
def test_likeness_needs_the_whole_interval_within_the_margin(mean, half_width, verdict, why):
    found, reason = judge_likeness(Interval(mean, half_width), 10)
    assert (found, reason.partition(" ")[0].rstrip(":")) == (verdict, why)


def test_every_number_must_be_within_the_tolerance():
    assert judge_numbers([1.05, 2], [1, 2], 0.1)[0] == "reproduced"
    assert judge_numbers([1, 1.8], [1, 2], 0.1)[0] == "not reproduced"
    assert judge_numbers([1, nan], [1, 2], 0.1)[0] == "not reproduced"


def test_the_closed_form_is_that_found_by_direct_maximisation():
    assert [(row.published, row.verdict) for row in bids.rows()] == [
        ("energy 30.66 MW, reserve 0.00 MW, revenue 847.81 $", "reproduced"),
        ("energy 19.85 MW, reserve 24.05 MW, revenue 967.93 $", "reproduced"),
        ("energy 0.00 MW, reserve 69.07 MW, revenue 1,610.92 $", "reproduced"),
        ("energy 0.00 MW, reserve 100.00 MW, revenue 2,120.00 $", "reproduced"),
    ]
