"""The game, as a Mesa model. One step is one season."""

from collections.abc import Sequence

import mesa
import numpy as np

from ..agents import Farmer, Manufacturer
from ..agents.farmers import FarmerClass, Farmers
from ..agents.memo import Memo
from ..agents.planning import Progress, quiet
from ..agents.records import Offers
from ..agents.view import PublicView
from ..scenarios import InputError, Scenario, load_scenario
from ..scenarios.world.farmer_types import draw_types
from ..scenarios.world.streams import Streams
from ..solvers.selecting.problem import stop_if_interrupted
from .ledger import Ledger, Played
from .nature import Nature
from .plan import InfeasibleError, Plan
from .run import Run
from .storage import MemoryStore, Store
from .trial import try_out


class ContractFarmingModel(mesa.Model):
    """Call ``step()`` for a season or ``run_model()`` for all of them, then ``results()``.

    ``farmer_class`` is a subclass of ``Farmer``, or a function from a farmer's name to one. ``types`` replaces the
    drawn types, as positions in ``types.offsets``. The scenario is ``settings``: Mesa has its own ``scenario``.
    """

    first_plan: Plan
    plan: Plan
    """The plan in force."""

    def __init__(
        self,
        scenario: Scenario | None = None,
        *,
        farmer_class: FarmerClass = Farmer,
        manufacturer_class: type[Manufacturer] = Manufacturer,
        types: Sequence[int] | np.ndarray | None = None,
        progress: Progress = quiet,
        memo: Memo | None = None,
        store: Store | None = None,
    ) -> None:
        self.settings = scenario = load_scenario() if scenario is None else scenario
        super().__init__(rng=int(Streams.of(scenario).open("mesa").integers(2**63)))
        view = PublicView.of(scenario, memo)
        self.season = 0
        """The latest season played."""
        self.nature = Nature(view)
        self.manufacturer = manufacturer_class(self, view, progress)
        self.farmers = Farmers(self, view, _checked_types(view, types), farmer_class)
        self._store = store or MemoryStore()
        self._ledger = Ledger(self.farmers, self._store)

    def step(self) -> None:
        """Play one season."""
        offers = self.manufacturer.make_offers(self.season + 1, self.farmers.farming)
        plan = self._review_plan(offers)
        choices = self.farmers.choose_contracts(offers)
        season = self.nature.reveal(offers.season)
        harvest = self.farmers.grow(choices, season)
        sales = self.farmers.sell(harvest, choices, season)
        flows = self.manufacturer.distribute(sales.delivered_t, season)
        self._settle(Played(plan, self.manufacturer.believed_alpha, offers, choices, season, harvest, sales, flows))

    def results(self) -> Run:
        """The seasons played so far."""
        if not self.season or not isinstance(self._store, MemoryStore):
            raise InputError("There are no results in memory. Play a season first, or open a saved run with load_run.")
        return Run(self.settings, self.first_plan.summary(), self._store.snapshot())

    def _review_plan(self, offers: Offers) -> Plan:
        """Try a new plan on fresh samples. Only the first season may end the run for want of a feasible one."""
        decision = self.manufacturer.decision
        stop_if_interrupted(decision.result)
        if not self.season or decision is not self.plan.decision:
            self.plan = Plan(decision, try_out(decision, offers.season))
        if not self.season:
            self.first_plan = self.plan
            if not self.plan.feasible and self.settings.manufacturer.if_infeasible == "stop":
                raise InfeasibleError(self.plan.summary())
        return self.plan

    def _settle(self, played: Played) -> None:
        """Close the accounts, and let both sides update what they know."""
        self.season = played.season.number
        self.farmers.settle(played.sales)
        self.manufacturer.observe(self.season, played.choices.number, played.sales.delivered_t, played.sales.caught)
        self._ledger.record(played)
        self.running = self.season < self.settings.seasons


def _checked_types(view: PublicView, types: Sequence[int] | np.ndarray | None) -> np.ndarray:
    if types is None:
        return draw_types(view.scenario, view.population)
    farmers, count = len(view.population), len(view.scenario.types.offsets)
    if np.shape(types) != (farmers,) or not np.isin(types, np.arange(count)).all():
        raise InputError(f"types: must be {farmers:,} whole numbers from 0 to {count - 1}, one for each farmer.")
    return np.array(types, dtype=np.int64)
