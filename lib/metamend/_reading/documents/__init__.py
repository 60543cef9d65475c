"""A whole file of either kind, and the analyses that it offers."""

from metamend._reading.documents.document import Document
from metamend._reading.documents.read import list_analyses, read_studies, reading_of, studies_of
