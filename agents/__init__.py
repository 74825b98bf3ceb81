"""The Mesa agents: what each knows and decides."""
