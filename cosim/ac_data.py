"""Internal: what an AC power flow needs beyond the DC network. The market reads none of it.

These models are also the layout in systems.json, so a field keeps its name and its meaning.
"""

from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

_Positive = Annotated[float, Field(gt=0)]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class MvarRange(_Part):
    """What a source can give; None is no limit. With any room, it holds its bus's voltage."""

    min_mvar: float | None = None
    max_mvar: float | None = None

    @property
    def regulates(self) -> bool:
        return self.min_mvar is None or self.min_mvar != self.max_mvar

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        low, high = self.min_mvar, self.max_mvar
        if low is not None and high is not None and low > high:
            raise ValueError(f"the least reactive power, {low:g} Mvar, is above the most, {high:g}")
        return self


class AcBus(_Part):
    base_kv: _Positive = 230.0
    min_pu: Annotated[float, Field(ge=0)] = 0.9
    max_pu: _Positive = 1.1
    setpoint_pu: _Positive = 1.0
    mvar_per_mw: float = 0.0  # drawn with the load that is served
    fixed_mvar: float = 0.0  # drawn at all times
    shunt_mvar: float = 0.0  # given at 1 p.u.
    condenser: MvarRange | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min_pu > self.max_pu:
            raise ValueError(f"the least voltage, {self.min_pu:g} p.u., is above the most")
        return self


class AcBranch(_Part):
    resistance_pu: float = 0.0
    charging_pu: float = 0.0  # susceptance, half of which is at each end


class AcData(_Part):
    """By name. What is not named has the defaults."""

    buses: dict[str, AcBus] = {}
    branches: dict[str, AcBranch] = {}
    units: dict[str, MvarRange] = {}

    def bus(self, name: str) -> AcBus:
        return self.buses.get(name, _USUAL_BUS)

    def branch(self, name: str) -> AcBranch:
        return self.branches.get(name, _USUAL_BRANCH)

    def unit(self, name: str, kind: str) -> MvarRange:
        return self.units.get(name, _UNLIMITED if kind in SYNCHRONOUS else _NONE)


SYNCHRONOUS = ("thermal", "hydro")
_USUAL_BUS, _USUAL_BRANCH = AcBus(), AcBranch()
_UNLIMITED, _NONE = MvarRange(), MvarRange(min_mvar=0.0, max_mvar=0.0)
