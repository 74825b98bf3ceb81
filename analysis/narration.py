"""Numbers and money as they are written in a sentence."""

import numpy as np


def figure(value: float) -> str:
    """Whole numbers from 100 up, and three significant digits below. page/format.js does the same."""
    if abs(value) >= 100:
        return f"{value:,.0f}"
    return np.format_float_positional(round(value, 6) + 0.0, 3, fractional=False, trim="-")


def amount(value: float, currency: str) -> str:
    """$1,234 or 1,234 KES."""
    sign, digits = "-" * (value < 0), f"{abs(value):.2f}" if 1 <= abs(value) < 100 else figure(abs(value))
    is_symbol = len(currency) == 1 and not currency.isalpha()
    return f"{sign}{currency}{digits}" if is_symbol else f"{sign}{digits} {currency}".rstrip()
