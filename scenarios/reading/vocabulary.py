"""What a heading in someone's own words is likely to mean. These are only ever proposals, shown to their owner."""

import re
from collections.abc import Callable, Sequence
from difflib import SequenceMatcher

from ..spec.columns import Column
from ..spec.units import CURRENCIES, UNIT_WORDS, stem, tokens, unit_in
from .names import squash

SEASON = re.compile(
    r"(?<![\d.])(?:(?:19|20)\d\d(?:\s?[-/–_]\s?(?:20)?\d\d)?(?:[ABC](?![a-z]))?|\d\d[-/–]\d\d)(?!\d)"
    r"|(?<![a-z])(?:season|year|fy)[ _]?\d\d?(?!\d)|(?<!\d)['’]\d\d(?!\d)",
    re.IGNORECASE,
)
_PERSON = set(
    tokens(
        "farmer farmers grower growers outgrower producer supplier member smallholder vendor beneficiary "
        "participant farm household hh producteur productor produtor agriculteur agricultor planteur socio petani s"
    )
)
_CODE = set(tokens("id code no nr num number ref reference reg registration unique codigo código matricule account nº"))
_SERIAL = set(tokens("no nr num number s sr sl sn serial"))
_NAME = set(tokens("name names full nom nombre nome"))
_PLACES = tokens(
    "district distrito county subcounty woreda lga block taluka taluk tehsil mandal upazila municipality "
    "municipio commune zone zona ward sector division cluster depot centre center hub cooperative coop society "
    "group préfecture département kecamatan region région province provincia state parish community comunidad "
    "village town locality localité location area"
)
_LAND = set(tokens("area size land plot field superficie surface área"))
_CROPPED = set(tokens("crop contract contracted planted cultivated sown under"))
_DELIVERED = set(
    tokens(
        "delivered delivery deliveries deliv supplied supply sold sales purchased purchases bought intake received "
        "collected procured volume qty quantity weight livré livraison livraisons entrega entregas entregado"
    )
)
_HARVESTED = set(tokens("harvest harvested production produced output yield récolte cosecha"))
_NOT_CROP = CURRENCIES | set(
    tokens(
        "price value paid payment cost revenue income credit loan date rejected rejects reject grade seed seeds "
        "fertiliser fertilizer input inputs target forecast expected estimated estimate average avg mean"
    )
)
_MONTHS = set(
    tokens(
        "jan january feb february mar march apr april may jun june jul july aug august sep sept september oct "
        "october nov november dec december week month"
    )
)
_PARTS_OF_YEAR = set(tokens("long short lr sr kharif rabi zaid wet dry rainy major minor main off summer winter 1 2 3"))
_CONTACT = set(tokens("phone mobile tel telephone cell contact village community surname"))


def season_labels(headings: Sequence[str]) -> list[str]:
    """The season of each of a family of columns: its year, and where years repeat, the words that tell them apart."""
    years = [found[0] if (found := SEASON.search(heading)) else "" for heading in headings]
    if all(years) and len(set(years)) == len(years):
        return years
    rests = [tokens(SEASON.sub(" ", heading, count=1)) for heading in headings]
    own = [" ".join(word for word in rest if not all(word in other for other in rests)) for rest in rests]
    return [f"{year} {words}".strip() or heading for year, words, heading in zip(years, own, headings, strict=True)]


def part_of_year(heading: str) -> tuple[str, ...]:
    """The words that tell one of a year's seasons from another."""
    return tuple(word for word in tokens(SEASON.sub(" ", heading, count=1)) if word in _PARTS_OF_YEAR)


def likelihood(column: str, heading: str) -> float:
    """How surely a heading, apart from any season in it, means one of our columns. At 0 it does not."""
    judge = _JUDGES.get(column)
    return float(judge(set(tokens(bare := SEASON.sub(" ", heading))), bare)) if judge else 0.0


