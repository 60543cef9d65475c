"""From typed columns to `Studies`: the steps that sheets and Cochrane files share."""

from metamend._reading.studies.analyses import Listed, Offer, choose_analysis
from metamend._reading.studies.choices import ALL, NO_ARMS, Arms, Reading
from metamend._reading.studies.cleaning import (
    as_fractions,
    blank_codes,
    without_empty_arms,
    without_faults,
    without_merged_values,
)
from metamend._reading.studies.completing import as_studies, complete, mark_turned, settle_spreads
from metamend._reading.studies.conditions import (
    Conditions,
    check_conditions,
    checked_conditions,
    in_words,
    place_of,
    rows_meeting,
)
from metamend._reading.studies.eligibility import flag_columns, flagged_rows, with_ticks
from metamend._reading.studies.moderators import moderator_table
from metamend._reading.studies.plan import Part, ReadingPlan
from metamend._reading.studies.repeats import count_once, merge_spellings
