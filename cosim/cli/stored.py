"""Opens a run folder for a command, which is spared the checks of a whole audit."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from cosim.errors import CosimError, InputError

if TYPE_CHECKING:
    from cosim.results.run import Run


@contextmanager
def stored_run(path: Path) -> Iterator["Run"]:
    """If the command fails and the folder is damaged, that is the cause given."""
    from cosim.results.run import load_run

    run = load_run(path)
    try:
        yield run
    except CosimError:
        raise
    except Exception as error:
        from cosim.audit.damage import damage

        if problems := damage(run):
            raise InputError(*problems) from error
        raise
