"""A scenario's inputs, fitted to history."""
