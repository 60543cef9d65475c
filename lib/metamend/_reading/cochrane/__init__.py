"""One analysis of a RevMan or Cochrane file."""

from metamend._reading.cochrane.rows import (
    cochrane_changes,
    cochrane_offer,
    cochrane_studies,
    cochrane_view,
)
