"""The flight recorder: all that went into and came out of the core, and its replay."""

from controller.flight.replay import Difference, Replay, replay_store

__all__ = ["Difference", "Replay", "replay_store"]