def likeliest(column: Column, headings: Sequence[str], *, in_other_words: bool) -> str | None:
    """The heading that is this column misspelt or without its unit, or, if that is asked for, in other words."""
    names = [squash(name) for name in (column.name, *column.aliases)]

    def merit(heading: str) -> float:
        alike = max(SequenceMatcher(a=name, b=squash(heading)[:60]).ratio() for name in names)
        if alike >= 0.85 or squash(heading) == stem(column.name) != "":
            return 10 + alike
        return likelihood(column.name, heading) * in_other_words

    best = max(headings, key=merit, default=None)
    return best if best and merit(best) >= 1 else None


def is_contact(heading: str) -> bool:
    """Whether a column helps to find a farmer: his name, telephone or village."""
    return bool(set(tokens(heading)) & (_NAME | _CONTACT))


def _farmer(words: set[str], _: str) -> float:
    if not words or not words - {"of", "du", "de", "del"} <= _PERSON | _CODE | _NAME | _SERIAL:
        return 0
    if words <= _SERIAL:
        return 0.5
    if words & _CODE:
        return 4 if words & _PERSON else 3
    return 1 if words & _NAME else 2


def _district(words: set[str], _: str) -> float:
    places = words - _NAME - {"of", "sub", "sous", "collection", "buying", "farmer", "select"}
    ranks = [_PLACES.index(word) for word in places if word in _PLACES]
    return 2 - (min(ranks) + ("sub" in words) / 2) / len(_PLACES) if len(places) == len(ranks) > 0 else 0


def _area(words: set[str], heading: str) -> float:
    has_unit = unit_in(heading, "ha") is not None
    if words & (_NOT_CROP | _HARVESTED - {"harvested"} | {"per", "irrigated", "household", "family", "code", "id"}):
        return 0
    if not has_unit and not (words & _LAND and words <= _LAND | _CROPPED | _PERSON | {"total", "of"}):
        return 0.5 * bool(words & _LAND and not words & _CODE)
    return 1 + has_unit + bool(words & _CROPPED) - bool(words & {"total", "owned", "holding"}) / 2


def _tonnes(kind: set[str], others: set[str]) -> Callable[[set[str], str], float]:
    def judge(words: set[str], heading: str) -> float:
        if words & (_NOT_CROP | _MONTHS | others) or re.search(r"[%$€£₹₦]|-\d\d\b", heading) or unit_in(heading, "ha"):
            return 0
        weighed = unit_in(heading, "t") is not None
        if words & kind:
            return 2 + weighed
        return float(kind is _DELIVERED and (weighed or words <= UNIT_WORDS | _PARTS_OF_YEAR | {"season", "rains"}))

    return judge


def _axis(own: set[str], other: set[str]) -> Callable[[set[str], str], float]:
    """'Long' may as well be of the rains, so it counts only alone or after 'GPS'."""

    def judge(words: set[str], _: str) -> float:
        named = words & own if words <= {"long", "gps"} else words & own - {"long"}
        return float(bool(named) and not words & other)

    return judge


_NORTH, _EAST = {"lat", "latitude", "latitud"}, {"lon", "long", "lng", "longitude", "longitud"}
_OWED = {"contract", "contracted", "quota", "agreed", "committed"}
_JUDGES: dict[str, Callable[[set[str], str], float]] = {
    "farmer": _farmer,
    "district": _district,
    "area_ha": _area,
    "season": lambda words, _: float(bool(words & {"season", "year", "campaign"}) and len(words - {"crop"}) == 1),
    "delivered_t": _tonnes(_DELIVERED, _HARVESTED | _OWED),
    "harvest_t": _tonnes(_HARVESTED, _OWED),
    "contract_t": _tonnes(_OWED, {"signed", "no", "number", "status"}),
    "latitude": _axis(_NORTH, _EAST),
    "longitude": _axis(_EAST, _NORTH),
    "irrigated": lambda words, _: float(any(word.startswith(("irrig", "riego")) for word in words)),
    "date": lambda words, _: float(bool(words & {"date", "fecha"})),
}
