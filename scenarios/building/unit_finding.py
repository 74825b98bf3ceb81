"""Looks for the units that a sheet's headings do not state."""

from ..reading.cell_units import commonest_unit, stated_units
from ..reading.headings import Layout
from ..reading.sheets import Sheet
from ..spec.columns import TO_GIVE
from ..spec.units import unit_in

TONNES = ("delivered_t", "harvest_t", "contract_t")


def with_units(layout: Layout, sheet: Sheet, notes: list[str]) -> Layout:
    """The cells may state a unit, or the title above them. Otherwise it is ``TO_GIVE``."""
    for name, theirs in layout.columns.items():
        ours = "ha" if name == "area_ha" else "t" if name in TONNES else None
        headings = list(theirs.values()) if isinstance(theirs, dict) else [theirs]
        if not (ours and theirs) or all(_states_unit(heading, ours) for heading in headings):
            continue
        in_title = None if any(unit_in(heading, ours) for heading in headings) else unit_in(sheet.title, ours)
        if in_title and in_title.factor:
            notes.append(f"'{headings[0]}' is taken to be in {in_title.name}, as the title says.")
            layout.units[name] = in_title.name
        else:
            layout.units[name] = _in_every_cell(sheet, headings, ours) or TO_GIVE
    return layout


def _states_unit(heading: str, ours: str) -> bool:
    unit = unit_in(heading, ours) or (unit_in(heading, "t/ha") if ours == "t" else None)
    return bool(unit and unit.factor)


def _in_every_cell(sheet: Sheet, headings: list[str], ours: str) -> str | None:
    """The commonest unit, if every number but 0 has one."""
    stated = {}
    for position in map(sheet.headings.index, headings):
        stated = stated_units(sheet, position, ours)
        bare = (str(cell) for row, cell in enumerate(sheet.columns[position]) if row not in stated)
        if not stated or any(set(text) & set("123456789") for text in bare):
            return None
    return commonest_unit(stated).name
