"""Scripts that run in the peers' own environment, where cosim is not installed."""
