"""Reading the files that reviewers have."""

from metamend._reading._limits import MAX_FILE_BYTES
from metamend._reading._mapping import ColumnsUnclear
from metamend._reading._read import read_studies
from metamend._reading._z_scores import ZScores, read_z_scores

__all__ = ["MAX_FILE_BYTES", "ColumnsUnclear", "ZScores", "read_studies", "read_z_scores"]
