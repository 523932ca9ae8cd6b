"""Turns a policy's answer into a forecast, or says why it is not valid."""

import numpy as np

from cosim.arrays import FloatArray
from cosim.errors import InvalidAnswer
from cosim.market.bid_checks import numbers
from cosim.market.forecasts import PowerForecast, ScenarioSet
from cosim.market.sharing import Shared

_ROUNDING = 1e-6  # of capacity, or of all the weights


def forecast_of(answer: object, hours: int, capacity_mw: FloatArray | float) -> PowerForecast:
    """The answer has an axis of farms only if `capacity_mw` has."""
    if not isinstance(answer, Shared):
        raise InvalidAnswer(f"it is a {type(answer).__name__}, not a cosim.Shared")
    shape = (hours, *np.shape(capacity_mw))
    axes = "hour, farm" if shape[1:] else "hour"

    def power(values: object, what: str, lead: int) -> FloatArray:
        mw = numbers(values, what)
        if mw.shape[lead:] != shape or not mw.size:
            due = f"({'scenario, ' * lead}{axes}) = ({'any, ' * lead}{', '.join(map(str, shape))})"
            raise InvalidAnswer(f"{what} has the shape {mw.shape}, not {due}")
        margin_mw = _ROUNDING * np.maximum(capacity_mw, 1.0)
        for wrong in mw[(mw < -margin_mw) | (mw > capacity_mw + margin_mw)]:
            raise InvalidAnswer(f"{what} holds {wrong:g} MW, which is below 0 or above capacity")
        return mw.reshape(*mw.shape[: lead + 1], -1)

    mean_mw = power(answer.mean_mw, "mean_mw", 0)
    if answer.scenarios_mw is None:
        if answer.weights is not None:
            raise InvalidAnswer("it has weights, but no scenarios_mw")
        return PowerForecast.certain(mean_mw)
    power_mw = power(answer.scenarios_mw, "scenarios_mw", 1)
    if answer.weights is None:
        return PowerForecast(mean_mw, ScenarioSet.equally_likely(power_mw))
    weight = numbers(answer.weights, "weights")
    if weight.shape != power_mw.shape[:1]:
        raise InvalidAnswer(f"weights has the shape {weight.shape}, for {len(power_mw)} scenarios")
    if (weight <= 0).any() or abs(weight.sum() - 1) > _ROUNDING:
        raise InvalidAnswer(f"weights must be above 0 and sum to 1, but sum to {weight.sum():g}")
    return PowerForecast(mean_mw, ScenarioSet(power_mw, weight))
