"""The place of each row of a download, and the way from its names to a scenario's districts or regions."""

import re
from collections.abc import Iterable, Sequence

from ..reading.names import fold, matches, one_spelling
from ..reading.options import Reading, ReadOptions
from ..reading.reader import read_as
from ..reading.sheets import Source
from ..spec.columns import Column, TableSpec
from ..spec.errors import InputError, suggest
from .publishers import find
from .rows import Rows, sample

STATES = "(state|stateut|province|country)(name)? admin1 adm1name"
_MAP = TableSpec(
    "map",
    "Which district or region each place stands for.",
    (
        Column("place", "As the download spells it.", "text", aliases={"from": 1}),
        Column("district", "As the scenario spells it.", "text", aliases={"region": 1, "to": 1}),
    ),
)


def places_of(rows: Rows, column: int | None, free: Iterable[int], *, repeated: bool) -> list[str] | None:
    """Each row's place; None if the file is of one. Where times are ``repeated``, some ``free`` column must say."""
    sheet = rows.sheet
    latitude, longitude = find(sheet.headings, "lat latitude"), find(sheet.headings, "lon long longitude")
    if column is None and repeated and latitude is not None and longitude is not None:
        points = zip(sheet.texts(latitude), sheet.texts(longitude), strict=True)
        return [f"lat {north} lon {east}" for north, east in points]
    if column is None and repeated:
        varied = [at for at in free if len(names := set(sample(sheet, at))) > 1 and all(map(_is_name, names))]
        column = varied[0] if len(varied) == 1 else None
    if column is None:
        return None
    rows.chosen.add(column)
    names = sheet.texts(column)
    names = list(map(one_spelling(names).__getitem__, names))
    empty = (row for row, name in enumerate(names) if not name)
    sheet.complain(empty, column, lambda _: "is empty. Name the place on every row.")
    state = find(sheet.headings, STATES)
    return names if state in (None, column) else _told_apart(names, sheet.texts(state))


def _is_name(text: str) -> bool:
    return re.search(r"[^\W\d]", text) is not None


def _told_apart(names: list[str], states: list[str]) -> list[str]:
    """Two states may each have an Aurangabad: add the state to such names."""
    homes: dict[str, set[str]] = {}
    for name, state in set(zip(names, states, strict=True)):
        homes.setdefault(fold(name), set()).add(fold(state))
    shared = {name for name in set(names) if len(homes[fold(name)] - {""}) > 1}
    return [f"{name} ({state})" if name in shared else name for name, state in zip(names, states, strict=True)]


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

    def named(pattern: str) -> list[str]:
        if "*" in pattern:
            return [place for place in places if matches(place, pattern)]
        return [by_folded[fold(pattern)]] if fold(pattern) in by_folded else []

    problems = [f"No place is called '{old}'. {suggest(old, places)}" for old, _ in rename if not named(old)]
    pairs = [(place, new) for old, new in rename for place in named(old)]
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
