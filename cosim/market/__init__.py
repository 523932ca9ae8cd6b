"""Internal: the messages that agents exchange, and the rules that turn awards into money."""
