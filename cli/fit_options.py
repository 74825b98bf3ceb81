"""The arguments that the ``fit`` commands share."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from ..scenarios.reading.options import ReadOptions

Files = Annotated[list[Path], typer.Argument(metavar="FILE", help="Downloads: CSV, TSV, xlsx, xls or HTML.")]
Months = Annotated[str, typer.Option("--months", metavar="A-B", help="The season: 6-9, or 11-2 across New Year.")]
Years = Annotated[str | None, typer.Option("--years", metavar="A-B", help="Only these years, as in 1991-2020.")]
Places = Annotated[
    list[str] | None, typer.Option("--place", metavar="NAME", help="Only this place; * is any text. May repeat.")
]
Maps = Annotated[
    list[str] | None,
    typer.Option(
        "--map",
        metavar="PLACE=NAME|FILE",
        help="Give a place the scenario's name for it, or read such pairs from a table. May repeat.",
    ),
]
Columns = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="HEADING", help="The column of values. Repeat it if each column is a place."),
]
PlaceColumn = Annotated[str | None, typer.Option("--place-column", metavar="HEADING", help="The column of places.")]
Where = Annotated[
    list[str] | None, typer.Option("--where", metavar="HEADING=TEXT", help="Only rows with this text. May repeat.")
]
Missing = Annotated[
    list[float] | None, typer.Option("--missing", metavar="NUMBER", help="A number that means missing. May repeat.")
]
Dates = Annotated[str | None, typer.Option("--dates", metavar="ORDER", help="day-first or month-first.")]
DateColumn = Annotated[str | None, typer.Option("--date-column", metavar="HEADING", help="The column of dates.")]
Step = Annotated[
    str | None, typer.Option("--step", metavar="PERIOD", help="What one value covers: day, ten-days, month or year.")
]
RowYear = Annotated[
    str | None,
    typer.Option(
        "--row-year",
        metavar="WHICH",
        help="A year from July to June, say, is named by its start, its end, or calendar.",
    ),
]
SwappedDates = Annotated[
    bool | None,
    typer.Option("--swapped-dates/--no-swapped-dates", help="Whether a spreadsheet exchanged some days and months."),
]
Commodity = Annotated[
    str | None, typer.Option("--commodity", metavar="NAME", help="Only this commodity; * is any text.")
]
Encoding = Annotated[str | None, typer.Option("--encoding", metavar="NAME", help="The code page, as in cp1251.")]
Decimal = Annotated[str | None, typer.Option("--decimal", metavar="MARK", help='The decimal mark: "." or ",".')]
Delimiter = Annotated[str | None, typer.Option("--delimiter", metavar="MARK", help="Between cells: a mark, or tab.")]
Sheet = Annotated[str | None, typer.Option("--sheet", metavar="NAME", help="The workbook's sheet.")]


def read_options(**given: Any) -> "ReadOptions":
    """The flags as ``ReadOptions``, which the reader checks."""
    from ..scenarios.reading.options import ReadOptions

    return ReadOptions(**given)


def parse_years(text: str | None) -> tuple[int, int] | None:
    from ..scenarios import InputError

    if text is None:
        return None
    span = re.fullmatch(r"\s*(\d{4})\s*(?:[-–]\s*(\d{4})\s*)?", text)
    if span is None or span[1] > (span[2] or span[1]):
        raise InputError(f"--years {text} is not understood. Write the first year and the last, as in 1991-2020.")
    return int(span[1]), int(span[2] or span[1])


def parse_pair(flag: str, text: str, example: str) -> tuple[str, str]:
    from ..scenarios import InputError

    left, _, right = (part.strip() for part in text.partition("="))
    if not (left and right):
        raise InputError(f'{flag} {text} is not understood. Write it as in {flag} "{example}".')
    return left, right


def parse_where(conditions: Sequence[str] | None) -> dict[str, str]:
    from ..scenarios import InputError

    pairs = [parse_pair("--where", text, "Grade=FAQ") for text in conditions or ()]
    if len(dict(pairs)) < len(pairs):
        raise InputError("--where names a column twice. Give each one text, in which * may stand for any part.")
    return dict(pairs)


def parse_maps(maps: Sequence[str] | None) -> list[tuple[str, str]]:
    """Pairs of place and name, typed or from files."""
    from ..scenarios.history.places import read_place_map

    pairs = []
    for text in maps or ():
        is_file = "=" not in text and bool(Path(text).suffix or Path(text).exists())
        pairs += read_place_map(Path(text)) if is_file else [parse_pair("--map", text, "Purnea=Purnia")]
    return pairs
