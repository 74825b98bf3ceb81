"""The Mesa model, the order of a season and the run folder."""
