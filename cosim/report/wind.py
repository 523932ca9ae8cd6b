"""The wind forecast at gate closure, against the wind that came."""

from cosim.report.figure import INK, Panel, axis, figure, nothing, steps, time_axis
from cosim.report.hours import Hours
from cosim.report.text import number

_GREEN, _BAND = "#2b8a73", "rgba(88, 176, 156, 0.25)"
_TOLERANCE_MW = 1e-6


def wind_panel(hours: Hours) -> Panel:
    if hours.wind_forecasts.empty:
        return nothing("This grid has no wind farms.")
    wind = hours.wind_forecasts.set_index("time").reindex(hours.times)
    error_mw = (wind.mean_mw - wind.actual_mw).abs()
    band = [
        steps("5% quantile", wind.p05_mw, _BAND, width=0, shape="linear"),
        steps("95% quantile", wind.p95_mw, _BAND, width=0, shape="linear"),
    ]
    fan = band[1] | {"name": "Scenarios, 5% to 95%", "fill": "tonexty", "fillcolor": _BAND}
    traces = [
        band[0] | {"showlegend": False},
        fan | {"hoverinfo": "skip"},
        band[1] | {"showlegend": False},
        steps("Scenario median", wind.p50_mw, _GREEN, width=1.2, dash="dot", shape="linear"),
        steps("Point forecast", wind.mean_mw, _GREEN, shape="linear"),
        steps("True wind", wind.actual_mw, INK, shape="linear"),
    ]
    error = f"The point forecast was out by {number(error_mw.mean(), 1)} MW on average."
    if (wind.p95_mw - wind.p05_mw).max() < _TOLERANCE_MW:
        spread = "The scenarios have no spread, so there is no fan."
    else:
        inside = wind.actual_mw.between(wind.p05_mw - _TOLERANCE_MW, wind.p95_mw + _TOLERANCE_MW)
        spread = (
            f"The true wind lay within the fan in {inside.sum():,} of {len(wind):,} hours. Errors"
            " persist for hours, so a few days say little about calibration."
        )
    spec = figure(
        traces,
        340,
        xaxis=time_axis(hours.times),
        yaxis=axis("MW available", hoverformat=",.1f", rangemode="tozero"),
        hovermode="x unified",
    )
    return Panel(spec, [error, spread])
