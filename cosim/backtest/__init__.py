"""Internal: scores a forecaster on recorded data."""
