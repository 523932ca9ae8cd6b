"""Internal: one clearing by itself, judged on scenarios that it has not seen."""
