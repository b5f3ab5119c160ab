"""Prices under local volatility, mean reversion and random rates, found without simulation."""
