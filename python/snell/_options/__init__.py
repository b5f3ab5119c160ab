"""Payoffs, exercise and barriers, and the stopping problem that they make with a model."""
