import pytest
import sklearn.ensemble  # noqa: F401 (only libraries that are loaded can be limited)
from threadpoolctl import threadpool_limits


@pytest.fixture(autouse=True, scope="module")
def _one_thread():
    """As in a run. On a busy machine, OpenMP's threads slow a forecast a hundredfold."""
    with threadpool_limits(limits=1):
        yield
