"""The top of the workbench: the file, its grid, the reader's questions and the analyses."""

from metamend_widgets.review._bench.roles import grouping_columns
from metamend_widgets.review._bench.session import Session
from metamend_widgets.review._bench.source import Source
