"""An agent-based electricity market and grid co-simulator."""
