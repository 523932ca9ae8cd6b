"""Internal: the tables of a run, and the folder that stores them."""
