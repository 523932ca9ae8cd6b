"""What a run folder records about its inputs: the manifest, and each system for the audit."""

import hashlib
import os
import platform
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from math import isfinite
from typing import Any

from cosim.experiment.study import Study
from cosim.results.run import FORMAT_VERSION
from cosim.system import QuadraticCost, System, ThermalUnit

_PACKAGES = ("grid-cosim", "highspy", "pyomo", "mesa", "numpy", "scipy", "pandas", "pandapower")


def describe_study(study: Study) -> dict[str, Any]:
    systems, file = study.systems, study.file
    compare = {
        key: [value if isinstance(value, int | float) else str(value) for value in values]
        for key, values in file.compare.items()
    }
    base = file.base if compare else study.cases[0].scenario
    return {
        "format_version": FORMAT_VERSION,
        "scenario": {**base.model_dump(mode="json"), "compare": compare},
        "cases": [
            {
                "name": case.name,
                "system": systems.index(case.system),
                "scenario": case.scenario.model_dump(mode="json"),
            }
            for case in study.cases
        ],
        "inputs": [_hashes(system) for system in systems],
        "versions": {"python": platform.python_version(), **{p: version(p) for p in _PACKAGES}},
        "warnings": list(study.warnings),
    }


def _hashes(system: System) -> dict[str, str]:
    """SHA-256 of each file, under its name within the grid, so that the grid may be moved."""
    files = sorted(path.resolve() for path in system.files)
    top = os.path.commonpath([path.parent for path in files])
    return {
        path.relative_to(top).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in files
    }


def changes(stored: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    """Why the members of a stored run cannot be part of a new one. More members are no change."""
    old_names, new_names = ([case["name"] for case in m["cases"]] for m in (stored, new))
    if old_names != new_names:
        yield f"the cases were {old_names}, and are now {new_names}"
        return
    for package in _PACKAGES:
        old_version, new_version = (m["versions"].get(package) for m in (stored, new))
        if old_version != new_version:
            yield f"the version of {package} was {old_version}, and is now {new_version}"
    for old_case, new_case in zip(stored["cases"], new["cases"], strict=True):
        before, after = _flat(old_case["scenario"]), _flat(new_case["scenario"])
        for key in before.keys() - {"name", "grid.path"}:
            more_members = key == "members" and after[key] > before[key]
            if before[key] != after.get(key) and not more_members:
                yield f"{key} was {before[key]!r}, and is now {after.get(key)!r}"
    for old_files, new_files in zip(stored["inputs"], new["inputs"], strict=False):
        for name in sorted(old_files | new_files):
            if old_files.get(name) != new_files.get(name):
                yield f"the grid's file {name} has changed"


def _flat(scenario: Mapping[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in scenario.items():
        is_table = isinstance(value, dict)
        flat |= {f"{name}.{k}": v for k, v in value.items()} if is_table else {name: value}
    return flat


def describe_system(system: System) -> dict[str, Any]:
    """Everything but the series. Names are spelt out here, as they belong to the stored format."""
    network = system.network
    ends = ("name", "from_bus", "to_bus")
    store = ("discharge_mw", "charge_mw", "energy_mwh", "charge_efficiency", "discharge_efficiency")
    return {
        "name": system.name,
        "buses": [_pick(bus, "name", "zone", "latitude", "longitude") for bus in network.buses],
        "branches": [
            _pick(branch, *ends, "reactance_pu", "tap", "shift_deg", "limit_mw")
            for branch in network.branches
        ],
        "links": [_pick(link, *ends, "min_mw", "max_mw") for link in network.links],
        "thermal": [_thermal(unit) for unit in system.thermal],
        "variable": [
            _pick(unit, "name", "bus", "kind", "max_mw", "cost_per_mwh") for unit in system.variable
        ],
        "storage": [
            _pick(unit, "name", "bus", "initial_mwh") | _pick(unit.limits, *store)
            for unit in system.storage
        ],
        "reserves": [
            _pick(product, "name", "direction", "response_min", "zones", "categories", "real_time")
            for product in system.reserves
        ],
    }


def _thermal(unit: ThermalUnit) -> dict[str, Any]:
    limits = ("min_mw", "max_mw", "min_up_h", "min_down_h", "ramp_up_mw", "ramp_down_mw")
    cost = ("a", "b", "c") if isinstance(unit.cost, QuadraticCost) else ("mw", "cost")
    return {
        **_pick(unit, "name", "bus", "fuel", "category", "stop_cost"),
        **_pick(unit.limits, *limits, "start_mw", "stop_mw", "must_run", "quick_start"),
        "cost": _pick(unit.cost, *cost),
        "starts": [_pick(tier, "off_hours", "cost") for tier in unit.starts],
        "initial": _pick(unit.initial, "on", "hours", "power_mw"),
    }


def _pick(item: object, *names: str) -> dict[str, Any]:
    """JSON has no infinity, so "no limit" is null."""
    values = {name: getattr(item, name) for name in names}
    return {k: None if isinstance(v, float) and not isfinite(v) else v for k, v in values.items()}
