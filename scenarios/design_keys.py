"""The keys of menu design."""

from typing import Literal

from .section import Section, key


class DesignKeys(Section):
    """How menus are designed."""

    by: Literal["all", "region", "district", "size-class", "region-and-size-class"] = key(
        "region-and-size-class", "", "Which farmers share a menu."
    )
