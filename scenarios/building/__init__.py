"""Loading a scenario, linking its tables, checking it and saving it."""
