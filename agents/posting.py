"""The menus that the manufacturer posts."""

from ..scenarios.menus import Menus, posted_menus
from .planning import Progress, quiet
from .view import PublicView


def post_menus(view: PublicView, progress: Progress = quiet) -> Menus:
    """The scenario's own menus."""
    return posted_menus(view.scenario)
