"""Forecasters that learn from a record. Each module has `fit(data, terms) -> Model`."""

from dataclasses import replace
from importlib import import_module
from typing import cast, get_args

from threadpoolctl import threadpool_limits

from cosim.errors import InputError, suggest
from cosim.forecast.models.base import Model, Terms
from cosim.settings import ModelName
from cosim.system.wind_data import FarmData

__all__ = ["Model", "Terms", "fit", "model_named"]


def model_named(name: str) -> ModelName:
    if name not in (names := get_args(ModelName)):
        raise InputError(f"'{name}' is not a forecaster that learns{suggest(name, names)}")
    return cast(ModelName, name)


def fit(method: ModelName, data: FarmData, terms: Terms) -> Model:
    """Raises InputError if the data is too little for this method."""
    # Imported only now, as scikit-learn would slow the start of every other run.
    module = import_module(f"{__name__}.{method}")
    if data.guidance and not len(data.guidance.issued):
        data = replace(data, guidance=None)
    with threadpool_limits(limits=1):
        return module.fit(data, terms)
