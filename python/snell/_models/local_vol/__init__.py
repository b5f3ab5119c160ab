"""Volatility that depends on time and on the price."""
