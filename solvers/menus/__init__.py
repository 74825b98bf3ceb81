"""Designing the menus of contracts."""
