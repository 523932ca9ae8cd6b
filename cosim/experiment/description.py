"""What a run folder records about its inputs: the manifest, and each system for the audit."""

import hashlib
import os
import platform
import re
from collections.abc import Collection, Iterator, Mapping
from importlib.metadata import version
from itertools import zip_longest
from math import isfinite
from pathlib import Path
from typing import Any

from cosim.experiment.keys import dotted, names_a_file, names_a_plugin
from cosim.experiment.study import Study
from cosim.plugins import short_name
from cosim.results.files import FORMAT_VERSION
from cosim.settings import Scenario
from cosim.system import ProductionCost, QuadraticCost, StartTier, System, ThermalUnit

_OWN = "grid-cosim"
_PACKAGES = (_OWN, "highspy", "pyomo", "mesa", "numpy", "scipy", "pandas", "pandapower")
_FOR_TRAINING = ("scikit-learn", "statsmodels")


def describe_study(study: Study) -> dict[str, Any]:
    systems, file = study.systems, study.file
    compare = {
        key: [value if isinstance(value, int | float) else str(value) for value in values]
        for key, values in file.compare.items()
    }
    base = file.base if compare or file.named else study.cases[0].scenario
    trains = any(case.wind.trained_methods for case in study.cases)
    packages = (*_PACKAGES, *_FOR_TRAINING * trains)
    return {
        "format_version": FORMAT_VERSION,
        "scenario": {**base.model_dump(mode="json"), "compare": compare, "cases": file.named},
        "cases": [
            {
                "name": case.name,
                "system": systems.index(case.system),
                "scenario": case.scenario.model_dump(mode="json"),
                "weather_inputs": dict(case.wind.source.digests),
                "plugins": [
                    {"file": Path(path).name, "sha256": hashlib.sha256(source).hexdigest()}
                    for path, source in case.plugins.items()
                ],
            }
            for case in study.cases
        ],
        "inputs": [_hashes(system) for system in systems],
        "versions": {"python": platform.python_version(), **{p: version(p) for p in packages}},
        "warnings": list(study.warnings),
        "mends": list(
            dict.fromkeys(x for c in study.cases for x in (*c.system.mends, *c.wind.source.mends))
        ),
    }


def _hashes(system: System) -> dict[str, str]:
    """SHA-256 of each file, under its name within the grid, so that the grid may be moved."""
    files = sorted(path.resolve() for path in system.files)
    top = os.path.commonpath([path.parent for path in files])
    return {
        path.relative_to(top).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in files
    }


def changes(
    stored: Mapping[str, Any], new: Mapping[str, Any], untried: Collection[str] = ()
) -> Iterator[str]:
    """Why the members of a stored run cannot be part of a new one, whatever their number.

    The `untried` cases have no member that passed, so their plug-ins may have been mended.
    """
    old_names, new_names = ([case["name"] for case in m["cases"]] for m in (stored, new))
    if old_names != new_names:
        yield f"the cases were {old_names}, and are now {new_names}"
        return
    for package in (*_PACKAGES, *_FOR_TRAINING):
        old_version, new_version = (m["versions"].get(package) for m in (stored, new))
        succeeded = package == _OWN and _release(old_version) < _release(new_version)
        if old_version != new_version and not succeeded:
            yield f"the version of {package} was {old_version}, and is now {new_version}"
    for old_case, new_case in zip(stored["cases"], new["cases"], strict=True):
        before, after = _flat(old_case["scenario"]), _flat(new_case["scenario"])
        for key in (before.keys() | after.keys()) - {"name", "members", "output.report"}:
            if key.startswith("statistics.") or names_a_file(key):
                continue
            if (was := before.get(key)) != (now := after.get(key)):
                yield f"{key} was {was!r}, and is now {now!r}"
        for name in _changed(old_case.get("weather_inputs", {}), new_case["weather_inputs"]):
            yield f"the weather's input {name} has changed"
        for old, own in zip_longest(old_case.get("plugins", []), new_case["plugins"]):
            if old != own and old_case["name"] not in untried:
                yield f"the plug-in file {(old or own)['file']} has changed"
    for old_files, new_files in zip(stored["inputs"], new["inputs"], strict=False):
        if stored["format_version"] < 4:  # which read no AC tables, so they changed no result
            new_files = {n: x for n, x in new_files.items() if not n.lower().startswith("ac_")}
        for name in _changed(old_files, new_files):
            yield f"the grid's file {name} has changed"


def earlier_releases(stored: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    """The other versions of cosim that have worked on a run."""
    versions = {*stored.get("earlier_releases", ()), stored["versions"].get(_OWN, "unknown")}
    return sorted(versions - {new["versions"][_OWN]}, key=_release)


def _release(version: str | None) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version or "")]


def _changed(old: Mapping[str, str], new: Mapping[str, str]) -> list[str]:
    return [name for name in sorted({*old, *new}) if old.get(name) != new.get(name)]


def _flat(scenario: Mapping[str, Any]) -> dict[str, Any]:
    """Every dotted key, with its default if it came later than the run. Plug-ins may have moved.

    Within a named table, such as `reserves.NAME`, a later key is absent, which compares as None.
    """
    keys = dict(dotted(Scenario().model_dump(mode="json"))) | dict(dotted(scenario))
    keys["weather.curve"] = Path(keys["weather.curve"]).name
    return {
        key: short_name(value) if value and names_a_plugin(key) else value
        for key, value in keys.items()
        if value != {}
    }


def describe_system(system: System) -> dict[str, Any]:
    """Everything but the series. Names are spelt out here, as they belong to the stored format."""
    network, outages = system.network, system.network.contingencies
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
            _pick(unit, "name", "bus", "kind", "max_mw", "cost_per_mwh", "owner")
            | {"must_take": bool(unit.must_take.scale)}
            for unit in system.variable
        ],
        "storage": [
            _pick(unit, "name", "bus", "initial_mwh", "owner")
            | _pick(unit.limits, *store)
            | _pick(unit, "up_reserve_per_mw", "down_reserve_per_mw")
            for unit in system.storage
        ],
        "reserves": [
            _pick(product, "name", "direction", "response_min", "zones", "categories", "real_time")
            for product in system.reserves
        ],
        "contingencies": [network.branches[k].name for k in outages.branches] if outages else [],
        "ac": system.ac and system.ac.model_dump(mode="json"),
    }


def _thermal(unit: ThermalUnit) -> dict[str, Any]:
    limits = ("min_mw", "max_mw", "min_up_h", "min_down_h", "ramp_up_mw", "ramp_down_mw")
    return {
        **_pick(unit, "name", "bus", "fuel", "category", "stop_cost", "owner"),
        **_pick(unit.limits, *limits, "start_mw", "stop_mw", "must_run", "quick_start"),
        **_costs(unit.cost, unit.starts),
        "co2": unit.co2 and _costs(unit.co2.running, unit.co2.starts),
        "initial": _pick(unit.initial, "on", "hours", "power_mw"),
    }


def _costs(running: ProductionCost, starts: tuple[StartTier, ...]) -> dict[str, Any]:
    terms = ("a", "b", "c") if isinstance(running, QuadraticCost) else ("mw", "cost")
    tiers = [_pick(tier, "off_hours", "cost") for tier in starts]
    return {"cost": _pick(running, *terms), "starts": tiers}


def _pick(item: object, *names: str) -> dict[str, Any]:
    """JSON has no infinity, so "no limit" is null."""
    values = {name: getattr(item, name) for name in names}
    return {k: None if isinstance(v, float) and not isfinite(v) else v for k, v in values.items()}
