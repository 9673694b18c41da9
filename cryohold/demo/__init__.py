"""A broker, simulated units and the dashboard, all in one process."""
