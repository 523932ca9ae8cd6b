"""A WRF file with a part changed or missing gives speeds or a message."""

import shutil

import numpy as np
import pytest
from ensemble_files import blowing, read, values_of, write_wrf
from mutations import outcome, seeds

netcdf = pytest.importorskip("netCDF4")


def mutate(path, rng):
    with netcdf.Dataset(path, "a") as file:
        name, attribute = rng.choice(list(file.variables)), rng.choice(file.ncattrs())
        match rng.randrange(5):
            case 0:
                file.renameVariable(name, "other")
            case 1:
                file.renameDimension(rng.choice(list(file.dimensions)), "other")
            case 2:
                file.delncattr(attribute)
            case 3:
                file.setncattr(attribute, rng.choice(["", "x", -1, 0, np.nan, [1.0, 2.0]]))
            case _:
                choices = [b"x", b"9", b" "] if name == "Times" else [np.nan, np.inf, 0, -1, 1e30]
                place = tuple(map(rng.randrange, file[name].shape))
                file[name][place[: rng.randrange(1, len(place) + 1)]] = rng.choice(choices)


def test_a_mutated_wrf_file_gives_speeds_or_a_message(tmp_path):
    sound = write_wrf(tmp_path / "sound.nc", range(3), blowing(8), form="NETCDF3_64BIT_OFFSET")
    found = []
    for rng in seeds(40):
        mutate(path := shutil.copy(sound, tmp_path / "wrfout"), rng)
        found.append(outcome(read, "wrf", path))
    speeds = [values_of(result[0]) for result in found if result]
    assert 0 < len(speeds) < len(found)
    assert not any((values < 0).any() or np.isinf(values).any() for values in speeds)
