"""A whole file of either kind, and the analyses that it offers."""

from metamend._reading.documents.read import Document, list_analyses, read_studies
