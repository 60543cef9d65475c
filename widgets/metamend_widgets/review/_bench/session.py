"""One file on the bench: the choices made about it, their history, and what they give."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from metamend import ChoiceNeeded, InputError, Studies
from metamend._reading import View, as_cell
from metamend._review import PARSED, Plan, Settings, Work


class Session:
    """`plan` is that of the analysis on show, and `analysis` its name ("" while there is none).

    `outcome` is its studies, or else the error or question that stands in their way.
    """

    def __init__(self, work: Work) -> None:
        self.work, self.analysis = work, ""
        self.plan = Plan(None, work.usual)
        self.asked: dict[str, Sequence[str]] = {}
        self._past: list[Work] = []
        self._future: list[Work] = []
        self.view: View | None = None
        self.names: list[str] = []
        self.readings: list[str] = []
        self.is_sheet = False
        self.outcome: Studies | Exception = InputError("")
        self._read(work)

    @property
    def can(self) -> dict[str, bool]:
        return {
            "undo": bool(self._past or self.work.reading.edits),
            "redo": bool(self._future),
            "fixed": not self.is_sheet,
            "frozen": self.work.parsed,
        }

    @property
    def kept(self) -> Work:
        """The work, with the analysis on show exactly as it is shown."""
        if self.plan.source is None and not self.work.parsed:
            return self.work.but(usual=self.plan.settings) if not self.work.plans else self.work
        return self.work.but(
            plans={**self.work.plans, self.analysis: self.plan}, opened=self.analysis
        )

    def choose(self, settings: Settings, display: Mapping[str, Any]) -> None:
        """For the analysis on show, and no other."""
        numbers = self.plan.numbers if settings == self.plan.settings else None
        self.plan = Plan(self.plan.source, settings, display, numbers)
        if self.analysis:
            known = self.work.plans.get(self.analysis)
            plan = replace(self.plan, source=known.source if known else None)
            self.work = self.work.but(plans={**self.work.plans, self.analysis: plan})

    def change(self, **said: Any) -> None:
        try:
            work = self.work.told(**said)
        except InputError as error:
            self.outcome = error
            return
        self._past.append(self.work)
        self._future.clear()
        self._read(work)

    def edit(self, cells: Sequence[tuple[int, str, str]]) -> None:
        offers = () if self.is_sheet else self.work.document.offers
        scope = next((offer.number for offer in offers if offer.title == self.analysis), "")
        self.change(edits=[*self.work.reading.edits, *([*cell, scope] for cell in cells)])

    def record(self, check: str) -> None:
        """That a suspect's values were checked against the paper."""
        self.change(checked=[*self.work.reading.checked, check])

    def withdraw(self, checks: Collection[str]) -> None:
        self.change(checked=[own for own in self.work.reading.checked if own not in checks])

    def remap(self, header: str, name: str) -> None:
        self.change(columns={header: name})

    def undo(self) -> None:
        """A reopened review has no history, so its edits are then undone one by one."""
        if self._past or self.work.reading.edits:
            self._future.append(self.work)
            edits = self.work.reading.edits[:-1]
            self._return_to(self._past.pop() if self._past else self.work.told(edits=edits))

    def redo(self) -> None:
        if self._future:
            self._past.append(self.work)
            self._return_to(self._future.pop())

    def _return_to(self, work: Work) -> None:
        """The history is of the data and their reading. The settings stay as they are now."""
        plans = dict(work.plans)
        for name, now in (
            self.work.plans.items() if work.reading.sheet == self.work.reading.sheet else ()
        ):
            plans[name] = Plan(
                plans[name].source if name in plans else None, now.settings, now.display
            )
        self._read(work.but(plans=plans))

    def _read(self, work: Work) -> None:
        before, name, sheet = self.plan, self.analysis, self.work.reading.sheet
        self.work, self.view, self.names, self.readings = work, None, [], []
        self.analysis, self.plan = "", Plan(None, before.settings, before.display)
        try:
            self._open()
            # A new mapping may rename the analysis, which must not cost its settings.
            gone = name not in self.readings and self.work.reading.sheet in (
                sheet,
                work.reading.sheet if not name else sheet,
            )
            if gone and self.analysis not in self.work.plans:
                self.plan = Plan(self.plan.source, before.settings, before.display)
            if gone and name != self.analysis:
                self.work = self.work.but(
                    plans={n: p for n, p in self.work.plans.items() if n != name}
                )
            self.outcome = self.work.studies(self.plan)
        except Exception as error:
            self.outcome = error
            if isinstance(error, ChoiceNeeded) and error.option != "analysis":
                self.asked[error.option] = error.choices
        self.view = self._view()

    def _open(self) -> None:
        """Opens the likeliest of several sheets or analyses, since the page shows which it is."""
        if self.work.parsed:
            self.analysis, self.plan = PARSED, self.work.plan()
            return
        try:
            document = self.work.document
        except ChoiceNeeded as question:
            if question.option != "sheet" or self.work.reading.sheet:
                raise
            self.asked["sheet"] = question.choices
            self.work = self.work.but(reading=replace(self.work.reading, sheet=question.choices[0]))
            document = self.work.document
        self.is_sheet = document.is_sheet
        self.asked |= {option: all_ for option, all_ in document.choices.items() if len(all_) > 1}
        self.names = self.work.outcomes
        with suppress(InputError):
            self.readings = list(dict.fromkeys([*self.names, *(o.title for o in document.offers)]))
        try:
            self.plan = self.work.plan()
        except ChoiceNeeded as question:
            if question.option != "analysis":
                raise
            if self.work.reading.analysis is not None:  # a new mapping has taken it away
                self.work = self.work.told(analysis=None)
                self._open()
                return
            if len(self.names) < 2:
                raise
            self.plan = self.work.plan_for(document.tentative_plan(self.names[0]))
        assert self.plan.source is not None
        self.analysis = self.plan.source.name

    def _view(self) -> View | None:
        if self.work.parsed:
            return _as_it_stands(self.outcome) if isinstance(self.outcome, Studies) else None
        if "document" not in vars(self.work) or not (
            view := self.work.document.view(self.plan.source)
        ):
            return None
        reading = self.work.reading
        roles = view.roles or getattr(self.outcome, "columns", None) or reading.columns or {}
        marks = {**view.marks, **getattr(self.outcome, "marks", {})}
        shown = _not_blank(view, {edit.row for edit in reading.edits})
        return view._replace(roles=roles, marks=marks, shown=shown)


def _as_it_stands(studies: Studies) -> View:
    headers = list(studies.table.columns)
    cells = [np.array(list(map(as_cell, studies.table[h].tolist())), dtype=object) for h in headers]
    return View(headers, cells, 1, np.arange(len(studies)), {h: h for h in headers}, (), {})


def _not_blank(view: View, edited: set[int]) -> NDArray[np.intp]:
    blank = view.shown[~np.isin(view.shown, list(edited))]
    for cells in view.cells:
        blank = blank[cells[blank] == ""]
    return view.shown[~np.isin(view.shown, blank)]
