"""One file for each threat to a conclusion."""

from metamend._review.threats.every import THREATS, judge
from metamend._review.threats.high_risk import HIGH_RISK, without_high_risk
from metamend._review.threats.lost import LOST
from metamend._review.threats.new_study import wide_disagreement
