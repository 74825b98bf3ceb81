"""``contract-farming replay``"""

import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from .options import JsonOption
from .output import print_json, say, showing_progress


class Format(StrEnum):
    png = "png"
    svg = "svg"
    pdf = "pdf"


def replay(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run folder.")],
    against: Annotated[
        Path | None, typer.Option("--against", metavar="DIR", help="A second run, to show beside the first.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="The page to write. Default: DIR/replay.html.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an earlier page at --out.")] = False,
    figures: Annotated[
        list[Format] | None,
        typer.Option(
            "--figures", case_sensitive=False, help="Also save the charts and the map in figures/. May repeat."
        ),
    ] = None,
    gif: Annotated[bool, typer.Option("--gif", help="Also save the replay as a GIF.")] = False,
    seasons: Annotated[
        str | None,
        typer.Option("--seasons", metavar="A-B", help="The GIF's seasons, as 5 or 4-6. The map shows the first."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Rebuild a saved run's replay page, without simulating.

    Figures and the GIF are of the first run, and go beside the page.
    """
    with showing_progress() as progress:
        progress("Reading the run")
        from ..analysis.playback.chart_series import charts_of
        from ..analysis.playback.charts import save_figures, season_index
        from ..analysis.playback.gif import write_gif
        from ..analysis.playback.replay import write_replay
        from ..scenarios import InputError
        from ..scenarios.storing.folders import writing_folder
        from ..scenarios.storing.kinds import PICTURES
        from ..simulator import load_run
        from ..simulator.playing import REPLAY

        run, other = load_run(folder), None if against is None else load_run(against)
        chosen = None if seasons is None else _parse_seasons(seasons, bool(gif or figures))
        for season in (chosen[0], chosen[-1]) if chosen else ():
            season_index(run, season)
        page = out or folder / REPLAY
        if page.suffix.lower() not in (".html", ".htm") or page.is_dir():
            raise InputError(f"--out {page}: name a file that ends in .html.")
        formats, charts = dict.fromkeys(figures or ()), ("map", "summary", *charts_of(run))
        names = [page.name, *[page.with_suffix(".gif").name] * gif]
        names += [f"figures/{chart}.{format}" for format in formats for chart in charts]
        with writing_folder(page.parent, PICTURES, overwrite=overwrite or out is None, names=names) as stage:
            if gif:
                write_gif(run, stage / names[1], chosen, progress=progress)
            progress("Drawing the run")
            write_replay(run, stage / page.name, other)
            for format in formats:
                save_figures(run, stage / "figures", format.value, chosen[0] if chosen else None)
    files = [page.parent / name for name in names]
    if as_json:
        print_json({"files": [str(file) for file in files]})
        return
    say(f"Open {page} in a browser.")
    if gif:
        say(f"Saved {files[1]}." + _seasons_left_out(len(run.seasons), chosen))
    if figures:
        say(f"Saved the charts and the map in {page.parent / 'figures'}.")


def _parse_seasons(text: str, needed: bool) -> range:
    from ..scenarios import InputError

    if not needed:
        raise InputError("--seasons applies to --gif and --figures. The page always holds every season.")
    found = re.fullmatch(r"\s*(\d{1,9})(?:\s*-\s*(\d{1,9}))?\s*", text)
    if not (found and (seasons := range(int(found[1]), int(found[2] or found[1]) + 1))):
        raise InputError(f"--seasons {text}: write one season or a rising range, as in 5 or 4-6.")
    return seasons


def _seasons_left_out(count: int, chosen: range | None) -> str:
    from ..analysis.playback.gif import DEFAULT_SEASONS

    if chosen is not None or count <= DEFAULT_SEASONS:
        return ""
    return f" It shows the first {DEFAULT_SEASONS} of {count:,} seasons; choose others with --seasons."
