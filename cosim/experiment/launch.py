"""This process as one of several MPI ranks, as far as that needs no MPI library."""

import os
import signal
import sys
import time
from types import TracebackType

# Set by MPICH's and Intel's launchers, by Open MPI's, by MVAPICH's, and by Slurm's srun.
_VARIABLES = (
    ("PMI_RANK", "PMI_SIZE"),
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"),
    ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
)


def launched_as() -> tuple[int, int]:
    """(rank, ranks) as the launcher announced them; (0, 1) without a launcher."""
    for rank, size in _VARIABLES:
        if os.environ.get(rank, "").isdigit() and os.environ.get(size, "").isdigit():
            return int(os.environ[rank]), int(os.environ[size])
    return 0, 1


def end_job_on_uncaught_errors() -> None:
    """Without this, a rank that raises before or between runs leaves the others waiting for ever.

    MPICH's launcher ignores an exit code, but ends all ranks when one dies of a signal.
    """
    previous = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        try:
            previous(kind, error, trace)
            let_output_pass()
        finally:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            signal.raise_signal(signal.SIGTERM)

    if launched_as()[1] > 1:
        sys.excepthook = hook


def let_output_pass() -> None:
    """Call this before ending the job, or the launcher may be gone before it shows the cause."""
    sys.stdout.flush()
    sys.stderr.flush()
    time.sleep(0.2)
