"""Self-contained HTML reports: one file, which needs no network and runs no script.

A report is a template that extends ``report.html``, and builds on the macros in ``parts.html``. Text is escaped.
"""

import base64
import io
import warnings
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup
from matplotlib import rc_context
from matplotlib.figure import Figure


def render(template: str, **context: Any) -> str:
    """The page that a file in ``templates`` makes. ``report.html`` needs a ``title``."""
    return _environment().get_template(template).render(context)


def write_report(path: Path, template: str, **context: Any) -> None:
    """Render a page into a folder that is being written."""
    path.write_text(render(template, **context), encoding="utf-8", newline="\n")


def inline_figure(figure: Figure, description: str, *, raster: bool = False) -> Markup:
    """An ``<img>`` that holds the figure itself. Choose ``raster`` for one with thousands of marks."""
    image = io.BytesIO()
    # The browser draws an SVG's text, so it can show scripts that Matplotlib's font lacks.
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "report"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(image, format="png" if raster else "svg", metadata={} if raster else {"Date": None})
    source = f"data:image/{'png' if raster else 'svg+xml'};base64,{base64.b64encode(image.getvalue()).decode()}"
    return Markup('<img src="{}" alt="{}" width="{:.0f}">').format(source, description, figure.get_figwidth() * 96)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update({"inline_figure": inline_figure, "version": version("contract-farming")})
    return environment
