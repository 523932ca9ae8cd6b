"""Gathers AC data from other tools' formats. A fault in it leaves the DC grid usable."""

from collections.abc import Sequence
from math import inf
from typing import Any

from pydantic import ValidationError

from cosim.ac_data import AcData
from cosim.readers.power_flow_case import GS, PD
from cosim.readers.reading import Reading, cause
from cosim.system import BASE_MVA

# Columns of MATPOWER's matrices, counted from 0.
_QD, _BS, _BASE_KV, _VMAX, _VMIN = 3, 5, 9, 11, 12
_BR_R, _BR_B = 2, 4


class AcGatherer:
    def __init__(self) -> None:
        self._parts: dict[str, dict[str, dict[str, Any]]] = {n: {} for n in AcData.model_fields}

    def bus(self, name: str, **fields: object) -> None:
        """A field that is None keeps its value."""
        given = {field: value for field, value in fields.items() if value is not None}
        self._parts["buses"].setdefault(name, {}).update(given)

    def load(self, bus: str, mw: float, mvar: float) -> None:
        if mw > 0:
            self.bus(bus, mvar_per_mw=mvar / mw)
        else:
            self.bus(bus, fixed_mvar=mvar)

    def branch(self, name: str, resistance_pu: float, charging_pu: float) -> None:
        self._parts["branches"][name] = {"resistance_pu": resistance_pu, "charging_pu": charging_pu}

    def unit(self, name: str, min_mvar: float, max_mvar: float) -> None:
        self._parts["units"][name] = {
            "min_mvar": None if min_mvar == -inf else min_mvar,
            "max_mvar": None if max_mvar == inf else max_mvar,
        }

    def condenser(self, bus: str, min_mvar: float, max_mvar: float) -> None:
        own = self._parts["buses"].setdefault(bus, {})
        total = own.setdefault("condenser", {"min_mvar": 0.0, "max_mvar": 0.0})
        total["min_mvar"] += min_mvar
        total["max_mvar"] += max_mvar

    def matpower_bus(self, name: str, row: Sequence[float]) -> None:
        """A base voltage of 0 is not given."""
        self.load(name, row[PD] + row[GS] if row[PD] > 0 else 0.0, row[_QD])
        self.bus(name, shunt_mvar=row[_BS])
        if len(row) > _VMIN:
            self.bus(name, base_kv=row[_BASE_KV] or None, min_pu=row[_VMIN], max_pu=row[_VMAX])

    def matpower_branch(self, name: str, row: Sequence[float], base_mva: float) -> None:
        self.branch(name, row[_BR_R] * BASE_MVA / base_mva, row[_BR_B] * base_mva / BASE_MVA)

    def checked(self, reading: Reading) -> AcData | None:
        try:
            return AcData.model_validate(self._parts)
        except ValidationError as error:
            first = error.errors()[0]
            left_out(f"{', '.join(map(str, first['loc']))}: {cause(first)}", reading)
            return None


def left_out(fault: str, reading: Reading) -> None:
    reading.warn(f"the AC data is left out, so there can be no AC check: {fault}")
