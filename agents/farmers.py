"""All the farmers: their shared columns, and each stage of their season computed for everyone at once."""

from collections.abc import Callable, Iterator
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, cast

import mesa
import numpy as np

from ..scenarios import InputError
from ..scenarios.spec.errors import suggest
from ..scenarios.world.farmer_types import alpha_levels
from ..scenarios.world.geography import M3_PER_HA_PER_MM, coordinates
from ..scenarios.world.menus import Menus
from ..scenarios.world.outlook import Outlook, outlook
from ..scenarios.world.weather import true_weather
from ..solvers.farm.choice import Objection
from ..solvers.farm.farms import Conditions, Contracts, grow, irrigate
from ..solvers.farm.side_selling import tonnes_to_divert
from .farmer import Farmer, Field, Option, Temptation
from .neighbours import neighbour_graph
from .records import Choices, Harvest, Offers, Sales, Season
from .responses import Responses, best_responses
from .view import PublicView

if TYPE_CHECKING:
    import networkx as nx

FarmerClass = type[Farmer] | Callable[[str], type[Farmer]]
"""One class for everyone, or a function from a farmer's name to his class."""


class Farmers:
    """Iterate over it for the agents, or index it by name or position. Arrays are (farmers,).

    A stage replaces arrays and never writes into them, so that the model can undo a season that fails.
    """

    responses: Responses
    conditions: Conditions

    def __init__(self, model: mesa.Model, view: PublicView, types: np.ndarray, farmer_class: FarmerClass) -> None:
        scenario, population = view.scenario, view.population
        self.view, self.types = view, types
        self.alpha = alpha_levels(scenario, population)[population.kind, types]
        self.district_names: list[str] = scenario.tables.districts["district"].tolist()
        self.region_names: list[str] = scenario.tables.regions["region"].tolist()
        self.farming = np.ones(len(population), dtype=bool)
        self.removed = np.zeros(len(population), dtype=bool)
        """Marked by ``Farmer.remove`` at any time, and never undone."""
        self.harvest_t = np.zeros(len(population))
        self.savings = scenario.exit.savings_per_ha * population.area_ha
        self.profit = np.zeros(len(population))
        self.choices = Choices(np.zeros(len(population), dtype=np.int64), *np.zeros((4, len(population))))
        self._weather = true_weather(scenario)
        self._studied: tuple[Menus, Outlook] | None = None
        classes = (
            [farmer_class] * len(population) if isinstance(farmer_class, type) else map(farmer_class, population.names)
        )
        self._agents: list[Farmer] = [cls(model, self, row) for row, cls in enumerate(classes)]
        self._overrides = {
            method: np.array([getattr(type(agent), method) is not getattr(Farmer, method) for agent in self])
            for method in ("choose_contract", "irrigate", "side_sell", "step")
        }

    def __len__(self) -> int:
        return len(self._agents)

    def __iter__(self) -> Iterator[Farmer]:
        return iter(self._agents)

    def __getitem__(self, name: str | int) -> Farmer:
        if not isinstance(name, str):
            return self._agents[name]
        names = self.view.population.names
        if name not in names:
            raise KeyError(f"There is no farmer '{name}'. {suggest(name, names[:10_000])}")
        return self._agents[cast(int, names.get_loc(name))]

    @cached_property
    def coordinates(self) -> np.ndarray:
        """(farmers, 2): each one's own latitude and longitude, or else his district's, or else NaN."""
        population = self.view.population
        in_district = coordinates(self.view.scenario.tables.districts)[population.district]
        return np.where(np.isnan(population.coordinates), in_district, population.coordinates)

    @cached_property
    def neighbours(self) -> "nx.Graph":
        """A graph on the farmers' names, built when first read. Edit it, or assign your own."""
        return neighbour_graph(self.view.population)

    def see_off_removed(self) -> None:
        """Those who were removed stop farming."""
        self.farming = self.farming & ~self.removed

    def choose_contracts(self, offers: Offers) -> Choices:
        """Each selected farmer picks a contract or declines."""
        self._study(offers)
        population, responses = self.view.population, self.responses
        number = np.where(offers.selected & self.farming, responses.choice[population.kind, self.types], 0)
        for row in self._own_minded("choose_contract", offers.selected):
            menu = self.menu_of(row)
            option = self._agents[row].choose_contract(menu)
            if option is not None and option not in menu:
                raise InputError(f"{self._agents[row]!r} chose {option!r}. Return one of the menu's options, or None.")
            number[row] = 0 if option is None else option.number
        quantity_t_ha = responses.contracts.quantity[population.kind, number]
        worth_per_ha = responses.prospects.profit - responses.prospects.profit[..., :1]
        self.choices = Choices(
            number=number,
            price=responses.contracts.price[population.kind, number],
            quantity_t_ha=quantity_t_ha,
            quantity_t=quantity_t_ha * population.area_ha,
            worth=worth_per_ha[population.kind, self.types, number] * population.area_ha,
        )
        return self.choices

    def grow(self, choices: Choices, season: Season) -> Harvest:
        """Each farmer irrigates and harvests."""
        farms, kind, area_ha = self.responses.farms, self.view.population.kind, self.view.population.area_ha
        self.conditions = conditions = season.conditions
        well_m3 = (farms.well_fixed[kind] + farms.well_share[kind] * conditions.rain) * conditions.well_factor * area_ha
        cost_per_m3 = np.where(conditions.power_failed, farms.diesel_cost[kind], farms.electric_cost[kind])
        contracts = Contracts(choices.price, choices.quantity_t_ha)
        irrigation_m3 = irrigate(farms, kind, self.types, contracts, conditions) * area_ha * self.farming
        for row in self._own_minded("irrigate", self.farming):
            field = Field(float(conditions.rain[row]) / M3_PER_HA_PER_MM, float(well_m3[row]), float(cost_per_m3[row]))
            irrigation_m3[row] = self._within(row, self._agents[row].irrigate(field), field.well_m3, "m³ to pump")
        yield_t = grow(farms, kind, self.types, conditions, irrigation_m3 / area_ha) * area_ha * self.farming
        costs = cost_per_m3 * irrigation_m3, farms.production_cost[kind] * yield_t
        return Harvest(self.farming, well_m3, irrigation_m3, yield_t, *costs)

    def sell(self, harvest: Harvest, choices: Choices, season: Season) -> Sales:
        """Contracted tonnes are delivered and paid for, and the rest goes to the spot market."""
        spot_price = season.spot_price[self.view.population.region]
        due_t = np.minimum(harvest.yield_t, choices.quantity_t)
        diverted_t = self._divert(due_t, choices, spot_price)
        delivered_t = due_t - diverted_t
        spot_sold_t = harvest.yield_t - delivered_t
        payment, spot_revenue = choices.price * delivered_t, spot_price * spot_sold_t
        caught = (diverted_t > 0) & season.inspected
        fine = caught * diverted_t * np.maximum(spot_price - choices.price, 0.0)
        profit = payment + spot_revenue - harvest.production_cost - harvest.irrigation_cost - fine
        return Sales(delivered_t, diverted_t, spot_sold_t, spot_price, payment, spot_revenue, caught, fine, profit)

    def settle(self, harvest: Harvest, sales: Sales) -> None:
        """Each farmer lives on his profit and savings, and leaves if they run out."""
        keys = self.view.scenario.exit
        self.harvest_t, self.profit = harvest.yield_t, sales.profit
        self.savings = (
            self.savings + sales.profit - keys.living_cost_per_ha * self.view.population.area_ha * self.farming
        )
        if keys.enabled:
            self.farming = self.farming & (self.savings >= 0)

    def step(self) -> None:
        """Call each farmer's own ``step``, in the roster's order."""
        for row in self._own_minded("step", self.farming):
            if not self.removed[row]:
                self._agents[row].step()

    def menu_of(self, row: int) -> list[Option]:
        """One farmer's menu this season, as he weighs it."""
        responses, area_ha = self.responses, float(self.view.population.area_ha[row])
        kind, type_, prospects = self.view.population.kind[row], self.types[row], responses.prospects
        return [
            Option(
                number=number,
                price=float(responses.contracts.price[kind, number]),
                quantity_t=area_ha * float(responses.contracts.quantity[kind, number]),
                expected_profit=area_ha * float(prospects.profit[kind, type_, number]),
                profit_sd=area_ha * float(prospects.profit_sd[kind, type_, number]),
                risk=float(prospects.risk[kind, type_, number]),
                acceptable=objection == Objection.NONE,
            )
            for number, objection in enumerate(responses.objection[kind, type_].tolist())
            if number and objection != Objection.NOT_ON_THE_MENU
        ]

    def _study(self, offers: Offers) -> None:
        expected = outlook(self.view.scenario, offers.season, "farmers")
        if self._studied is None or self._studied[0] is not offers.menus or self._studied[1] != expected:
            self.responses = best_responses(self.view, offers.menus, expected, self._weather)
            self._studied = offers.menus, expected

    def _divert(self, due_t: np.ndarray, choices: Choices, spot_price: np.ndarray) -> np.ndarray:
        keys = self.view.scenario.side_selling
        if not keys.enabled:
            return np.zeros_like(due_t)
        premium = spot_price - choices.price
        diverted_t = tonnes_to_divert(due_t, premium, choices.worth, keys.share, keys.detection, keys.ban_seasons)
        for row in self._own_minded("side_sell", choices.number > 0):
            temptation = Temptation(
                *(float(values[row]) for values in (due_t, choices.price, spot_price, choices.worth))
            )
            diverted_t[row] = self._within(row, self._agents[row].side_sell(temptation), due_t[row], "tonnes to divert")
        return diverted_t

    def _own_minded(self, decision: str, concerned: np.ndarray) -> list[int]:
        return np.flatnonzero(self._overrides[decision] & concerned & self.farming).tolist()

    def _within(self, row: int, answer: object, most: float, what: str) -> float:
        if not (isinstance(answer, Real) and 0 <= float(answer) <= most):
            raise InputError(f"{self._agents[row]!r} returned {answer!r} for the {what}, which must be 0 to {most:g}.")
        return float(answer)
