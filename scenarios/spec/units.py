"""The units that people write in headings and keys, and the factors that bring them to hectares and tonnes."""

import re
from dataclasses import dataclass
from functools import lru_cache


@dataclass(frozen=True)
class Unit:
    """A number in this unit, times ``factor``, is in ours. The factor is None for a unit of no fixed size."""

    name: str
    factor: float | None


def _spelt(*units: tuple[str, float]) -> dict[str, Unit]:
    return {word: Unit(spellings.split()[0], size) for spellings, size in units for word in spellings.split()}


def _local(names: str) -> dict[str, Unit]:
    return {name + plural: Unit(name, None) for name in names.split() for plural in ("", "s", "es")}


_CONTAINERS = _local("bag sack sac crate box basket bale tin bunch")
_MEASURES = {
    "ha": _spelt(
        ("ha hectare hectares hectarage hectareas hectáreas", 1.0),
        ("acre acres ac acreage", 0.40468564224),
        ("m2 sqm", 1e-4),
    )
    | _local("bigha katha kanal guntha decimal manzana mz feddan dunam rai mu timad"),
    "t": _spelt(
        ("t tonne tonnes ton tons mt toneladas", 1.0),
        ("kg kgs kilo kilos kilogram kilograms", 1e-3),
        ("quintal quintals qtl qtls", 0.1),
        ("lb lbs pound pounds", 0.45359237e-3),
    )
    | _local("maund bushel cwt qq cavan"),
    "mm": _spelt(("mm", 1.0), ("cm", 10.0), ("inch inches", 25.4)),
    "km": _spelt(("km", 1.0), ("mile miles", 1.609344)),
}
_PARTS = {
    **{measure: {measure: 1} for measure in _MEASURES},
    "t/ha": {"t": 1, "ha": -1},
    "money/t": {"t": -1},
    "money/ha": {"ha": -1},
}
"""Our units that others convert to, with the power of each measure in them."""
_SCALES = {"000", "000s", "thousand", "thousands", "lakh", "lakhs", "million", "millions"}
UNIT_WORDS = frozenset({"per", "in", "of", *_CONTAINERS, *(word for units in _MEASURES.values() for word in units)})


def tokens(text: str) -> list[str]:
    """Words and numbers, in lower case: 'Rs/50kg' is rs, per, 50, kg."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text).casefold().replace("/", " per ").replace("²", "2")
    return re.findall(r"m2(?!\d)|\d+(?:\.\d+)?|[^\W\d_]+", text)


CURRENCIES = frozenset(
    tokens(
        "usd eur gbp inr rs pkr bdt npr lkr idr vnd php thb cny kes ksh kshs ugx tzs rwf etb ghs ngn xof xaf cfa "
        "fcfa zar zmw mwk mzn egp brl mxn cop gtq"
    )
)


@lru_cache(maxsize=4096)
def unit_in(text: str, ours: str, *, is_unit: bool = False) -> Unit | None:
    """The unit that a heading names for something that we hold in ``ours``, or None if it names no such unit.

    A number is a size only beside a container or after 'per', as in 'bags of 90 kg', unless the text ``is_unit``.
    """
    if is_unit and ours in ("share", "probability") and text.strip() in ("%", "percent"):
        return Unit("%", 0.01)
    words = tokens(text)
    found = {measure: unit for measure in _MEASURES if (unit := _measure_in(words, measure, is_unit))}
    if ours not in _PARTS or found.keys() != _PARTS[ours].keys():
        return None
    name = "/".join(found[part].name if part in found else part for part in ours.split("/"))
    factor = 1.0
    for measure, power in _PARTS[ours].items():
        if (size := found[measure].factor) is None or _SCALES.intersection(words):
            return Unit(name, None)
        factor = factor * size if power > 0 else factor / size
    return Unit(name, factor)


def units_named(text: str) -> bool:
    """Whether the text names any unit of area, weight or length."""
    return any(_measure_in(tokens(text), measure, False) for measure in _MEASURES)


def stem(text: str) -> str:
    """What a heading is of, without its unit: 'Spot price (GHS/kg)' and 'spot_price_per_t' are both 'spotprice'."""
    words = tokens(text)
    sizes = {place - 1 for place, word in enumerate(words) if word in _MEASURES["t"]}
    return "".join(
        word
        for place, word in enumerate(words)
        if word not in UNIT_WORDS and word not in CURRENCIES and not (place in sizes and word[0].isdigit())
    )


def _measure_in(words: list[str], measure: str, is_unit: bool) -> Unit | None:
    units = _MEASURES[measure]
    container = next((_CONTAINERS[word] for word in words if word in _CONTAINERS), None) if measure == "t" else None
    places = [place for place, word in enumerate(words) if word in units]
    if not places:
        return container
    place = places[-1]
    unit, before = units[words[place]], words[max(place - 2, 0) : place]
    count = float(before[-1]) if before and before[-1][0].isdigit() else 0.0
    if unit.factor and count and (is_unit or (count <= 1000 and (container or before[0] == "per"))):
        return Unit(f"{count:g} {unit.name}", count * unit.factor)
    return container or unit
