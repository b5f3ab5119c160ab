"""Methods, bounds, policies and the functions that users call."""
