"""Writes a finished sweep's tables, figures and report."""

import warnings
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from ...scenarios.building.saving import FORMULA_STARTS
from ...simulator.folders import staged_file
from ..reports import write_report
from . import wording as sweep_wording
from .cells import OK
from .figures import draw_sweep
from .journal import REPORT
from .measures import FURTHER, HEADLINE
from .results import Sweep

MOST_TABLE_ROWS = 200


def save_sweep(sweep: Sweep, folder: Path) -> None:
    """The tables go first, so that nothing in drawing can cost a result."""
    for name in ("results", "summary", "differences", "contract_shares"):
        save_table(getattr(sweep, name), folder / f"{name}.csv")
    drawings = list(draw_sweep(sweep))
    for drawing in drawings:
        save_figure(drawing.figure, folder / "figures" / f"{drawing.name}.png")
    shown = range(min(len(sweep.status), MOST_TABLE_ROWS))
    troubled = sweep.results[sweep.results["status"] != OK]
    write_report(
        folder / REPORT,
        "sweep.html",
        title=sweep.question,
        sweep=sweep,
        answers=list(sweep_wording.answers(sweep)),
        legend=sweep_wording.LEGEND,
        means=[sweep_wording.means_table(sweep, measures, shown) for measures in (HEADLINE, FURTHER)],
        differences=[sweep_wording.differences_table(sweep, measures, shown) for measures in (HEADLINE, FURTHER)],
        drawings=drawings,
        troubled=troubled[["policy", "replication", "status", "cause"]].head(MOST_TABLE_ROWS).to_numpy().tolist(),
        most_rows=MOST_TABLE_ROWS,
    )


def save_table(table: pd.DataFrame, path: Path) -> None:
    """CSV with every digit. An apostrophe keeps a spreadsheet from running text as a formula."""

    def harmless(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell

    texts = {name: column.map(harmless) for name, column in table.items() if not pd.api.types.is_numeric_dtype(column)}
    is_ascii = all(str(cell).isascii() for column in texts.values() for cell in column.unique())
    with staged_file(path) as file:  # Excel needs a byte-order mark to show other scripts
        shown = table.assign(**{str(name): column for name, column in texts.items()})
        shown.to_csv(file, index=False, lineterminator="\n", encoding="utf-8" if is_ascii else "utf-8-sig")


def save_figure(figure: Figure, path: Path) -> None:
    """Save a PNG, and keep its layout, which is the slow part of drawing it again for the report."""
    path.parent.mkdir(exist_ok=True)
    with staged_file(path) as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(file)
    figure.set_layout_engine(None)
