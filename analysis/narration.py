"""Numbers and money as they are written in a sentence."""

import math
from decimal import Decimal


def figure(value: float) -> str:
    """Whole numbers from 100 up, and three significant digits below. page/format.js does the same."""
    if abs(value) >= 100:
        return f"{value:,.0f}"
    return format(Decimal(f"{round(value, 6) + 0.0:.3g}"), "f")


def amount(value: float | None, currency: str) -> str:
    """$1,234 or 1,234 KES."""
    if value is None or not math.isfinite(value):
        return "n/a"
    sign, digits = "-" * (value < 0), f"{abs(value):.2f}" if 1 <= abs(value) < 100 else figure(abs(value))
    is_symbol = len(currency) == 1 and not currency.isalpha()
    return f"{sign}{currency}{digits}" if is_symbol else f"{sign}{digits} {currency}".rstrip()
