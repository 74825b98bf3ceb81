"""When a farmer breaks his contract for a better spot price. This goes beyond the paper.

He diverts a fixed share of what is due if the expected gain beats the expected loss. If caught he hands over the
gain, and loses the worth of a contract for the seasons of the ban:

    (1 - detection) * premium * share * due  >  detection * ban_seasons * worth
"""

import numpy as np


def tonnes_to_divert(
    due_t: np.ndarray, premium: np.ndarray, worth: np.ndarray, share: float, detection: float, ban_seasons: int
) -> np.ndarray:
    """Tonnes diverted, where ``premium`` is the spot price less the contract's."""
    tempted = (1 - detection) * premium * share * due_t > detection * ban_seasons * np.maximum(worth, 0.0)
    return np.where(tempted, share * due_t, 0.0)
