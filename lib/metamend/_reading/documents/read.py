"""The one reader behind the library, the dashboards and the command line."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from metamend._core import ChoiceNeeded, InputError, Original, Studies
from metamend._reading.cochrane import cochrane_offer
from metamend._reading.formats import Content, Grid, Opener, Source, load
from metamend._reading.lexicon import fold
from metamend._reading.sheets import Sheet
from metamend._reading.studies import Offer, Reading, Where, checked_edits, choose_analysis
from metamend._reading.table import View

ALL = "all"


class Document:
    """A file that has been opened once, and the analyses that it offers."""

    def __init__(
        self,
        content: Content,
        opener: Opener,
        reading: Reading,
        file: tuple[str, bytes] | None = None,
    ) -> None:
        self._opener, self.reading, self._file = opener, reading, file
        self._sheet = Sheet(content, reading) if isinstance(content, Grid) else None
        self._analyses = [] if isinstance(content, Grid) else [a for a in content if a.records]

    @classmethod
    def open(cls, source: Source, reading: Reading) -> "Document":
        opener, data = Opener(reading.sheet, reading.decimal, reading.encoding), load(source)
        name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
        file = None
        if not isinstance(data, pd.DataFrame):
            content = data if isinstance(data, bytes) else data.encode(errors="replace")
            file = Path(str(name)).name or "data", content
        return cls(opener.open(data), opener, reading, file)

    @cached_property
    def offers(self) -> list[Offer]:
        if self._sheet:
            return self._sheet.offers()
        return [cochrane_offer(analysis, self.reading) for analysis in self._analyses]

    @property
    def is_sheet(self) -> bool:
        """Otherwise it is a RevMan or Cochrane file, whose columns have fixed meanings."""
        return self._sheet is not None

    @property
    def choices(self) -> dict[str, tuple[str, ...]]:
        return dict(self._opener.choices)

    def listing(self) -> pd.DataFrame:
        rows = [(offer.title, *offer.size()) for offer in self.offers]
        return pd.DataFrame(rows, columns=["name", "k", "measure"])

    def view(self, analysis: str | None) -> View | None:
        """The cells behind an analysis. A sheet shows its own even if it cannot be read yet."""
        try:
            if self._sheet and str(analysis).lower() == ALL:
                return self._sheet.view()._replace(roles=self.offers[0].view().roles)
            return self._chosen(analysis).view()
        except InputError:
            return self._sheet.view() if self._sheet else None

    def _chosen(self, analysis: str | None) -> Offer:
        if analysis is None and self._sheet and (analysis := self._sheet.default) is None:
            raise self._sheet.question()
        try:
            return choose_analysis(self.offers, analysis)
        except ChoiceNeeded:
            if self._sheet and len(self.offers) == 1:
                if isinstance(analysis, str) and self._sheet.is_all_about(analysis):
                    return self.offers[0]
                self.offers[0].read()  # what is wrong with the sheet matters more than a name
            raise

    def studies(self, analysis: str | None, *, together: bool = False) -> Studies:
        """With `together`, a sheet's analyses are all read unless one is named."""
        named = any(fold(offer.title) == ALL for offer in self.offers)
        everything = (str(analysis).lower() == ALL and not named) or (together and analysis is None)
        if everything and self._sheet and self._sheet.default is None:
            studies = self._sheet.together()
        else:
            studies = self._chosen(None if everything else analysis).read()
        choices = self.choices
        if len(self.offers) > 1 or not self._sheet:
            choices["analysis"] = tuple(offer.title for offer in self.offers)
        arguments = {"analysis": analysis, **self.reading.arguments()}
        return replace(
            studies,
            notes=(*self._opener.notes, *studies.notes),
            choices=choices,
            original=self._file and Original(*self._file, arguments),
        )


def read_studies(
    source: Source | Studies,
    analysis: str | None = None,
    *,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    where: Where | None = None,
    arms: Sequence[str] | str | None = None,
    missing: Sequence[float] | None = None,
    edits: Sequence[Sequence[Any]] = (),
) -> Studies:
    """Read a table of studies: CSV, pasted cells, a workbook, RevMan 5 or a Cochrane data package.

    Args:
        source: a path, an open text or binary file, or a DataFrame. Its content tells its format.
        analysis: one of `list_analyses`, by name or by number ("1.2"); or "all", which takes all
            the outcomes of a sheet together.
        sheet: which sheet of a workbook, or which file of an archive.
        columns: the field for any header that is unknown or guessed wrongly, such as
            `{"Deaths A": "events_1"}`. "" ignores a column. RevMan's own columns are fixed.
        decimal: "." or ",", where the cells do not settle it.
        encoding: the code page of a text file that is not Unicode.
        where: the values to keep in some columns, such as `{"Outcome": ["Pain"]}`.
        arms: the treated arm and the control, as the rows or the headers name them.
        missing: the numbers that stand for "missing". By default, the likes of −99 and 999 do
            where they lie far from their neighbours.
        edits: cells to change first, each as (row counted from 0 below the header, header, text).

    Raises:
        InputError: the file is unreadable, or cells are impossible. Where one of the arguments
            would settle the matter, the message lists its choices.
    """
    if isinstance(source, Studies):
        if where or arms or columns or edits:
            raise InputError(
                "These studies have been read already. Pass their file to filter or map it."
            )
        return source
    reading = Reading(sheet, columns, decimal, encoding, where, arms, missing, checked_edits(edits))
    return Document.open(source, reading).studies(analysis)


def list_analyses(source: Source, sheet: str | None = None, **reading: Any) -> pd.DataFrame:
    """The `name`, `k` and `measure` of each analysis in a file. `k` counts the rows with data.

    Any other argument is one of `read_studies`.
    """
    edits = checked_edits(reading.pop("edits", ()))
    return Document.open(source, Reading(sheet, edits=edits, **reading)).listing()
