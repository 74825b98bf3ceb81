"""Shipping a harvest to the plants at least cost."""
