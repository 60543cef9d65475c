"""Publication bias: funnel-plot diagnostics, and estimates that allow for selection."""

from metamend.bias._asymmetry import (
    Egger,
    Peters,
    PetPeese,
    TrimAndFill,
    egger,
    pet_peese,
    peters,
    trim_and_fill,
)
from metamend.bias._selection import SelectionModel, selection_curve, selection_model, worst_case

__all__ = [
    "Egger",
    "PetPeese",
    "Peters",
    "SelectionModel",
    "TrimAndFill",
    "egger",
    "pet_peese",
    "peters",
    "selection_curve",
    "selection_model",
    "trim_and_fill",
    "worst_case",
]
