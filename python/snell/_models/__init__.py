"""The dynamics of the assets."""
