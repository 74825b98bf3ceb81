"""The keys of harvest risk."""

from .section import Section, key


class ShockKeys(Section):
    """What moves a harvest besides water: pests, disease, heat. Together they multiply it by a factor of mean 1."""

    season_cv: float = key(0.0, "", "Coefficient of variation of the part that all farms share.", ge=0, le=2)
    region_cv: float = key(0.0, "", "The same for the part that a region's farms share.", ge=0, le=2)
    district_cv: float = key(0.0, "", "The same for the part that a district's farms share.", ge=0, le=2)
    farm_cv: float = key(0.0, "", "The same for each farm's own part.", ge=0, le=2)
    disaster_chance: float = key(0.0, "probability", "Of a disaster, for each region and season.", ge=0, lt=1)
    disaster_loss: float = key(0.5, "share", "Of the region's harvest, what a disaster destroys.", ge=0, le=1)
