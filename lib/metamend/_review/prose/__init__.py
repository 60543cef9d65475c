"""The methods paragraph, and what it cites."""

from metamend._review.prose.paragraph import Done, describe
