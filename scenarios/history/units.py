"""The units that downloads give for rain and for prices."""

import re
from dataclasses import dataclass

from ..reading.names import fold, words
from ..spec.units import CURRENCIES

_INCH = r"(inch(es)?|in\b|pulgadas?)"
_DEPTHS = {
    "tenths-mm": (0.1, r"\b(tenths?|10ths)\b(?!.*\binch)|(\b0[.,]1|\b1/10) ?mm|\bmm ?[/*x×] ?10\b"),
    "hundredths-inch": (0.254, rf"\b(hundredths?|100ths)\b.*{_INCH}|(\b0[.,]01|\b1/100) ?{_INCH}"),
    "tenths-inch": (2.54, rf"\b(tenths?|10ths)\b.*{_INCH}|(\b0[.,]1|\b1/10) ?{_INCH}"),
    "mm": (1.0, r"(?<![a-z/-])mm(?![a-ce-gi-z])(?![/-]?(dd|yy))|\bmill?[ií]m|\b(kg|l) ?(/ ?m\W*2|m\W*-2)"),
    "cm": (10.0, r"(?<![a-z])cms?\b|\bcent[ií]met"),
    "inches": (25.4, r"\binch|\bpulgada|[(\[](in|ins|\")\.?[)\]]|(^| )ins?\.?$|\bin ?(/|per\b)"),
    "m": (1000.0, r"[(\[]m[)\]]|(^| )m$|\bmet(re|er)s\b|(^|[(\[])m ?/"),
}
_PER = r"(/|\bper\b|\bmm) ?"
_RATES = {
    "week": (1 / 7, rf"{_PER}(wk|week)\b"),
    "day": (
        1.0,
        rf"{_PER}(d|day|d[ií]a|jour)\b|\b(d|day)\W*-1|\b(mean|average|avg) daily\b|\bdaily (mean|average|avg)\b",
    ),
    "hour": (24.0, rf"{_PER}(h|hr|hour)\b|\b(h|hr)\W*-1"),
    "second": (86_400.0, rf"{_PER}(s|sec|second)\b|\bs\W*-1"),
}
_WEIGHTS = {
    "short ton": (907.18474, "(?:short|us) tons?"),
    "kg": (1.0, "kgs?|kilos?|kilogram(?:me|o)?s?"),
    "quintal": (100.0, "quintals?|qtls?|qt|q|quint|dt"),
    "tonne": (1000.0, "tonnes?|(?:metric )?tons?|mt|t|toneladas?"),
    "g": (0.001, "g|grams?"),
    "lb": (0.45359237, "lbs?|pounds?"),
    "cwt": (45.359237, "cwt"),
}
_SCALES = {
    "billions": (1e9, r"\b(billions?|bn)\b"),
    "millions": (1e6, r"\b(millions?|mln|mn)\b|000[ ,']?000"),
    "lakhs": (1e5, r"\bla(kh|c)s?\b"),
    "thousands": (
        1e3,
        r"\b(thousands?|thsd?|miles de|milliers|ribu)\b|(?<![\d.,])(x ?)?(1[ ,.]?)?000s?\b|\(k [a-z]{3}/",
    ),
    "hundreds": (1e2, r"\bhundreds of\b"),
}
_MONEY = re.compile(rf"[$€£₹¥₦¢]|\b(?:{'|'.join(sorted(CURRENCIES))}|lcu|slc|cents?)\b")


@dataclass(frozen=True)
class RainUnit:
    name: str
    mm: float
    a_day: float | None = None
    """For a rate: how many of its units of time make a day."""


@dataclass(frozen=True)
class Weight:
    name: str
    kg: float


def rain_unit(text: str, *, is_total: bool = False) -> RainUnit | None:
    """From 'Rain (in)', 'precip_mm_day' or '0.1 mm'."""
    text = _plain(text)
    for name, (mm, pattern) in _DEPTHS.items():
        if re.search(pattern, text) or text.partition("/")[0] == name:
            per = next((per for per, (_, rate) in _RATES.items() if re.search(rate, text) and not is_total), None)
            return RainUnit(f"{name}/{per}", mm, _RATES[per][0]) if per else RainUnit(name, mm)
    return None


def weight_in(text: str, *, short_tons: bool = False) -> Weight | None:
    """What a price is for, from 'Rs./Quintal', 'price_per_kg' or '90 KG'."""
    text = re.split(r"/|\b(?:per|por|par)\b", _plain(text))[-1]
    text = re.sub(r"(?<![\d.,])(1?[ ,']?000|thousand)(?= ?(kg|kilo|g|lb))", " 1000", text)
    if short_tons:
        text = re.sub(r"(?<!metric )\btons?\b", "short ton", text)
    for name, (kg, pattern) in _WEIGHTS.items():
        if found := re.search(rf"(?:(\d+(?:[.,]\d+)?)[ -]?|(?<!\w))(?:{pattern})(?!\w)", text):
            count = float((found[1] or "1").replace(",", "."))
            return Weight(name if count == 1 else f"{count:g} {name}", count * kg) if count else None
    return None


def money_scale(text: str) -> tuple[str, float] | None:
    """From "'000 UGX/tonne" or 'in millions'. The thousand in 'per 1000 kg' belongs to the weight."""
    weights = "|".join(pattern for _, pattern in _WEIGHTS.values())
    text = re.sub(rf"(000|thousand|million|lakh)s? ?(of )?({weights})\b", " ", _plain(text))
    return next(((name, scale) for name, (scale, pattern) in _SCALES.items() if re.search(pattern, text)), None)


def currency_in(text: str) -> str | None:
    """The last currency that a text names: 'US cents' are cents."""
    found = _MONEY.findall(_plain(text))
    return (found[-1] if found[-1].startswith("cent") else found[-1].upper()) if found else None


def is_only_money(text: str) -> bool:
    return not words(_MONEY.sub("", _plain(text)))


def _plain(text: str) -> str:
    return fold(re.sub(r"_x00[0-9a-fA-F]{2}_|_|(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text))
