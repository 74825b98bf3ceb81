"""A public path to part of ``selecting.margins``."""

from .selecting.margins import exact_payment_margins, payment_margins

__all__ = ["exact_payment_margins", "payment_margins"]
