"""From what each study reported to an estimate and a standard error."""

from metamend._effects.available import available_measures, rows_giving
from metamend._effects.changes import ASSUMED, NO_BASELINE, STANDARDISERS, with_changes
from metamend._effects.clusters import (
    ASSUMED_ICC,
    CLUSTERED,
    UNADJUSTED,
    USUAL_ICC,
    check_icc,
    names_clusters,
    with_clusters,
)
from metamend._effects.counts import as_counted, complete_counts, count_effects
from metamend._effects.estimates import (
    NO_SE,
    WITHIN_ROUNDING,
    Effects,
    design_effects,
    sample_sizes,
    sizes_and_means,
    subgroup_labels,
    total_sizes,
    with_errors,
    within_the_reports,
)
from metamend._effects.formulas import count_effect, hedges_g
from metamend._effects.losses import Losses
from metamend._effects.measures import COUNT_MEASURES, COUNTS, MEANS, MEASURES, ONE_COUNT, Measure
from metamend._effects.routes import (
    BOUND_ONLY,
    CONSTANT_HAZARDS,
    CORRECTIONS,
    LOG_RANK,
    NO_SD,
    TOO_ROUND,
    ZEROS_MAY_BE_REAL,
    SeRange,
)
from metamend._effects.scale import ready_scale
from metamend._effects.shared import (
    SHARED_CONTROLS,
    combine_arms,
    count_controls_once,
    find_sharing,
)
from metamend._effects.sizes import effect_sizes
