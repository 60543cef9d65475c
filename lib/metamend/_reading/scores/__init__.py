"""From typed columns, lists or written results to `ZScores`."""

from metamend._reading.scores.z_scores import ZScores, read_z_scores
