"""Experiments, statistics, figures and reports.

Each name is imported when first used, so that a sweep's workers do not load Matplotlib.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .charts import chart_figure as chart_figure
    from .charts import map_figure as map_figure
    from .charts import save_figures as save_figures
    from .charts import summary_figure as summary_figure
    from .fit_harvests import fit_yields as fit_yields
    from .fit_history import fit_prices as fit_prices
    from .fit_history import fit_rainfall as fit_rainfall
    from .global_sensitivity import Sensitivity as Sensitivity
    from .global_sensitivity import sensitivity as sensitivity
    from .menu_study import study_menus as study_menus
    from .paper_reproduction import reproduce as reproduce
    from .plan_appraisal import information_values as information_values
    from .plan_appraisal import true_gap as true_gap
    from .plan_comparison import compare_methods as compare_methods
    from .plan_contracts import contract_list as contract_list
    from .plan_exports import export_plan as export_plan
    from .plan_flows import flow_graph as flow_graph
    from .plan_folder import save_plan as save_plan
    from .plan_frontier import frontier_figure as frontier_figure
    from .plan_frontier import trace_frontier as trace_frontier
    from .plan_reasons import explain_farmers as explain_farmers
    from .plan_reasons import selection_logit as selection_logit
    from .replay import write_replay as write_replay
    from .replay_gif import write_gif as write_gif
    from .sweep_results import Sweep as Sweep
    from .sweeping import sweep as sweep

_EXPORTS = {
    "charts": ["chart_figure", "map_figure", "save_figures", "summary_figure"],
    "fit_harvests": ["fit_yields"],
    "fit_history": ["fit_prices", "fit_rainfall"],
    "global_sensitivity": ["Sensitivity", "sensitivity"],
    "menu_study": ["study_menus"],
    "paper_reproduction": ["reproduce"],
    "plan_appraisal": ["information_values", "true_gap"],
    "plan_comparison": ["compare_methods"],
    "plan_contracts": ["contract_list"],
    "plan_exports": ["export_plan"],
    "plan_flows": ["flow_graph"],
    "plan_folder": ["save_plan"],
    "plan_frontier": ["frontier_figure", "trace_frontier"],
    "plan_reasons": ["explain_farmers", "selection_logit"],
    "replay": ["write_replay"],
    "replay_gif": ["write_gif"],
    "sweep_results": ["Sweep"],
    "sweeping": ["sweep"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted(_HOMES)
