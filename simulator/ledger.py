"""The accounts: turns a played season into rows of the run's tables."""

from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import pyarrow as pa

from ..agents.farmers import Farmers
from ..agents.records import Choices, Harvest, Offers, Sales, Season
from ..agents.responses import Responses
from ..scenarios.world.geography import M3_PER_HA_PER_MM, size_classes
from ..scenarios.world.outlook import events_in
from ..solvers.farm.choice import Objection
from ..solvers.shipping.transport import Flows
from .causes import effects_on_deliveries
from .outputs import SCHEMAS, STATUSES
from .plan import Plan
from .storage import Store


@dataclass(frozen=True)
class Played:
    """Everything that happened in one season."""

    plan: Plan
    believed_alpha: np.ndarray
    offers: Offers
    choices: Choices
    season: Season
    harvest: Harvest
    sales: Sales
    flows: Flows


class Ledger:
    """Writes rows to a store, a whole column at a time."""

    def __init__(self, farmers: Farmers, store: Store) -> None:
        self._farmers, self._store = farmers, store
        self._scenario, self._population = farmers.view.scenario, farmers.view.population
        self._names = pa.array(self._population.names.tolist(), pa.string())
        self._plants = pa.array(self._scenario.tables.plants["plant"].tolist(), pa.string())
        self._statuses = pa.array(STATUSES)
        self._min_profit_per_ha = self._population.kinds.min_profit_per_ha[self._population.kind]
        self._unwritten: list[tuple[str, pa.Table]] = []
        self._last_farming = farmers.farming
        self._last_pool: np.ndarray | None = None
        self._last_responses: Responses | None = None
        self._last_plan: tuple[Plan, dict[str, Any]] | None = None
        self._groups, group = np.unique(
            self._population.kind * len(self._scenario.types.offsets) + farmers.types, return_inverse=True
        )
        self._write_farmers(group)
        self.commit()

    def record(self, played: Played) -> None:
        """Draw up one season's rows, after the farmers have settled. They wait for ``commit``."""
        self._unwritten = []
        self._write_offers(played.season.number)
        self._write_forecasts(played)
        self._write_farmer_seasons(played)
        freight_cost = self._write_shipments(played)
        totals = self._plan_figures(played.plan) | self._her_accounts(played, freight_cost)
        totals |= self._their_accounts(played) | self._head_counts(played)
        totals |= effects_on_deliveries(
            played.plan.decision.forecast, played.offers.selected, self._farmers, played.sales
        )
        totals["disasters"] = "; ".join(compress(self._farmers.region_names, played.season.disaster))
        events = [
            f"{event.kind} ({event.place or 'everywhere'})"
            for event in events_in(self._scenario, played.season.number)
            if not event.menu or event.season == played.season.number
        ]
        totals |= {"season": played.season.number, "year": played.season.year, "events": "; ".join(events)}
        self._write("seasons", **{name: [value] for name, value in totals.items()})
        self._last_pool, self._last_farming = played.offers.selected, self._farmers.farming

    def commit(self) -> None:
        """Pass the waiting rows to the store together, so that it never holds half a season."""
        for table, rows in self._unwritten:
            self._store.append(table, rows)
        self._unwritten = []

    def _write(self, table: str, **columns: Any) -> None:
        self._unwritten.append((table, pa.table(columns, schema=SCHEMAS[table])))

    def _write_farmers(self, group: np.ndarray) -> None:
        farmers, population, kinds = self._farmers, self._population, self._population.kinds

        def bound(values: np.ndarray) -> np.ndarray:
            return np.where(np.isinf(values), np.nan, values)[population.kind]

        self._write(
            "farmers",
            farmer=self._names,
            district=pa.array(farmers.district_names).take(population.district),
            region=pa.array(farmers.region_names).take(population.region),
            size_class=pa.array(size_classes(self._scenario)["size_class"].tolist()).take(population.size_class),
            area_ha=population.area_ha,
            latitude=population.coordinates[:, 0],
            longitude=population.coordinates[:, 1],
            alpha=farmers.alpha,
            min_profit_per_ha=self._min_profit_per_ha,
            risk_tolerance=bound(kinds.risk_tolerance),
            max_profit_sd_per_ha=bound(kinds.max_profit_sd_per_ha),
            group=group,
        )

    def _write_offers(self, season: int) -> None:
        responses = self._farmers.responses
        if responses is self._last_responses:
            return
        self._last_responses = responses
        kinds, types = np.divmod(self._groups, len(self._scenario.types.offsets))
        group, contract = np.nonzero(responses.objection[kinds, types] != Objection.NOT_ON_THE_MENU)
        cell = (kinds[group], types[group], contract)
        self._write(
            "offers",
            from_season=np.full(len(group), season),
            group=group,
            contract=contract,
            price=np.where(contract > 0, responses.contracts.price[kinds[group], contract], np.nan),
            quantity_t_ha=responses.contracts.quantity[kinds[group], contract],
            expected_profit_per_ha=responses.prospects.profit[cell],
            profit_sd_per_ha=responses.prospects.profit_sd[cell],
            risk=responses.prospects.risk[cell],
            objection=pa.array([str(objection) for objection in Objection]).take(responses.objection[cell]),
        )

    def _write_forecasts(self, played: Played) -> None:
        selected = played.offers.selected
        expected = selected.sum() * played.plan.decision.forecast.choice_shares(selected)
        self._write(
            "forecasts",
            season=np.full(len(expected), played.season.number),
            contract=np.arange(len(expected)),
            expected_farmers=expected,
            farmers=np.bincount(played.choices.number[selected], minlength=len(expected)),
        )

    def _write_farmer_seasons(self, played: Played) -> None:
        offers, choices, harvest, sales = played.offers, played.choices, played.harvest, played.sales
        signed = choices.number > 0
        first_that_holds = {
            "exited": ~harvest.farming,
            "banned": offers.banned,
            "contracted": signed,
            "declined": offers.selected,
        }
        status = np.select(
            list(first_that_holds.values()), list(map(STATUSES.index, first_that_holds)), STATUSES.index("not selected")
        )
        self._write(
            "farmer_seasons",
            season=np.full(len(signed), played.season.number),
            farmer=self._names,
            status=self._statuses.take(status),
            selected=offers.selected,
            contract=choices.number,
            contract_price=np.where(signed, choices.price, np.nan),
            contract_t=choices.quantity_t,
            rain_mm=played.season.conditions.rain / M3_PER_HA_PER_MM,
            power_failed=played.season.conditions.power_failed,
            harvest_factor=played.season.conditions.factor,
            shared_factor=played.season.shared.factor[self._population.district, 0],
            disaster=played.season.disaster[self._population.region],
            expected_t=played.plan.decision.forecast.mean("supply") * offers.selected,
            savings=self._farmers.savings,
            believed_alpha=played.believed_alpha,
            **{name: values for name, values in (vars(harvest) | vars(sales)).items() if name in _FARMER_COLUMNS},
        )

    def _write_shipments(self, played: Played) -> float:
        season, flows = played.season, played.flows
        freight = self._farmers.view.freight[flows.source, flows.plant]
        short = np.flatnonzero(flows.emergency > 0)
        self._write(
            "shipments",
            season=np.full(len(freight) + len(short), season.number),
            source=pa.concat_arrays([self._names.take(flows.source), pa.repeat("emergency", len(short))]),
            plant=self._plants.take(np.concatenate([flows.plant, short])),
            tonnes=np.concatenate([flows.tonnes, flows.emergency[short]]),
            cost_per_t=np.concatenate([freight, season.emergency_price[short]]),
            emergency=np.repeat([False, True], [len(freight), len(short)]),
        )
        self._write(
            "plant_seasons",
            season=np.full(len(self._plants), season.number),
            plant=self._plants,
            demand_t=season.demand_t,
            received_t=np.bincount(flows.plant, flows.tonnes, len(self._plants)).astype(float),
            emergency_t=flows.emergency,
            emergency_price=season.emergency_price,
        )
        return float((freight * flows.tonnes).sum())

    def _plan_figures(self, plan: Plan) -> dict[str, Any]:
        if self._last_plan is None or self._last_plan[0] is not plan:
            figures = {
                "plan_status": plan.result.status,
                "plan_feasible": plan.feasible,
                "expected_cost": plan.result.cost,
                "expected_demand_t": plan.problem.expected_demand,
                "coverage_predicted": plan.problem.coverage_of(plan.result.selected),
                "coverage_simulated": plan.trial.covered.mean(),
            }
            self._last_plan = plan, figures
        return self._last_plan[1]

    def _her_accounts(self, played: Played, freight_cost: float) -> dict[str, Any]:
        keys, season, flows = self._scenario.manufacturer, played.season, played.flows
        delivered_t, demand_t = played.sales.delivered_t.sum(), season.demand_t.sum()
        surplus_t = delivered_t - flows.tonnes.sum()
        surplus_t *= surplus_t > 1e-12 * delivered_t  # rounding, when everything was shipped
        costs = {
            "payments": played.sales.payment.sum(),
            "freight_cost": freight_cost,
            "emergency_cost": (flows.emergency * season.emergency_price).sum(),
            "fixed_cost": (self._population.fixed_cost * played.offers.selected).sum(),
            "signing_cost": keys.signing_cost * played.offers.newly_signed.sum(),
            "credit_advance": played.sales.credit_advance.sum(),
            "insurance_subsidy": played.sales.insurance_subsidy.sum(),
        }
        revenues = {"salvage_revenue": keys.salvage_price * abs(surplus_t), "fines": played.sales.fine.sum()}
        revenues["credit_repaid"] = played.sales.credit_repaid.sum()
        error, selected = np.abs(played.believed_alpha - self._farmers.alpha), played.offers.selected
        return {
            "demand_t": demand_t,
            "delivered_t": delivered_t,
            "emergency_t": flows.emergency.sum(),
            "surplus_t": abs(surplus_t),
            "covered": delivered_t >= demand_t,
            **costs,
            **revenues,
            "total_cost": sum(costs.values()) - sum(revenues.values()),
            "belief_error": error.mean(),
            "belief_error_selected": _ratio((error * selected).sum(), selected.sum()),
        }

    def _their_accounts(self, played: Played) -> dict[str, Any]:
        harvest, sales, area_ha = played.harvest, played.sales, self._population.area_ha
        signed = played.choices.number > 0
        unsigned, gain = harvest.farming & ~signed, sales.profit - sales.profit_without_contract
        worse_off = gain < -_ROUNDING * np.abs(sales.profit)
        return {
            "rain_mm": (played.season.conditions.rain * area_ha).sum() / area_ha.sum() / M3_PER_HA_PER_MM,
            "irrigation_m3": harvest.irrigation_m3.sum(),
            "yield_t": harvest.yield_t.sum(),
            **{name: getattr(sales, name).sum() for name in _SALES_TOTALS},
            "farmer_costs": harvest.production_cost.sum() + harvest.irrigation_cost.sum(),
            "farmer_profit": sales.profit.sum(),
            "contracted_profit_per_ha": _ratio((sales.profit * signed).sum(), (area_ha * signed).sum()),
            "uncontracted_profit_per_ha": _ratio((sales.profit * unsigned).sum(), (area_ha * unsigned).sum()),
            "contract_gain_per_ha": _ratio(gain.sum(), (area_ha * signed).sum()),
            "share_worse_off": _ratio(worse_off.sum(), signed.sum()),
            "income_gini": gini(sales.profit[harvest.farming]),
            "farmers_below_minimum": (harvest.farming & (sales.profit < self._min_profit_per_ha * area_ha)).sum(),
        }

    def _head_counts(self, played: Played) -> dict[str, Any]:
        offers, farming, last = played.offers, played.harvest.farming, self._last_pool
        joined, dropped = offers.newly_signed.sum(), 0 if last is None else (last & ~offers.selected).sum()
        return {
            "farmers_active": farming.sum(),
            "farmers_selected": offers.selected.sum(),
            "farmers_contracted": (played.choices.number > 0).sum(),
            "farmers_joined": joined,
            "farmers_dropped": dropped,
            "turnover": 0.0 if last is None else (joined + dropped) / max(last.sum() + offers.selected.sum(), 1),
            "farmers_caught": played.sales.caught.sum(),
            "farmers_banned": (offers.banned & farming).sum(),
            "farmers_exited": (self._last_farming & ~self._farmers.farming).sum(),
        }


_ROUNDING = 1e-9
_SALES_TOTALS = (
    *("spot_sold_t", "diverted_t", "rejected_t", "spot_revenue", "bonus", "credit_lost"),
    *("insurance_premium", "insurance_payout", "profit_without_contract"),
)
_FARMER_COLUMNS = frozenset(SCHEMAS["farmer_seasons"].names)


def gini(incomes: np.ndarray) -> float:
    """The Gini coefficient. Dividing by absolute incomes keeps it between 0 and 1 when some are losses."""
    count = len(incomes)
    return _ratio((np.arange(1 - count, count, 2) * np.sort(incomes)).sum(), count * np.abs(incomes).sum())


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else np.nan
