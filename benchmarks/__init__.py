"""Measurements behind the figures in the manual. `make bench` runs them all."""
