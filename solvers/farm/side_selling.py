"""When a farmer breaks his contract for a better spot price. This goes beyond the paper.

His gain is what diverting a fixed share of the tonnes due adds to his income, with any debt that he escapes. If caught
he hands over that gain, and loses the worth of a contract for the seasons of the ban. So he diverts if

    (1 - detection) * gain  >  detection * ban_seasons * worth
"""

from typing import NamedTuple

import numpy as np

from ..compiling import formula
from .settlement import Amount

_ROUNDING = 1e-10


class Enforcement(NamedTuple):
    """The keys of ``side_selling``. A ``share`` of zero means that nobody side-sells."""

    share: float
    detection: float
    ban_seasons: float


@formula
def is_tempted(rules: Enforcement, gain: Amount, worth: Amount, at_stake: Amount) -> Amount:
    """Whether he diverts. A gain that is only rounding error in the money ``at_stake`` tempts nobody."""
    feared = rules.detection * rules.ban_seasons * np.maximum(worth, 0.0)
    return (1 - rules.detection) * gain > feared + _ROUNDING * at_stake
