"""The manufacturer, as a Mesa agent. She decides from the public view and what she has observed, and nothing else."""

from dataclasses import replace

import mesa
import numpy as np

from ..scenarios.world.farmer_types import alpha_levels
from ..scenarios.world.outlook import outlook
from ..solvers.shipping.transport import Flows
from .learning import learn
from .planning import Decision, Knowledge, Progress, decide, quiet
from .posting import post_menus
from .records import Offers, Season
from .view import PublicView


class Manufacturer(mesa.Agent):
    """The leader of the game. Arrays are (farmers,) unless stated."""

    decision: Decision
    """Her latest plan."""
    _known: Knowledge

    def __init__(self, model: mesa.Model, view: PublicView, progress: Progress = quiet) -> None:
        super().__init__(model)
        farmers = len(view.population)
        self.view = view
        self.beliefs = view.prior_beliefs()
        """(farmers, types)"""
        self.pool = np.zeros(farmers, dtype=bool)
        """The farmers selected in the latest season."""
        self._progress = progress
        self._first_pool: np.ndarray | None = None
        self._banned_until = np.zeros(farmers, dtype=np.int64)
        self._alpha_levels = alpha_levels(view.scenario, view.population)[view.population.kind]

    @property
    def believed_alpha(self) -> np.ndarray:
        """Her expectation of each farmer's type, in t/ha."""
        return np.einsum("it,it->i", self.beliefs, self._alpha_levels)

    def make_offers(self, season: int, farming: np.ndarray) -> Offers:
        """Post the menus and select farmers. Without a feasible plan she selects those who give the best coverage."""
        banned = self._banned_until >= season
        available = farming & ~banned
        knowledge = self._knowledge(season, available)
        if self._first_pool is None:
            self.decision = decide(self.view, post_menus(self.view, self._progress), knowledge, self._progress)
            self._first_pool = self.decision.result.selected
        elif self._has_news(knowledge):
            self.decision = decide(self.view, self.decision.menus, self._bound_to_pool(knowledge), self._progress)
        self._known = knowledge
        last_pool, self.pool = self.pool, self.decision.result.selected
        return Offers(season, self.decision.menus, self.pool, self.pool & ~last_pool, banned)

    def distribute(self, delivered_t: np.ndarray, season: Season) -> Flows:
        """Ship the deliveries to the plants at least cost, (3), and buy what is missing."""
        salvage_price = self.view.scenario.manufacturer.salvage_price
        return self.decision.problem.network.ship(delivered_t, season.demand_t, season.emergency_price, salvage_price)

    def observe(self, season: int, contract: np.ndarray, delivered_t: np.ndarray, caught: np.ndarray) -> None:
        """Ban those caught side-selling, and learn from the contracts chosen and the deliveries."""
        scenario = self.view.scenario
        self._banned_until[caught] = season + scenario.side_selling.ban_seasons
        if scenario.manufacturer.learning:
            self.beliefs = learn(self.decision.forecast, self.pool, contract, delivered_t)

    def _knowledge(self, season: int, available: np.ndarray) -> Knowledge:
        scenario, population = self.view.scenario, self.view.population
        return Knowledge(
            outlook=outlook(scenario, season, "manufacturer"),
            beliefs=self.beliefs,
            cost_of_selecting=population.fixed_cost + scenario.manufacturer.signing_cost * ~self.pool,
            keep=population.keep & available,
            exclude=population.exclude | ~available,
        )

    def _has_news(self, knowledge: Knowledge) -> bool:
        """With the same knowledge and the same samples she would reach the same plan, so she need not solve again."""
        return not knowledge.is_same(self._known)

    def _bound_to_pool(self, knowledge: Knowledge) -> Knowledge:
        rule = self.view.scenario.manufacturer.replanning
        if rule == "add-only":
            return replace(knowledge, keep=knowledge.keep | (self.pool & ~knowledge.exclude))
        if rule == "keep" and self._first_pool is not None:
            kept = self._first_pool & ~knowledge.exclude
            return replace(knowledge, keep=kept, exclude=~kept)
        return knowledge
