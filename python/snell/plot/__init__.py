"""Plots of results. They need matplotlib, which the `plot` extra installs."""

from ._tools import envelopes, trace

__all__ = ["envelopes", "trace"]
