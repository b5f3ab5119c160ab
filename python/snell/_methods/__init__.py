"""The methods, each of which fits a rule, a martingale or both."""
