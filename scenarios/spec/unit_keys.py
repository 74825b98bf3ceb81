"""The keys of ``[units]``."""

from pydantic import ValidationInfo, field_validator
from pydantic_core import PydanticCustomError

from .section import Section, key
from .units import unit_in

OURS = {"area": "ha", "weight": "t"}


class UnitKeys(Section):
    """The units that the contract list shows. Left out, they are those of the roster and the deliveries."""

    area: str = key("ha", "", "Such as `acre`, or a size: `0.25 ha`.")
    weight: str = key("t", "", "Such as `kg`, `quintal` or `lb`, or a size: `90 kg`.")

    @field_validator("area", "weight")
    @classmethod
    def _name_a_unit(cls, value: str, info: ValidationInfo) -> str:
        unit = unit_in(value, OURS[str(info.field_name)], is_unit=True)
        if unit is None or unit.factor is None:
            examples = "'acre' or '0.25 ha'" if info.field_name == "area" else "'kg' or '90 kg'"
            raise PydanticCustomError("unit", "it must be a unit of known size, such as {these}", {"these": examples})
        return unit.name
