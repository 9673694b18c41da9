"""The operator's tools: command line, demo, simulation, planning, dashboard and report."""
