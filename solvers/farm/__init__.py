"""One farm's season: its yield, its irrigation, and what a contract is worth to it."""
