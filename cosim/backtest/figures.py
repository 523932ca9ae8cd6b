"""A backtest's scores as plain data, which the command prints as tables or as JSON."""

from math import isnan
from typing import Any

import numpy as np

from cosim.arrays import FloatArray
from cosim.backtest.result import Backtest

INTERVALS = (50, 80, 90)


def figures(result: Backtest) -> dict[str, Any]:
    """Errors are shares of capacity. `mean` weighs all farms with scores alike."""
    scores = {
        "rmse": result.rmse(),
        "bias": result.bias(),
        "crps": result.crps(),
        "pinball": result.pinball(),
        **{f"coverage_{p}": result.coverage(p) for p in INTERVALS},
        "fair_coverage_90": result.coverage(90, fair=True),
        "width_90": result.width(90),
    }
    return {
        "method": result.method,
        "train_from": result.train_from.isoformat(),
        "train_until": result.train_until.isoformat(),
        "test_until": result.test_until.isoformat(),
        "first_issue": result.issued[0].isoformat(),
        "last_issue": result.issued[-1].isoformat(),
        "issues": len(result.issued),
        "leads": result.leads,
        "unobserved": result.unobserved,
        "farms": {
            farm: {name: _number(values[at]) for name, values in scores.items()}
            for at, farm in enumerate(result.farms)
        },
        "mean": {name: _mean(values) for name, values in scores.items()},
        "by_lead": [
            {
                "lead": lead,
                "rmse": _mean(result.rmse(lead, lead)),
                "crps": _mean(result.crps(lead, lead)),
                "coverage_90": _mean(result.coverage(90, lead, lead)),
            }
            for lead in range(1, result.leads + 1)
        ],
        "rank_histogram": result.rank_histogram.tolist(),
        "energy_score": _number(result.energy),
        "variogram_over_hours": _number(result.variogram_over_hours),
        "variogram_over_farms": _number(result.variogram_over_farms),
        "fit_seconds": result.fit_seconds,
    }


def _number(value: float) -> float | None:
    return None if isnan(value) else float(value)


def _mean(values: FloatArray) -> float | None:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else None
