"""Compares each row, as typed and as repaired, with what the other rows predict."""

from metamend._audit.others.blocks import blocks_of
from metamend._audit.others.comparison import odd_rows
