"""One hour of a stored run, as a pandapower network."""

import warnings
from datetime import datetime
from typing import Any

import pandas as pd
import pyarrow.compute as pc

from cosim.audit.description import Description
from cosim.errors import InputError, InputWarning, suggest
from cosim.power_flow.hours import TABLES, hours_of
from cosim.power_flow.network import HourNetwork
from cosim.results.files import SYSTEMS, read_json
from cosim.results.run import Run, current_table


def to_pandapower(
    run: Run, time: str | datetime, *, case: str | None = None, member: int = 0
) -> Any:
    """The real-time dispatch of the hour that begins at `time`, ready for a power flow.

    `case` may be left out if the run has only one.
    """
    cases = {entry["name"]: entry for entry in run.manifest["cases"]}
    if case is None and len(cases) > 1:
        raise InputError(f"{run.path}: has {len(cases)} cases, so name one{suggest('', cases)}")
    case = next(iter(cases)) if case is None else case
    if run.table("summary", case=case, member=member).status[0] == "failed":
        raise InputError(f"{run.path}: member {member} of {case} failed, and has no dispatch")
    start = _hour(time, cases[case]["scenario"])
    tables = {
        name: current_table(run, name, case, member).filter(pc.field("time") == start).to_pandas()
        for name in TABLES
    }
    try:
        system = Description.model_validate(read_json(run.path / SYSTEMS)[cases[case]["system"]])
        (hour,) = hours_of(tables, system)
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(f"{run.path}: cannot be read: {error}") from error
    if system.ac is None:
        warnings.warn(
            "the run has no AC data, so the network has no resistance or reactive load, and every"
            " bus is at 230 kV; it is fit for a DC power flow alone",
            InputWarning,
            stacklevel=2,
        )
    network = HourNetwork(system, f"{case}, member {member}, {start:%Y-%m-%d %H:%M}")
    network.set(hour)
    return network.net


def _hour(time: str | datetime, scenario: dict[str, Any]) -> datetime:
    hours = pd.date_range(scenario["start"], periods=24 * scenario["days"], freq="h")
    try:
        start = datetime.fromisoformat(time) if isinstance(time, str) else time
    except ValueError:
        start = None
    if not isinstance(start, datetime) or start.tzinfo is not None or start not in hours:
        raise InputError(
            f"'{time}' is not the start of an hour of the run; give one from"
            f" {hours[0]:%Y-%m-%dT%H:%M} to {hours[-1]:%Y-%m-%dT%H:%M}"
        )
    return pd.Timestamp(start).to_pydatetime()
