"""The rows of a trip record, wherever they come from: a store file or the broker."""

from controller.record.chain import ChainCheck, Fault
from controller.record.row import Entry, Record, RecordError, Stamp
from controller.record.timeline import Timeline

__all__ = ["ChainCheck", "Entry", "Fault", "Record", "RecordError", "Stamp", "Timeline"]
