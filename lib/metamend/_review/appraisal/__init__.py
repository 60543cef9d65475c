"""What a pooled result means for patients, and without the studies at high risk of bias."""

from metamend._review.appraisal.absolute import AbsoluteEffect, absolute_effect, in_a_thousand
from metamend._review.appraisal.ratings import HIGH, LOW, UNCLEAR, RiskOfBias, rated, rating_cells
