"""Internal: the clock, the true world, and the record of what happened."""
