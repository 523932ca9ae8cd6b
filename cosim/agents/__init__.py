"""Internal: the Mesa agents. Each knows what it owns and what it was sent."""
