"""Starts the MPI library, if it goes with the launcher."""

import os

from cosim.errors import InputError

_ADVICE = "use that library's mpiexec, or name the launcher's library in MPI4PY_LIBMPI"
# Not through mpi4py.rc, as Pyomo makes any import of mpi4py start MPI.
_START_LATER = {"MPI4PY_RC_INITIALIZE": "false", "MPI4PY_RC_FINALIZE": "true"}


def start_mpi(announced: int) -> None:
    """With the wrong library, each rank would take itself for the only one."""
    by_open_mpi = "OMPI_COMM_WORLD_SIZE" in os.environ
    later = {key: _START_LATER[key] for key in _START_LATER.keys() - os.environ if by_open_mpi}
    os.environ.update(later)
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"started as {announced} MPI ranks, but no MPI library can be loaded: load your"
            ' site\'s, or run pip install "grid-cosim[mpi]"'
        ) from error
    finally:
        for key in later:
            del os.environ[key]
    vendor = MPI.get_vendor()[0]
    mismatch = f"the launcher started {announced} ranks, but the MPI library ({vendor})"
    if not MPI.Is_initialized():
        # MPICH would abort as it starts, with no word of the cause that a user could act on.
        if by_open_mpi and vendor == "MPICH" and "pmix" not in MPI.Get_library_version().lower():
            raise InputError(f"{mismatch} does not work with Open MPI's launcher: {_ADVICE}")
        MPI.Init_thread()
    if MPI.COMM_WORLD.size != announced:
        raise InputError(f"{mismatch} sees {MPI.COMM_WORLD.size}: {_ADVICE}")
