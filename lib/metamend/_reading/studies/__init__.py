"""From typed columns to `Studies`."""

from metamend._reading.studies.read import content_studies, read_studies
