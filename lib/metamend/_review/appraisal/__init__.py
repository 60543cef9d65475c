"""What reviewers do with a finished review. Each is worked out only when it is asked for."""

from metamend._review.appraisal.absolute import OF_RISKS, AbsoluteEffect, absolute_effect
from metamend._review.appraisal.ratings import HIGH, LOW, UNCLEAR, RiskOfBias, risk_of_bias
from metamend._review.appraisal.single_studies import cumulative, influence
from metamend._review.appraisal.summary import CERTAINTIES, as_displayed, summary_of_findings
