"""Quick imports, for processes that are cosim's own: the command and its workers."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

# Pyomo imports these as soon as it sees SciPy, though its models need none of them.
_NOT_YET = ("scipy.stats", "scipy.integrate", "scipy.spatial")


@contextmanager
def loading(agents: bool = False) -> Iterator[None]:
    """Wraps the imports of the simulator, which may include the `agents`.

    What they make lasts as long as the process, so the garbage collector need not search it: not
    while it grows, nor during the run, nor at the exit.
    """
    if "pyomo" in sys.modules:  # too late, and the process may be somebody else's
        yield
        return
    gc.disable()
    try:
        if agents:  # Mesa inspects the stack as it loads, and each frame scans every module so far
            import_module("mesa")
        _import_pyomo_alone()
        yield
    finally:
        gc.freeze()
        gc.enable()


def _import_pyomo_alone() -> None:
    """Whoever does need one of those packages later gets the real one, as SciPy loads on demand."""
    import_module("scipy")
    stand_ins = {name: ModuleType(name) for name in _NOT_YET if name not in sys.modules}
    sys.modules.update(stand_ins)
    try:
        import_module("pyomo.common.dependencies")
    finally:
        for name in stand_ins:
            del sys.modules[name]
