"""One file for each threat to a conclusion."""

from metamend._review.threats.every import THREATS, judge
from metamend._review.threats.lost import LOST
from metamend._review.threats.new_study import wide_disagreement
from metamend._review.threats.shrinking import STILL_SIGNIFICANT
