"""The menus that the manufacturer posts."""

from ..scenarios.world.menus import Menus, posted_menus
from .designing import design
from .planning import Progress, quiet
from .view import PublicView


def post_menus(view: PublicView, progress: Progress = quiet) -> Menus:
    """The scenario's own menus, or with ``menu.designed`` the ones that she designs on their curves.

    Raises ``NoFeasibleMenusError`` if she can design none.
    """
    return design(view, progress).menus if view.scenario.menu.designed else posted_menus(view.scenario)
