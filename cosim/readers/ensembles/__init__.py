"""Weather ensembles made elsewhere, read as the wind at each farm by start, member and time."""

import numpy as np

from cosim.errors import refuse
from cosim.readers.ensembles.blanks import without_blanks
from cosim.readers.ensembles.files import find_files
from cosim.readers.ensembles.netcdf import read_netcdf
from cosim.readers.ensembles.request import Request, Site
from cosim.readers.ensembles.runs import Ensemble, gather
from cosim.readers.ensembles.tables import read_tables
from cosim.readers.ensembles.wrf import read_wrf
from cosim.readers.ensembles.wrf_file import WRF_FILES
from cosim.readers.reading import Reading

__all__ = ["Ensemble", "Request", "Site", "read_ensemble"]

_KINDS = {
    "wrf": (read_wrf, WRF_FILES),
    "netcdf": (read_netcdf, ("*.nc", "*.nc4")),
    "table": (read_tables, ("*.parquet", "*.csv", "*.xlsx")),
}


def read_ensemble(pattern: str, key: str, request: Request, reading: Reading) -> Ensemble:
    """The files that the scenario's `key` names, by `weather.source`. Raises InputError."""
    read, usual = _KINDS[request.weather.source or ""]
    files = list(read(find_files(pattern, key, usual), request, reading))
    found = np.any([np.isfinite(file.values).any(axis=0) for file in files], axis=0)
    refuse(
        f"{key}: all values for {site} are missing in {pattern}"
        for site, has in zip(request.sites, found, strict=True)
        if not has
    )
    for file in files:
        if missing := int(np.isnan(file.values).sum()):
            reading.warn(f"{key}: values are missing", f"{missing:,} in {file.path.name}")
    return gather(without_blanks(files))
