"""Internal: the true wind, recorded or synthetic."""
