"""Chips and fans at register level, for running the Pi's real drivers without a Pi."""
