"""The stochastic mesh."""
