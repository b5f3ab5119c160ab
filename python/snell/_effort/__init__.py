"""Sharing effort between fits, paths and grids until the interval is as narrow as asked."""
