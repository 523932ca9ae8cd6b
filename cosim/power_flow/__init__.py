"""Internal: a dispatched hour as a pandapower network, and its AC power flow."""
