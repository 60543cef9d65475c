"""Diagnostics for funnel-plot asymmetry."""

from metamend.bias._asymmetry import Egger, TrimAndFill, egger, trim_and_fill

__all__ = ["Egger", "TrimAndFill", "egger", "trim_and_fill"]
