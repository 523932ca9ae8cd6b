"""Internal: published experiments, rerun and judged claim by claim."""

from dataclasses import dataclass
from importlib import import_module

from cosim.errors import InputError, suggest
from cosim.studies.bench import Bench, NoDataError
from cosim.studies.rows import Row, Verdict


@dataclass(frozen=True, slots=True)
class Reproduction:
    module: str  # which has `rows(bench)`
    description: str
    reads_data: bool = False

    def rows(self, bench: Bench) -> list[Row]:
        return import_module(f"{__name__}.{self.module}").rows(bench)

    def rows_if_possible(self, bench: Bench) -> list[Row]:
        """Among all studies, one that lacks its data says so, and the others go on."""
        try:
            return self.rows(bench)
        except NoDataError as error:
            return [Row("all of them", "", "not run", Verdict.NOT_COMPARABLE, str(error))]


STUDIES = {
    "stochastic-uc": Reproduction(
        "stochastic_uc",
        "Stochastic commitment of ten units, against perfect information and the mean forecast.",
    ),
    "wind-covariance": Reproduction(
        "wind_covariance",
        "Two-stage dispatch of 1,888 buses, with and without the correlation between farms.",
    ),
    "probabilistic-uc": Reproduction(
        "probabilistic_uc",
        "A priority list on Beta wind for 6, 10 and 110 units, against stochastic commitment.",
    ),
    "robust-uc": Reproduction(
        "robust_uc",
        "Robust commitment of 39 Chilean units, by its budgets, and against persistence.",
    ),
    "combined-market": Reproduction(
        "combined_market",
        "Wind farms that sell reserve as well as energy, against two schemes for energy alone.",
    ),
    "chance-uc": Reproduction(
        "chance_uc",
        "Regulation sized by chance constraints, with a store, solved exactly and by a swarm.",
    ),
    "svr-forecast": Reproduction(
        "svr_forecast",
        "Support vector forecasts of a real farm, with and without feature selection.",
        reads_data=True,
    ),
    "covariance-estimators": Reproduction(
        "covariance_estimators",
        "Three shrinkage estimators of a weather model's covariance, from a few members.",
    ),
    "bootstrap-forecast": Reproduction(
        "bootstrap_forecast",
        "Bootstrapped ARIMA paths and interval scenarios, on measured wind.",
        reads_data=True,
    ),
}


def chosen(name: str | None) -> dict[str, Reproduction]:
    """The study of this name, or all of them."""
    if name is None:
        return STUDIES
    if name not in STUDIES:
        raise InputError(f"there is no study '{name}'{suggest(name, STUDIES)}")
    return {name: STUDIES[name]}
