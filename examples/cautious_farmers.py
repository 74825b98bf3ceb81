"""What if farmers weigh risk more than the manufacturer thinks?

She plans for farmers who maximise expected profit. These farmers take off three standard deviations first, so they
sign smaller contracts than she expects. Both runs meet the same weather, prices and demand.

    python examples/cautious_farmers.py
"""

from collections.abc import Sequence

import pandas as pd

from contract_farming.agents import Farmer, Option
from contract_farming.scenarios import load_scenario
from contract_farming.simulator import simulate


class CautiousFarmer(Farmer):
    """Picks the contract that is best in a bad season."""

    def choose_contract(self, menu: Sequence[Option]) -> Option | None:
        acceptable = [option for option in menu if option.acceptable]
        return max(acceptable, key=lambda option: option.expected_profit - 3 * option.profit_sd, default=None)


if __name__ == "__main__":
    scenario = load_scenario("india-small-farms", {"seasons": 40})
    standard = simulate(scenario)
    cautious = simulate(scenario, farmer_class=CautiousFarmer)

    columns = ["delivered_t", "emergency_t", "covered", "total_cost", "contracted_profit_per_ha"]
    means = pd.DataFrame({"standard": standard.seasons[columns].mean(), "cautious": cautious.seasons[columns].mean()})
    print(means.to_string(float_format="{:,.2f}".format))
