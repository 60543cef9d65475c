"""From what each study reported to an estimate and a standard error."""

from metamend._effects._formulas import count_effect, hedges_g
from metamend._effects._table import Effects, available_measures, complete_counts, effect_sizes

__all__ = [
    "Effects",
    "available_measures",
    "complete_counts",
    "count_effect",
    "effect_sizes",
    "hedges_g",
]
