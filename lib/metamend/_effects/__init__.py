"""From what each study reported to an estimate and a standard error."""

from metamend._effects._formulas import hedges_g
from metamend._effects._table import Effects, available_measures, effect_sizes

__all__ = ["Effects", "available_measures", "effect_sizes", "hedges_g"]
