"""WRF files, CF files and tables of known wind, and a grid to run them on."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from cosim.forecast.sources.outside import OutsideEnsemble
from cosim.readers.ensembles import Request, Site, read_ensemble
from cosim.readers.reading import Reading
from cosim.settings import Scenario
from cosim.system import Bus, Network, System, VariableUnit

DAY = datetime(2020, 7, 10)
FARMS = {"north": (41.03, -88.98), "south": (40.94, -89.07)}
GRID = {
    "buses": "bus\ncity",
    "thermal": "unit,bus,max_mw,cost_per_mwh\ngas,city,300,50",
    "renewables": "unit,bus,kind,max_mw,latitude,longitude\n"
    + "\n".join(f"{name},city,wind,100,{north},{east}" for name, (north, east) in FARMS.items()),
    "loads": "bus,mw\ncity,250",
    "reserves": "product,direction,mw\nspin,up,10",
}
SYSTEM = System(
    "test",
    Network((Bus("city"),)),
    variable=tuple(
        VariableUnit(name, "city", "wind", 100.0, None, latitude=north, longitude=east)
        for name, (north, east) in FARMS.items()
    ),
)
FACES_M = np.array([0.0, 60, 140, 300, 600])  # so that mass levels are at 30, 100, 220 and 450 m


def at(hour):
    return DAY + timedelta(hours=float(hour))


def cubic(speed_ms):
    speed_ms = np.asarray(speed_ms, float)
    return np.clip((speed_ms**3 - 27) / (1728 - 27), 0, 1) * (speed_ms <= 25)


def read(source, path, farms=FARMS, files=None, keys=None, **weather):
    """The ensemble, and its warnings as one text. `keys` are those of `weather.farms`."""
    terms = {"weather": {"source": source, "farms": keys or {}, **weather}, "files": files or {}}
    sites = tuple(Site(name, place, 100.0) for name, place in farms.items())
    request = Request(sites, Scenario.model_validate(terms))
    reading = Reading(request.scenario.files)
    return read_ensemble(str(path), "weather.path", request, reading), "\n".join(reading.warnings)


def values_of(ensemble):
    """(start, member, time, farm)."""
    return np.array([[run.values for run in runs] for runs in ensemble.runs])


def source_of(path, weather=(), **keys):
    weather = {"source": "table", "path": str(path), "height_m": 80, **dict(weather)}
    return OutsideEnsemble(SYSTEM, Scenario.model_validate({"weather": weather, **keys}))


def long_table(speed, starts, leads, members):
    """`speed(start, member, hour, farm)`, with hours from DAY."""
    rows = [
        (at(start), member, at(start + lead), name, speed(start, member, start + lead, farm))
        for start in starts
        for member in range(members)
        for lead in leads
        for farm, name in enumerate(FARMS)
    ]
    return pd.DataFrame(rows, columns=["issued", "member", "time", "site", "speed_ms"])


def saved(table, path):
    table.to_csv(path, index=False) if path.suffix == ".csv" else table.to_parquet(path)
    return path


def position(row, column, centre=(41.0, -89.0), middle=3.0):
    """Of a grid that is turned and bent."""
    y, x = 0.05 * (row - middle), 0.05 * (column - middle)
    longitude = centre[1] + 1.3 * x - 0.4 * y + 0.1 * x * y
    return centre[0] + y + 0.3 * x, (longitude + 180) % 360 - 180


def write_wrf(path, hours, wind, start=0, size=7, form="NETCDF4", centre=(41.0, -89.0), **given):
    """`wind(hour, height_m, row, column)` gives u and v. `given` are attributes."""
    netcdf = pytest.importorskip("netCDF4")
    path.parent.mkdir(parents=True, exist_ok=True)
    hours = np.asarray(hours, float)
    time, height_m = hours[:, None, None, None], (FACES_M[1:] + FACES_M[:-1])[:, None, None] / 2
    mass, face = np.arange(size, dtype=float), np.arange(size + 1) - 0.5
    rows = mass[:, None]
    ground_m = 200 + 30 * rows + 50 * np.sin(mass)
    geopotential = 9.81 * (ground_m + FACES_M[:, None, None])
    ten = wind(time[:, 0], 10.0, rows, mass)
    flat, solid = ("south_north", "west_east"), ("bottom_top", "south_north", "west_east")
    theta, vapour = 2 + height_m / 100, 0.01 * np.exp(-height_m / 100) * (mass > 7)
    moist = given.get("USE_THETA_M", 1)
    fields = {
        "XLAT": (flat, position(rows, mass, centre)[0]),
        "XLONG": (flat, position(rows, mass, centre)[1]),
        "HGT": (flat, ground_m),
        "U": ((*solid[:2], "west_east_stag"), wind(time, height_m, rows, face)[0]),
        "V": (
            (solid[0], "south_north_stag", solid[2]),
            wind(time, height_m, face[:, None], mass)[1],
        ),
        "PH": (("bottom_top_stag", *flat), 0.1 * geopotential),
        "PHB": (("bottom_top_stag", *flat), 0.9 * geopotential),
        "U10": (flat, ten[0]),
        "V10": (flat, ten[1]),
        "T": (solid, theta + wind(time, height_m, rows, mass)[0] / 10),
        "QVAPOR": (solid, vapour),
    }
    fields["THM"] = (solid, (fields["T"][1] + 300) * (1 + moist * 461.6 / 287 * vapour) - 300)
    with netcdf.Dataset(path, "w", format=form) as file:
        begun = f"{at(start):%Y-%m-%d_%H:%M:%S}"
        usual = {"SIMULATION_START_DATE": begun, "START_DATE": begun, "DX": 5000.0, "GRID_ID": 1}
        file.setncatts(usual | {"USE_THETA_M": moist} | given)
        file.createDimension("Time", None)
        file.createDimension("DateStrLen", 19)
        for name, length in zip(solid, (4, size, size), strict=True):
            file.createDimension(name, length)
            file.createDimension(f"{name}_stag", length + 1)
        stamps = [list(f"{at(hour):%Y-%m-%d_%H:%M:%S}") for hour in hours]
        file.createVariable("Times", "S1", ("Time", "DateStrLen"))[:] = np.array(stamps, "S1")
        for name, (axes, values) in fields.items():
            variable = file.createVariable(name, "f4", ("Time", *axes), zlib=form == "NETCDF4")
            variable.FieldType = np.int32(104)
            variable[:] = np.broadcast_to(values, variable.shape)
    return path


def blowing(speed_ms):
    """The same at all points and heights: a number, or a function of the hour."""

    def wind(hour, *_):
        speed = speed_ms(hour) if callable(speed_ms) else speed_ms
        return 0.6 * speed, -0.8 * speed

    return wind
