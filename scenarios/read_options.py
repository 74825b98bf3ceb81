"""A public path to part of ``reading.options``."""

from .reading.options import ReadOptions

__all__ = ["ReadOptions"]
