"""`greeks`, and what it returns."""
