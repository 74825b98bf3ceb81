"""``contract-farming app``"""

import threading
from typing import Annotated

import typer

from .options import DEFAULT_SCENARIO, ScenarioArgument
from .output import say


def serve(
    scenario: ScenarioArgument = DEFAULT_SCENARIO,
    port: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=65535, help="Default: 8765, or a free port if that is taken.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open the live app in your browser: move a slider, and watch the game answer.

    It runs on this machine alone, until Ctrl-C.
    """
    import webbrowser

    from ..app import serving

    def announce(url: str) -> None:
        say(f"The app is at {url}")
        say("Keep that address to yourself. Ctrl-C stops the app, and deletes any files that you gave it.")
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()  # some browsers do not return

    serving.serve(scenario, port, announce)
