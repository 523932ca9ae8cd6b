"""Unit commitment instances of the IEEE PES Power Grid Library."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from cosim.readers.reading import Reading, cause, must_take_share
from cosim.system import (
    Bus,
    Load,
    Network,
    OperatingLimits,
    PiecewiseCost,
    Profile,
    ReserveProduct,
    Series,
    StartTier,
    System,
    ThermalUnit,
    UnitState,
    VariableUnit,
)

_BUS = "1"
_Hours = Annotated[int, Field(ge=0, le=10**9)]


class _Record(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class _Start(_Record):
    lag: _Hours
    cost: float


class _Point(_Record):
    mw: float
    cost: float


class _Thermal(_Record):
    name: str = ""
    must_run: bool
    power_output_minimum: float
    power_output_maximum: float
    ramp_up_limit: float
    ramp_down_limit: float
    ramp_startup_limit: float
    ramp_shutdown_limit: float
    time_up_minimum: _Hours
    time_down_minimum: _Hours
    power_output_t0: float
    unit_on_t0: bool
    time_up_t0: _Hours
    time_down_t0: _Hours
    startup: list[_Start]
    piecewise_production: list[_Point]


class _Renewable(_Record):
    name: str = ""
    power_output_minimum: list[float]
    power_output_maximum: list[float]


class _Instance(_Record):
    time_periods: Annotated[int, Field(ge=1)]
    demand: list[float]
    reserves: list[float]
    thermal_generators: dict[str, _Thermal]
    renewable_generators: dict[str, _Renewable] = Field(default_factory=dict)


def read_pglib_uc(document: dict[str, Any], path: Path, reading: Reading) -> System:
    try:
        instance = _Instance.model_validate(document)
    except ValidationError as error:
        reading.problems += [
            f"{path}, {'.'.join(map(str, problem['loc']))}: {cause(problem)}"
            for problem in error.errors()
        ]
    reading.check()

    def series(name: str, values: list[float]) -> Series:
        if len(values) != instance.time_periods:
            reading.problems.append(
                f"{path}, {name}: {len(values)} values, but time_periods is {instance.time_periods}"
            )
        return Series(name, np.array(values), origin=str(path))

    demand, reserve = series("demand", instance.demand), series("reserves", instance.reserves)
    bounds = {
        name: [
            series(f"renewable_generators.{name}.{field}", getattr(unit, field))
            for field in ("power_output_minimum", "power_output_maximum")
        ]
        for name, unit in instance.renewable_generators.items()
    }
    reading.check()
    system = System(
        path.stem,
        Network((Bus(_BUS, origin=str(path)),)),
        thermal=tuple(
            _thermal(name, unit, f"{path}, thermal_generators")
            for name, unit in instance.thermal_generators.items()
        ),
        variable=tuple(
            _renewable(name, low, high, f"{path}, renewable_generators", reading)
            for name, (low, high) in bounds.items()
        ),
        loads=(Load(_BUS, _BUS, Profile(1.0, demand), origin=f"{path}, demand"),),
        reserves=(
            ReserveProduct("spinning", "up", Profile(1.0, reserve), origin=f"{path}, reserves"),
        ),
    )
    return reading.finish(system)


def _thermal(name: str, unit: _Thermal, origin: str) -> ThermalUnit:
    limits = OperatingLimits(
        min_mw=unit.power_output_minimum,
        max_mw=unit.power_output_maximum,
        min_up_h=max(unit.time_up_minimum, 1),
        min_down_h=max(unit.time_down_minimum, 1),
        ramp_up_mw=unit.ramp_up_limit,
        ramp_down_mw=unit.ramp_down_limit,
        start_mw=unit.ramp_startup_limit,
        stop_mw=unit.ramp_shutdown_limit,
        must_run=unit.must_run,
    )
    points = unit.piecewise_production
    hours = unit.time_up_t0 if unit.unit_on_t0 else unit.time_down_t0
    return ThermalUnit(
        name,
        _BUS,
        limits,
        PiecewiseCost(tuple(point.mw for point in points), tuple(point.cost for point in points)),
        tuple(StartTier(start.lag, start.cost) for start in unit.startup),
        initial=UnitState(unit.unit_on_t0, hours, unit.power_output_t0),
        origin=origin,
    )


def _renewable(name: str, low: Series, high: Series, origin: str, reading: Reading) -> VariableUnit:
    must_take = Profile(1.0, must_take_share(low, high, reading))
    capacity = float(high.values.max())
    return VariableUnit(name, _BUS, "other", capacity, Profile(1.0, high), must_take, origin=origin)
