"""The controller in closed loop with a simulated container."""
