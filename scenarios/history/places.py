"""From a download's place names to a scenario's districts or regions."""

from collections.abc import Iterable, Sequence

from ..reading.names import fold, matches, one_spelling
from ..reading.options import Reading, ReadOptions
from ..reading.reader import read_as
from ..reading.sheets import Source
from ..spec.columns import Column, TableSpec
from ..spec.errors import InputError, suggest

_MAP = TableSpec(
    "map",
    "Which district or region each place stands for.",
    (
        Column("place", "As the download spells it.", "text", aliases={"from": 1}),
        Column("district", "As the scenario spells it.", "text", aliases={"region": 1, "to": 1}),
    ),
)


def read_place_map(source: Source) -> list[tuple[str, str]]:
    """Pairs of place and new name, from a table with the columns place, and district or region."""
    table = read_as(source, _MAP, Reading(ReadOptions()))
    if table.problems:
        raise InputError(*table.problems)
    return list(zip(table.frame["place"], table.frame["district"], strict=True))


def group_places(places: Sequence[str], rename: Iterable[tuple[str, str]], only: Sequence[str]) -> dict[str, list[str]]:
    """The places that stand for each name. A place that is not renamed stands for itself.

    ``only`` chooses among the results, by their old or new names.
    """
    rename = list(rename)
    by_folded = {fold(place): place for place in places}

    def find(pattern: str) -> list[str]:
        if "*" in pattern:
            return [place for place in places if matches(place, pattern)]
        return [by_folded[fold(pattern)]] if fold(pattern) in by_folded else []

    problems = [f"No place is called '{old}'. {suggest(old, places)}" for old, _ in rename if not find(old)]
    pairs = [(place, new) for old, new in rename for place in find(old)]
    renamed = {place for place, _ in pairs}
    pairs += [(place, place) for place in places if place not in renamed]
    chosen = {wanted: [pair for pair in pairs if any(matches(name, wanted) for name in pair)] for wanted in only}
    names = [new for _, new in pairs]
    problems += [f"No place is called '{wanted}'. {suggest(wanted, names)}" for wanted in only if not chosen[wanted]]
    if problems:
        raise InputError(*problems)
    spelling = one_spelling(names)
    groups: dict[str, list[str]] = {}
    for place, new in dict.fromkeys([pair for found in chosen.values() for pair in found] if only else pairs):
        groups.setdefault(spelling[new], []).append(place)
    return dict(sorted(groups.items(), key=lambda group: fold(group[0])))
