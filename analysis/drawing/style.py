"""The look that all figures share. The colours are Okabe and Ito's, which colour-blind readers can tell apart."""

from io import BytesIO
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

BLUE, ORANGE, GREEN, RED, SKY, PINK, YELLOW = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#56b4e9",
    "#cc79a7",
    "#f0e442",
)
PALETTE = (BLUE, ORANGE, GREEN, RED, SKY, PINK, YELLOW)
INK, GREY, FAINT = "#1f2933", "#6b7785", "#e4e7eb"


class _NotebookFigure(Figure):
    """Shows itself in a notebook, which a plain figure does only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        self.savefig(picture := BytesIO(), format="png")
        return picture.getvalue()


def new_figure(width: float = 7.0, height: float = 4.2) -> Figure:
    """A figure that needs no screen and leaves pyplot's state alone."""
    return _NotebookFigure(figsize=(width, height), dpi=130, layout="constrained")


def literal(text: str) -> str:
    """Text that Matplotlib will not read as mathematics."""
    return text.replace("$", r"\$")


def short_number(value: float, _: Any = None) -> str:
    """1,500 as 1,500; 25,000 as 25k; 8,700,000 as 8.7M."""
    for unit, size, least in (("bn", 1e9, 1e9), ("M", 1e6, 1e6), ("k", 1e3, 1e4)):
        if abs(value) >= least:
            return f"{value / size:.4g}{unit}"
    return f"{value:,.6g}"


def dress(axes: Axes, title: str = "", x_label: str = "", y_label: str = "") -> Axes:
    """Give axes a title, labels and the house style."""
    axes.set_title(literal(title), loc="left", fontsize=11, fontweight="bold", color=INK)
    axes.set_xlabel(literal(x_label), color=GREY, fontsize=9)
    axes.set_ylabel(literal(y_label), color=GREY, fontsize=9)
    for side, spine in axes.spines.items():
        spine.set(visible=side == "bottom", color=GREY)
    axes.tick_params(colors=GREY, labelsize=9, length=0)
    axes.grid(axis="y", color=FAINT)
    axes.set_axisbelow(True)
    axes.yaxis.set_major_formatter(FuncFormatter(short_number))
    return axes
