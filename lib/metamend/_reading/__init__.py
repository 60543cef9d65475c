"""Reading the files that reviewers have."""

from metamend._reading.documents import (
    Document,
    list_analyses,
    read_studies,
    reading_of,
    studies_of,
)
from metamend._reading.formats import MAX_FILE_BYTES, Source, as_cell, find_sheet, load, unzipped
from metamend._reading.lexicon import tidy
from metamend._reading.scores import ZScores, read_z_scores
from metamend._reading.studies import Reading, ReadingPlan, count_once, moderator_table
from metamend._reading.table import (
    IN,
    NEW_COLUMN,
    OUT,
    TURN,
    UNTURN,
    Change,
    ColumnsUnclear,
    Edit,
    View,
)
