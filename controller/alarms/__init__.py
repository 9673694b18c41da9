"""Which conditions are worth an operator's attention, and what has been done about each."""

from controller.alarms.board import AlarmBoard, AlarmChange, AlarmState
from controller.alarms.table import ALARMS, Alarm, Priority, Service

__all__ = ["ALARMS", "Alarm", "AlarmBoard", "AlarmChange", "AlarmState", "Priority", "Service"]
