"""The replay as an animated GIF, for slides."""

from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image
from scipy.spatial import KDTree

from ...agents.planning import Progress, quiet
from ...scenarios import InputError
from ...simulator import Run
from ...simulator.folders import staged_file
from ..drawing.style import GREY
from .chart_series import charts_of
from .charts import allowing_any_script, draw_chart, draw_season, fixed_figure, season_index, write_heading
from .colours import STAGE_COLOURS, colourings
from .narration import STAGES, circumstances, narrate

DEFAULT_SEASONS, MOST_SEASONS = 12, 50
_BEATS = [*((stage, 1.0, 1800) for stage in list(STAGES)[:-1]), ("shipments", 0.5, 500), ("shipments", 1.0, 3000)]
"""Each frame of a season: its stage, the share of the shipments that has arrived, and its milliseconds."""


def write_gif(
    run: Run, path: str | PathLike[str], seasons: Sequence[int] | None = None, *, progress: Progress = quiet
) -> None:
    """Save ``seasons``, stage by stage, as a 1280 × 720 GIF. By default these are the first twelve."""
    seasons = range(1, min(len(run.seasons), DEFAULT_SEASONS) + 1) if seasons is None else seasons
    if not 0 < len(seasons) <= MOST_SEASONS:
        raise InputError(f"A GIF holds 1 to {MOST_SEASONS} seasons, not {len(seasons):,}.")
    frames = _frames(run, [season_index(run, season) for season in seasons], progress)
    durations = [milliseconds for *_, milliseconds in _BEATS] * len(seasons)
    with staged_file(Path(path)) as file, allowing_any_script():
        next(frames).save(file, "GIF", save_all=True, append_images=frames, duration=durations, loop=0)


def _frames(run: Run, seasons: list[int], progress: Progress) -> Iterator[Image.Image]:
    sentences, notes, colours, charts = narrate(run), circumstances(run), colourings(run), charts_of(run)
    for season in seasons:
        progress(f"Animating season {season + 1}")
        backdrop = fixed_figure(12.8, 7.2)
        grid = backdrop.add_gridspec(3, 1, left=0.68, right=0.985, top=0.8, bottom=0.07, hspace=0.8)
        for position, name in enumerate(("supply", "cost", "incomes")):
            axes = backdrop.add_subplot(grid[position])
            draw_chart(axes, charts[name], "season" if position == 2 else "")
            axes.axvspan(season + 0.5, season + 1.5, color=GREY, alpha=0.25, linewidth=0, zorder=0)
        behind = _picture(backdrop)
        for stage, arrived, _ in _BEATS:
            figure = fixed_figure(12.8, 7.2)
            figure.set(dpi=100, facecolor="none")
            title = " · ".join([f"Season {season + 1} of {len(sentences)}", STAGES[stage], *notes[season]])
            write_heading(figure, title, sentences[season][list(STAGES).index(stage)])
            axes = figure.add_axes((0.014, 0.02, 0.61, 0.85))
            draw_season(axes, run, season, stage, colours[STAGE_COLOURS[stage]], arrived)
            yield _in_256_colours(Image.alpha_composite(behind, _picture(figure)))


def _in_256_colours(frame: Image.Image) -> Image.Image:
    """Keeps the commonest colours exactly. Pillow's quantizers shift them from frame to frame, which flickers."""
    codes = np.array(frame).view("<u4")[..., 0] & 0xFFFFFF
    distinct, counts = np.unique(codes, return_counts=True)
    colours = (distinct[:, None] >> [0, 8, 16]) & 0xFF
    palette = colours[np.argsort(-counts, kind="stable")[:256]]
    nearest = np.zeros(1 << 24, dtype=np.uint8)
    nearest[distinct] = KDTree(palette).query(colours)[1]
    image = Image.fromarray(nearest[codes])
    image.putpalette(palette.astype(np.uint8).tobytes())
    return image


def _picture(figure: Figure) -> Image.Image:
    figure.set_dpi(100)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return Image.fromarray(np.array(canvas.buffer_rgba()))
