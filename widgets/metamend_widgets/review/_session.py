"""One file on the bench: the choices about reading it, their history, and what they give."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from io import BytesIO
from typing import Any

import numpy as np
from numpy.typing import NDArray

from metamend import ChoiceNeeded, InputError, Studies, read_studies
from metamend._reading import Document, Reading, View, as_cell, checked_edits
from metamend._review import Work

_BY_SHEET = ("analysis", "columns", "where", "arms", "edits")


class Session:
    """`outcome` is the studies, or else the error or question that stands in their way."""

    def __init__(self, work: Work) -> None:
        self.work = work
        self.asked: dict[str, Sequence[str]] = {}
        self._past: list[Mapping[str, Any]] = []
        self._future: list[Mapping[str, Any]] = []
        self.document: Document | None = None
        self.view: View | None = None
        self.names: list[str] = []
        self.outcome: Studies | Exception = InputError("")
        self._read(work.reading)

    @property
    def analysis(self) -> str:
        return str(self.work.reading.get("analysis") or "")

    @property
    def can(self) -> dict[str, bool]:
        plain = self.document is not None and self.document.is_sheet
        return {
            "undo": bool(self._past or self.work.reading.get("edits")),
            "redo": bool(self._future),
            "fixed": not plain,
            "frozen": self.work.parsed,
        }

    def change(self, **options: Any) -> None:
        before = self.work.reading
        kept = {k: v for k, v in before.items() if "sheet" not in options or k not in _BY_SHEET}
        self._past.append(before)
        self._future.clear()
        self._read(kept | options)

    def edit(self, cells: Sequence[tuple[int, str, str]]) -> None:
        offers = self.document.offers if self.document and not self.document.is_sheet else ()
        scope = next((offer.number for offer in offers if offer.title == self.analysis), "")
        self.change(
            edits=[*self.work.reading.get("edits", ()), *([*cell, scope] for cell in cells)]
        )

    def remap(self, header: str, name: str) -> None:
        """A field that one column takes is taken from any other."""
        mapped = self.work.reading.get("columns") or {}
        self.change(columns={h: "" if f == name else f for h, f in mapped.items()} | {header: name})

    def undo(self) -> None:
        """A reopened review has no history, so its edits are then undone one by one."""
        reading = self.work.reading
        if self._past or reading.get("edits"):
            self._future.append(reading)
            self._read(
                self._past.pop() if self._past else {**reading, "edits": reading["edits"][:-1]}
            )

    def redo(self) -> None:
        if self._future:
            self._past.append(self.work.reading)
            self._read(self._future.pop())

    def _read(self, reading: Mapping[str, Any]) -> None:
        options, self.view, self.names = dict(reading), None, []
        try:
            self.outcome = self._parsed() if self.work.parsed else self._studies(options)
        except Exception as error:
            self.outcome = error
            if isinstance(error, ChoiceNeeded) and error.option != "analysis":
                self.asked[error.option] = error.choices
        self.work = replace(self.work, reading=options)
        if self.document is not None:
            self.view = self.document.view(options.get("analysis"))
        if self.view is not None:
            roles = (
                self.view.roles
                or getattr(self.outcome, "columns", None)
                or options.get("columns")
                or {}
            )
            marks = {**self.view.marks, **getattr(self.outcome, "marks", {})}
            shown = _not_blank(self.view, {edit[0] for edit in options.get("edits", ())})
            self.view = self.view._replace(roles=roles, marks=marks, shown=shown)

    def _parsed(self) -> Studies:
        studies = self.work.studies()
        headers = list(studies.table.columns)
        cells = [
            np.array(list(map(as_cell, studies.table[h].tolist())), dtype=object) for h in headers
        ]
        self.view = View(
            headers,
            cells,
            1,
            np.arange(len(studies)),
            dict(zip(headers, headers, strict=True)),
            (),
            {},
        )
        return studies

    def _studies(self, options: dict[str, Any]) -> Studies:
        """Opens the first of several sheets or analyses, since the page shows which one it is."""
        edits = checked_edits(options.get("edits", ()))
        wanted = Reading(**{k: v for k, v in options.items() if k != "analysis"})._replace(
            edits=edits
        )
        if self.document is None or wanted != self.document.reading:
            self.document = None
            file = BytesIO(self.work.content)
            file.name = self.work.name
            try:
                self.document = Document.open(file, wanted)
            except ChoiceNeeded as question:
                if question.option != "sheet" or options.get("sheet"):
                    raise
                options["sheet"] = max(question.choices, key=self._promise)
                return self._studies(options)
        self.asked |= {o: c for o, c in self.document.choices.items() if len(c) > 1}
        self.names = [offer.title for offer in self.document.offers]
        if (chosen := options.get("analysis")) not in (*self.names, "all"):
            named = [
                o.title for o in self.document.offers if chosen and chosen in (o.number, o.name)
            ]
            several = len(self.names) > 1 or not self.document.is_sheet
            options["analysis"] = next(iter(named or self.names), None) if several else None
        return self.document.studies(options["analysis"])

    def _promise(self, sheet: str) -> int:
        """2 for a sheet that reads, 1 for one that leaves a question, and 0 for any other."""
        try:
            read_studies(BytesIO(self.work.content), sheet=sheet)
        except InputError as error:
            return int(isinstance(error, ChoiceNeeded))
        return 2


def _not_blank(view: View, edited: set[int]) -> NDArray[np.intp]:
    """Workbooks often end in hundreds of rows that hold only formatting."""
    blank = view.shown[~np.isin(view.shown, list(edited))]
    for cells in view.cells:
        blank = blank[cells[blank] == ""]
    return view.shown[~np.isin(view.shown, blank)]
