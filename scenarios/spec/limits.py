"""The largest inputs accepted. Each keeps a run within about 8 GB."""

MAX_FARMERS = 2_000_000
MAX_SEASONS = 10_000
MAX_SAMPLES = 1_000_000
MAX_CONTRACTS = 50
MAX_TYPES = 15
MAX_DISTRICTS = 2_000
MAX_SIZE_CLASSES = 100
MAX_PLANTS = 1_000
MAX_KINDS = 250_000
"""Farms that differ in more than area and coordinates; each kind needs its own best responses."""
MAX_PROSPECTS = 20_000_000
"""Kinds × types × contracts."""
MAX_SUPPLY_CELLS = 500_000_000
"""Samples × farmers."""
MAX_FREIGHT_CELLS = 50_000_000
"""Farmers × plants, and samples × plants."""
MAX_ROWS_IN_MEMORY = 10_000_000
"""Farmers × seasons, for a run that is not streamed to a folder."""
MAX_EXTENDS = 50
"""Scenarios in a chain, each extending the next."""
MAX_SCENARIO_BYTES = 10_000_000
