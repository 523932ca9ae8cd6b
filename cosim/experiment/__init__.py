"""Internal: from a scenario file to cases and members, and from those to a run folder."""
