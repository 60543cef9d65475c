"""From what each study reported to an estimate and a standard error."""

from metamend._effects.changes import ASSUMED, with_changes
from metamend._effects.counts import complete_counts, count_effects, with_turned_counts
from metamend._effects.formulas import count_effect, hedges_g
from metamend._effects.measures import COUNT_MEASURES, COUNTS, MEANS, MEASURES, ONE_COUNT, Measure
from metamend._effects.routes import NO_SD, ZEROS_MAY_BE_REAL
from metamend._effects.scale import ready_scale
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
    rows_giving,
    sample_sizes,
    subgroup_labels,
)
