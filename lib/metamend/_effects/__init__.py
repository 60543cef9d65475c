"""From what each study reported to an estimate and a standard error."""

from metamend._effects.changes import ASSUMED, with_changes
from metamend._effects.counts import complete_counts, count_effects
from metamend._effects.formulas import count_effect, hedges_g
from metamend._effects.measures import COUNT_MEASURES, IMPUTABLE, MEASURES, Measure
from metamend._effects.shared import (
    SHARED_CONTROLS,
    combine_arms,
    count_controls_once,
    find_sharing,
)
from metamend._effects.sizes import (
    Effects,
    available_measures,
    effect_sizes,
    sample_sizes,
    subgroup_labels,
)
from metamend._effects.study import ARM_COLUMNS, NO_SD, ZEROS_MAY_BE_REAL
