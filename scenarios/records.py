"""A public path to part of ``history.options``."""

from .history.options import RecordOptions

__all__ = ["RecordOptions"]
