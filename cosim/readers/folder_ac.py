"""The tables of a grid folder that only the AC check reads."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Annotated, TypeVar

from pydantic import Field, ValidationError

from cosim.ac_data import AcBranch, AcBus, AcData, MvarRange
from cosim.errors import suggest
from cosim.readers.reading import Reading, cause
from cosim.readers.rows import Number, Row
from cosim.system import System

_Positive = Annotated[Number, Field(gt=0)]
_Row = TypeVar("_Row", bound=Row)
_Part = TypeVar("_Part")


class AcBusRow(Row):
    """Only the [AC check](security.md#the-ac-check) and `cosim network` use the `ac_` tables."""

    bus: str
    """A bus of `buses.csv`."""
    base_kv: _Positive = 230.0
    """Nominal voltage, kV."""
    min_pu: Annotated[Number, Field(ge=0)] = 0.9
    """A lower voltage is a violation."""
    max_pu: _Positive = 1.1
    """So is a higher one."""
    setpoint_pu: _Positive = 1.0
    """The voltage that its running units hold, as far as their reactive power reaches."""
    mvar_per_mw: Number = 0.0
    """Reactive load for each MW of load served."""
    fixed_mvar: Number = 0.0
    """Reactive load that does not vary, Mvar."""
    shunt_mvar: Number = 0.0
    """What a capacitor gives at 1 p.u., Mvar; negative for a reactor."""
    condenser_min_mvar: Number = 0.0
    """Least reactive power of a synchronous condenser, Mvar."""
    condenser_max_mvar: Number = 0.0
    """Its most."""


class AcBranchRow(Row):
    """A branch that is left out has no losses, with a warning."""

    branch: str
    """A branch of `branches.csv`."""
    resistance_pu: Number
    """Series resistance, per unit on 100 MVA."""
    charging_pu: Number = 0.0
    """Whole shunt susceptance, per unit on 100 MVA."""


class AcUnitRow(Row):
    """A unit that is left out has no limit if it is thermal or hydro, and otherwise gives none."""

    unit: str
    """A unit of any kind."""
    min_mvar: Number | None = None
    """Least reactive power while it runs, Mvar; no limit if blank."""
    max_mvar: Number | None = None
    """Its most; no limit if blank."""


TABLES: dict[str, type[Row]] = {
    "ac_buses.csv": AcBusRow,
    "ac_branches.csv": AcBranchRow,
    "ac_units.csv": AcUnitRow,
}


def folder_ac(
    tables: Mapping[type[Row], Sequence[Row]], system: System, reading: Reading
) -> AcData | None:
    if not tables.keys() & set(TABLES.values()):
        return None

    def by_name(
        model: type[_Row], noun: str, known: Collection[str], make: Callable[[_Row], _Part]
    ) -> dict[str, _Part]:
        rows = (row for row in tables.get(model, ()) if isinstance(row, model))
        return _by_name(rows, noun, known, make, reading)

    network = system.network
    branches, units = (
        dict.fromkeys(x.name for x in some) for some in (network.branches, system.units)
    )
    ac = AcData(
        buses=by_name(AcBusRow, "bus", network.bus_index, _bus),
        branches=by_name(AcBranchRow, "branch", branches, lambda x: AcBranch(**x.model_dump())),
        units=by_name(AcUnitRow, "unit", units, lambda x: MvarRange(**x.model_dump())),
    )
    if lossless := [name for name in branches if name not in ac.branches]:
        reading.warn("these branches are not in ac_branches.csv, and have no losses", *lossless)
    return ac


def _bus(row: AcBusRow) -> AcBus:
    condenser = MvarRange(min_mvar=row.condenser_min_mvar, max_mvar=row.condenser_max_mvar)
    has_one = row.condenser_min_mvar or row.condenser_max_mvar
    return AcBus(**row.model_dump(), condenser=condenser if has_one else None)


def _by_name(
    rows: Iterable[_Row],
    noun: str,
    known: Collection[str],
    make: Callable[[_Row], _Part],
    reading: Reading,
) -> dict[str, _Part]:
    parts: dict[str, _Part] = {}
    for row in rows:
        name, place = getattr(row, noun), f"{row.origin}, column {noun}"
        if name not in known:
            reading.problems.append(f"{place}: there is no {noun} '{name}'{suggest(name, known)}")
        elif name in parts:
            reading.problems.append(f"{place}: '{name}' appears twice")
        try:
            parts[name] = make(row)
        except ValidationError as error:
            reading.problems += [f"{row.origin}: {name}: {cause(x)}" for x in error.errors()]
    return parts
