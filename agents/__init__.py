"""The Mesa agents: what each knows and decides."""

from .farmer import Farmer, Field, Option, Temptation
from .manufacturer import Manufacturer

__all__ = ["Farmer", "Field", "Manufacturer", "Option", "Temptation"]
