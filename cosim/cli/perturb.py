"""The `cosim perturb` command."""


def perturb() -> None:
    """Write perturbed members of a WRF state file."""
    raise NotImplementedError
