"""Prices found without simulation and without snell. Each oracle returns the price as a function of the spot."""
