"""The covariance study's score against theory and scikit-learn, and its rows."""

import json
import subprocess
import sys

import numpy as np
import pytest
from sklearn.covariance import empirical_covariance, ledoit_wolf

from cosim.streams import Streams
from cosim.studies.covariance_estimators.prial import dimensions, prial


def test_shrinkage_removes_nearly_all_the_error_where_its_target_is_right():
    ensemble = np.random.default_rng(0).standard_normal((4000, 40))
    assert dimensions(ensemble) == pytest.approx(40, rel=0.02)
    assert (prial(ensemble, 25, 20, 0) > 0.95).all()
    assert dimensions(ensemble[:, [0] * 40]) == pytest.approx(1)


def test_ledoit_wolf_scores_as_in_scikit_learn():
    ensemble = np.random.default_rng(0).standard_normal((300, 30)).cumsum(axis=1)
    truth, rng = empirical_covariance(ensemble), Streams(1, 0).generator("prial", 10)
    samples = [rng.choice(ensemble, 10) for _ in range(5)]
    plain = sum(np.linalg.norm(empirical_covariance(x) - truth) ** 2 for x in samples)
    shrunk = sum(np.linalg.norm(ledoit_wolf(x)[0] - truth) ** 2 for x in samples)
    assert prial(ensemble, 10, 5, 0)[0] == pytest.approx((plain - shrunk) / plain)


@pytest.mark.slow
def test_each_verdict_follows_from_its_figures():
    line = [
        sys.executable,
        "-m",
        "cosim",
        "reproduce",
        "covariance-estimators",
        "--quick",
        "--json",
    ]
    rows = json.loads(subprocess.run(line, capture_output=True, check=True).stdout)
    numbers = [row for row in rows if row["claim"].startswith("PRIAL")]
    assert [row["published"] for row in numbers] == ["26%", "66%", "62%", "35%", "64%", "61%"] * 2
    for row in numbers:
        miss = abs(float(row["ours"].split()[0]) - float(row["published"][:-1]))
        assert row["verdict"] == ("reproduced" if miss <= 10 else "not reproduced")
