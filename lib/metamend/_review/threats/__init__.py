"""One file for each threat to a conclusion."""

from metamend._review.threats.every import run_checks
from metamend._review.threats.publication import FAIL_SAFE
