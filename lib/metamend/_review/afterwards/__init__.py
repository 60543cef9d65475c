"""What reviewers do with a finished review. Each is worked out only when it is asked for."""

from metamend._review.afterwards.single_studies import cumulative, influence
from metamend._review.afterwards.summary import CERTAINTIES, summary_of_findings
