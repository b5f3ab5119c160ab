"""Prices found without simulation, and random trades on which to set snell's answers beside them."""
