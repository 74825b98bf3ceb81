"""The Mesa model, the order of a season and the run folder."""

from .model import ContractFarmingModel
from .plan import InfeasibleError, Plan, make_plan
from .playing import simulate
from .run import Run, load_run

__all__ = ["ContractFarmingModel", "InfeasibleError", "Plan", "Run", "load_run", "make_plan", "simulate"]
