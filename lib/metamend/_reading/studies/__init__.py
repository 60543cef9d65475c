"""From typed columns to `Studies`: the steps that sheets and Cochrane files share."""

from metamend._reading.studies.analyses import Offer, choose_analysis
from metamend._reading.studies.cleaning import (
    as_fractions,
    blank_codes,
    refuse_faults,
    without_empty_arms,
    without_merged_values,
)
from metamend._reading.studies.completing import as_studies, complete
from metamend._reading.studies.filters import Where, flagged_rows, rows_where, with_ticks
from metamend._reading.studies.moderators import moderator_table
from metamend._reading.studies.options import Reading, checked_edits
from metamend._reading.studies.repeats import count_once, merge_spellings
