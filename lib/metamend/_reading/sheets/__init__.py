"""An ordinary sheet under a plan: how a plan is drafted, and how it is followed."""

from metamend._reading.sheets.arms import find_arm_column, is_control
from metamend._reading.sheets.baselines import is_baseline
from metamend._reading.sheets.drafting import (
    ONLY,
    amended,
    given_plan,
    part_from,
    plan_from,
    size_of,
)
from metamend._reading.sheets.following import changes_of, follow, mapping_of, view_of
from metamend._reading.sheets.identity import lacks_names, row_keys, study_codes, with_names_filled
from metamend._reading.sheets.printing import side_named
