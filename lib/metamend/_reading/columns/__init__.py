"""The sets of columns that could hold a sheet's results, ranked by the evidence for each."""

from metamend._reading.columns.clues import holds_numbers, numbers_at, sampled, with_better_names
from metamend._reading.columns.ranking import ColumnSet, Ranking
from metamend._reading.columns.rough import rough_of
from metamend._reading.columns.runners_up import RunnerUp
from metamend._reading.columns.searching import column_sets, is_tidy
from metamend._reading.columns.terms import with_special_columns
