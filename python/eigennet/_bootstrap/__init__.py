"""Uncertainty by a bootstrap that leaves every row at its own time."""
