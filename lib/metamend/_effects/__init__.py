"""From what each study reported to an estimate and a standard error."""

from metamend._effects._counts import complete_counts, count_effects
from metamend._effects._formulas import count_effect, hedges_g
from metamend._effects._table import Effects, available_measures, effect_sizes, sample_sizes

__all__ = [
    "Effects",
    "available_measures",
    "complete_counts",
    "count_effect",
    "count_effects",
    "effect_sizes",
    "hedges_g",
    "sample_sizes",
]
