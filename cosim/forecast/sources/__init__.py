"""Sources of true wind, each with its own forecast and a history to train on."""
