"""Experiments, statistics, figures and reports.

Each name is imported when first used, so that a sweep's workers do not load Matplotlib.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .global_sensitivity import Sensitivity, sensitivity
    from .sweep_results import Sweep
    from .sweeping import sweep

_HOMES = {
    "Sensitivity": "global_sensitivity",
    "Sweep": "sweep_results",
    "sensitivity": "global_sensitivity",
    "sweep": "sweeping",
}
__all__ = ["Sensitivity", "Sweep", "sensitivity", "sweep"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)
