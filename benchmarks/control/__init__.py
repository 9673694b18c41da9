"""The controller on simulated boxes that differ from their unit file."""
