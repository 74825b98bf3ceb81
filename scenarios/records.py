"""A public path to part of ``history.records``."""

from .history.records import RecordOptions

__all__ = ["RecordOptions"]
