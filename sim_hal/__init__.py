"""A simulated container behind the Hardware protocol, and emulators of its chips."""
