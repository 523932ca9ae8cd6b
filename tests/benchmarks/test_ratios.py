"""A benchmark's ratio never says more than its runs showed."""

import json
import sys
from math import inf

import pytest

from benchmarks import report
from benchmarks.__main__ import parse
from benchmarks.child import Answer, solved
from benchmarks.measure import Measured, Run, Side, measure
from benchmarks.ratios import Span, Target, agree, geometric_mean
from benchmarks.suite import Section, Suite

FIVE_TIMES = Target(least=5)


def runs(*seconds, last="finished"):
    endings = ["finished"] * (len(seconds) - 1) + [last]
    return Measured("", "", [], [Run(e, s, s, s, 1) for e, s in zip(endings, seconds, strict=True)])


def answering(name, answer, gap=0.01):
    code = f"from benchmarks.child import *; {answer}.write()"
    return Side(name, [sys.executable, "-c", code], gap)


@pytest.mark.parametrize(
    ("peer", "ours", "words", "verdict"),
    [
        (runs(50, 60, 400), runs(9, 30, 10), "6.00", "met"),
        (runs(49), runs(10), "4.90", "missed"),
        (runs(200, last="cut off"), runs(30), "at least 6.66", "met"),
        (runs(100, last="cut off"), runs(30), "at least 3.33", "not shown"),
        (runs(90, 100, last="cut off"), runs(10), "at least 9.50", "met"),
        (runs(100), runs(300, last="cut off"), "at most 0.334", "missed"),
        (runs(100, last="cut off"), runs(100, last="cut off"), "unknown", "not shown"),
        (runs(100, last="failed"), runs(1), "unknown", "not shown"),
        (runs(100), runs(1, 1, last="missed the gap"), "unknown", "not shown"),
    ],
)
def test_a_ratio_of_medians_and_its_verdict(peer, ours, words, verdict):
    ratio = peer.seconds / ours.seconds
    assert (str(ratio), FIVE_TIMES.verdict(ratio)) == (words, verdict)


def test_a_geometric_mean_is_no_surer_than_its_terms():
    two = Span.exactly(2)
    assert geometric_mean([two, Span.exactly(8)]).high == pytest.approx(4)
    mean = geometric_mean([two, Span.at_least(8)])
    assert (mean.low, mean.high) == (pytest.approx(4), inf)
    assert geometric_mean([two, Span.unknown()]) == Span.unknown()
    assert geometric_mean([Span(0, 2), Span.at_least(8)]) == Span.unknown()


def test_answers_agree_unless_a_cost_is_below_the_others_bound():
    assert agree(solved(100, 99), solved(99.5, 98.6))
    assert agree(solved(100, 99), solved(98.9, 98)) is False
    assert agree(solved(98.9, 98), solved(100, 99)) is False
    assert agree(solved(100, 99), Answer()) is None


def test_how_a_process_ends_is_said_plainly():
    assert measure(answering("", "solved(100, 98)"), 60).ending == "missed the gap"
    failed = measure(answering("", "int('x')"), 60)
    assert (failed.ending, failed.errors[-1][:10]) == ("failed", "ValueError")
    sleeper = Side("", [sys.executable, "-c", "import time; time.sleep(60)"], times_itself=True)
    unbegun = measure(sleeper, 0.1)
    assert (unbegun.ending, unbegun.seconds) == ("cut off", 0)


def test_answers_that_disagree_give_no_ratio(tmp_path):
    options = parse(["--repeats=2", f"--json={tmp_path / 'all.json'}"])
    suite = Suite(options, {}, tmp_path, [Section("trial", "")])
    sides = answering("ours", "solved(90, 90)"), answering("peer", "solved(100, 99.5)")
    assert suite.speed_up(*suite.alternate("case", *sides)) == Span.unknown()
    assert suite.faulty
    assert "| NO |" in report.of_section(suite.sections[0])
    (stored,) = json.loads(options.json.read_text())["benchmarks"]
    assert [len(side["runs"]) for side in stored["measured"]] == [2, 2]
