"""Internal: means, paired differences and tail risk over members, with their intervals."""
