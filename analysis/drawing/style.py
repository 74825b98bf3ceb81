"""The look that all Matplotlib figures share."""

from io import BytesIO

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from .palette import BLUE, FAINT, GREEN, GREY, INK, ORANGE, PALETTE, PINK, RED, SKY, short_number

__all__ = ["BLUE", "FAINT", "GREEN", "GREY", "INK", "ORANGE", "PALETTE", "PINK", "RED", "SKY", "short_number"]
__all__ += ["dress", "literal", "new_figure"]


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
