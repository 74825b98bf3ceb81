"""The error raised for anything a user can put right."""

from collections.abc import Iterable
from difflib import SequenceMatcher, get_close_matches


class InputError(ValueError):
    """Bad input. Each of ``problems`` names a place, what was found there and what would work."""

    def __init__(self, *problems: str, warnings: Iterable[str] = ()) -> None:
        super().__init__(*problems)
        self.problems = problems
        self.warnings = tuple(warnings)

    def __str__(self) -> str:
        return "\n".join(self.problems)


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to ``word``, or lists the names when none is near."""
    by_folded = {name.casefold(): name for name in known}
    word = word.casefold()[:200]
    if near := get_close_matches(word, by_folded, n=5):
        return f"Did you mean '{by_folded[min(near, key=lambda name: _keystrokes(word, name))]}'?"
    names = list(by_folded.values())
    if not names:
        return "There are none to choose from."
    return f"Choose from: {', '.join(names[:12])}{', …' if len(names) > 12 else ''}."


def _keystrokes(one: str, other: str) -> int:
    """How many characters must be changed, added or removed. By this, Puna is nearer to Pune than to Purnia."""
    edits = SequenceMatcher(a=one, b=other).get_opcodes()
    return sum(max(end - start, to - at) for kind, start, end, at, to in edits if kind != "equal")
