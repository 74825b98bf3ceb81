"""Selecting the farmers, with a proven bound on the cost."""
