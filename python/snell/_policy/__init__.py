"""Fitted policies: asking, saving and loading them."""
