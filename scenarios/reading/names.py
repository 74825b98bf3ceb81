"""Comparing names and headings the way a person would."""

import re
import unicodedata
from collections.abc import Iterable
from fnmatch import fnmatchcase
from functools import lru_cache

from ..storing.csv_files import FORMULA_STARTS

_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"))
_TYPOGRAPHIC = str.maketrans("‘’‐‑–—", "''----")


def fold(name: str) -> str:
    """The form in which two spellings of a name are equal if they differ only in case, spacing or Unicode form."""
    if not name.isascii():
        name = unicodedata.normalize("NFKC", name.translate(_INVISIBLE)).translate(_TYPOGRAPHIC)
    if name.startswith("'") and name.startswith(FORMULA_STARTS, 1):  # it only keeps a spreadsheet from seeing a formula
        name = name[1:]
    return " ".join(name.casefold().split())


@lru_cache(maxsize=4096)
def words(heading: str) -> tuple[str, ...]:
    """The words of a heading: 'Modal_x0020_Price (Rs./Quintal)' and 'modalPrice rs quintal' have the same."""
    heading = re.sub(r"_x00[0-9a-fA-F]{2}_", " ", heading)
    heading = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", heading)
    return tuple(re.findall(r"[^\W_]+", fold(heading)))


def squash(heading: str) -> str:
    """A heading without case, spaces or punctuation: 'Area (ha)' and 'area_ha' are both 'areaha'."""
    return "".join(words(heading))


def one_spelling(names: Iterable[str]) -> dict[str, str]:
    """Each name's first spelling. A final full stop makes no difference either."""
    first: dict[str, str] = {}
    return {name: first.setdefault(fold(name).rstrip("."), name) for name in dict.fromkeys(names)}


def matches(name: str, pattern: str) -> bool:
    """Whether a name is the one that the user typed, in which * stands for any text."""
    return fnmatchcase(fold(name).rstrip("."), re.sub(r"([\[?])", r"[\1]", fold(pattern).rstrip(".")))
