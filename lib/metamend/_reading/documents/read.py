"""The one reader behind the library, the dashboards and the command line."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import pandas as pd

from metamend._core import Account, InputError, Studies, takes
from metamend._reading.documents.document import Document
from metamend._reading.formats import Source
from metamend._reading.studies import Reading


@takes(Reading)
def read_studies(source: Source | Studies, analysis: str | None = None, **options: Any) -> Studies:
    """Read a table of studies: CSV, pasted cells, a workbook, RevMan 5 or a Cochrane data package.

    `source` is a path, an open text or binary file, or a DataFrame. Its content tells its format.
    `columns` is as in `{"Deaths A": "events_1"}`. `where` and `flip` are as in
    `{"Outcome": ["Pain"], "Author": {"!=": ["Trial B"]}, "Year": {">=": 2010}}`.

    Raises:
        InputError: the file is unreadable, or cells are impossible. Where one of the options
            would settle the matter, it is a `ChoiceNeeded`, which lists the choices.
    """
    return studies_of(source, {"analysis": analysis, **options})


def studies_of(
    source: Source | Studies, options: Mapping[str, Any], measure: str | None = None
) -> Studies:
    with reading_of(source, options, measure) as studies:
        return studies


@contextmanager
def reading_of(
    source: Source | Studies, options: Mapping[str, Any], measure: str | None
) -> Iterator[Studies]:
    reading = Reading(**options)
    if isinstance(source, Studies):
        yield _already_read(source, reading)
    else:
        with Document.open(source, reading, measure).in_use() as studies:
            yield studies


def _already_read(source: Studies, reading: Reading) -> Studies:
    if reading.changes().keys() & {"where", "flip", "arms", "columns", "edits", "scale"}:
        raise InputError(
            "These studies have been read already. Pass their file to filter or map it."
        )
    if reading.checked:
        return replace(source, account=Account(*source.account)._replace(checked=reading.checked))
    return source


@takes(Reading)
def list_analyses(source: Source, sheet: str | None = None, **options: Any) -> pd.DataFrame:
    """The analyses that a file may hold, the likeliest first.

    Each has its `name`, `k` (the rows with data), `measure`, `columns` (header to field) and
    `doubts`.
    """
    return Document.open(source, Reading(sheet=sheet, **options)).listing()
