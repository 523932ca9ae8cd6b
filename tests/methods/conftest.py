from market.conftest import exactly, simulation  # noqa: F401
