"""Measures wind members and forecasts against the truth. Run it for the manual's figures."""

from datetime import date

import numpy as np

from cosim.forecast import wind_for
from cosim.readers import read_builtin
from cosim.settings import Scenario, WeatherSettings

YEAR = Scenario(start=date(2020, 1, 1))
YEAR_H = 8784


def year_of(system, values):
    """(hour, farm) of the profiles' series, where `values` is "actual" or "forecast"."""
    profiles = [unit.available_mw for unit in system.wind]
    return np.column_stack([p.scale * getattr(p, values).values[:YEAR_H] for p in profiles])


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def year_figures(power_mw, forecast_mw):
    error_mw = power_mw - forecast_mw
    steps_mw = np.diff(power_mw.sum(axis=1))
    pairs = np.triu_indices(power_mw.shape[1], 1)
    return {
        "fleet mean": power_mw.sum(axis=1).mean(),
        "fleet error": rms(error_mw.sum(axis=1)),
        "farm error": rms(error_mw),
        "correlation": np.corrcoef(error_mw.T)[pairs].mean(),
        "midnight step": rms(steps_mw[23::24]),
        "other steps": rms(np.delete(steps_mw, np.s_[23::24])),
        "share at zero": np.mean(power_mw == 0),
    }


def member_figures(system, members):
    forecast_mw = year_of(system, "forecast")
    years = (wind_for(system, YEAR, member, YEAR_H)[0].power(0, YEAR_H) for member in members)
    return [year_figures(power_mw, forecast_mw) for power_mw in years]


def covered(scenarios_mw, true_mw):
    """Whether the truth lies between the third lowest and third highest scenario (axis 1).

    For 30 calibrated scenarios it does 25 times in 31. Ties, as at the bounds, split at random.
    """
    rng = np.random.default_rng(0)
    ties = (scenarios_mw == true_mw[:, None]).sum(axis=1)
    rank = (scenarios_mw < true_mw[:, None]).sum(axis=1) + rng.integers(ties + 1)
    return (rank >= 3) & (rank <= scenarios_mw.shape[1] - 3)


def hindcast(truth, forecaster, issued, lead, hours):
    """Means (issue, hour, farm), scenarios (issue, scenario, hour, farm) and the truth."""
    made = [forecaster.forecast(truth.until(hour), hour + lead, hours) for hour in issued]
    return (
        np.array([forecast.mean_mw for forecast in made]),
        np.array([forecast.scenarios.power_mw for forecast in made]),
        np.array([truth.power(hour + lead, hours) for hour in issued]),
    )


def forecast_figures(mean_mw, scenarios_mw, true_mw):
    fleet_mw = scenarios_mw.sum(axis=-1)
    return {
        "bias": (mean_mw - true_mw).sum(axis=-1).mean(),
        "error": rms((mean_mw - true_mw).sum(axis=-1)),
        "spread": rms(fleet_mw.std(axis=1, ddof=1)),
        "farm coverage": covered(scenarios_mw, true_mw).mean(),
        "fleet coverage": covered(fleet_mw, true_mw.sum(axis=-1)).mean(),
    }


def show(label, figures):
    print(f"{label:24}", ", ".join(f"{name} {value:.3f}" for name, value in figures.items()))


def main():
    system = read_builtin("rts-gmlc")
    record, *others = member_figures(system, range(51))
    show("record", record)
    for label, statistic in (("members, mean", np.mean), ("members, deviation", np.std)):
        show(label, {name: statistic([year[name] for year in others]) for name in record})
    for source, days in (("recorded", 366), ("synthetic", 3660)):
        case = YEAR.model_copy(update={"weather": WeatherSettings(source=source)})
        wind = wind_for(system, case, 0, 24 * days)
        april, end = 24 * 91, 24 * (days - 2)
        hourly = hindcast(*wind, range(april, end, 7), 0, 4)
        for lead in (1, 3):
            show(f"{source}, {lead} h", forecast_figures(*(a[..., [lead], :] for a in hourly)))
        daily = hindcast(*wind, range(april + 12, end, 24), 12, 36)
        show(f"{source}, 12-35 h", forecast_figures(*(a[..., :24, :] for a in daily)))


if __name__ == "__main__":
    main()
