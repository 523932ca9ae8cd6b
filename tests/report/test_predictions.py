"""The fans are the stored predictions, for each case that has any."""

import pytest
from stochastic.test_closed_loop import GRID, SMALL

METHODS = ["deterministic", "priority_list", "stochastic"]


def test_each_case_shows_what_it_predicted(simulate, report):
    keys = {"market.dispatch": "deterministic", "compare": {"market.commitment": METHODS}}
    run = simulate(GRID, SMALL | keys)
    page, cases = report(run), run.summary.case
    assert [figure is not None for figure in page.figures["predictions"]] == [False, True, True]
    for n in (1, 2):
        cost = run.table("predictions", case=cases[n]).query("quantity == 'offer_cost'")
        realised = run.table("dispatch", case=cases[n]).groupby("time").offer_cost.sum()
        traces = page.traces("predictions", n)  # of each name, the one in the top chart
        for name, stored in (
            ("5% quantile", cost.p05),
            ("Predicted, 5% to 95%", cost.p95),
            ("Predicted mean", cost["mean"]),
            ("Realised", realised),
        ):
            assert traces[name]["y"] == pytest.approx(stored.tolist(), abs=0.006)

    (outputs,) = page.figures["outputs"]
    top = outputs["layout"]["annotations"][0]["text"].removesuffix(", MW")
    stored = run.table("predictions", case=cases[1]).set_index("unit").loc[top, "mean"]
    assert page.traces("outputs")["Predicted mean"]["y"] == pytest.approx([*stored], abs=0.006)


def test_a_run_with_no_predictions_has_no_such_section(page):
    assert "Predictions" not in page.text
