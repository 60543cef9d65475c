"""One file for each threat to a conclusion."""

from metamend._review.threats.every import THREATS, judge
from metamend._review.threats.lost import LOST
