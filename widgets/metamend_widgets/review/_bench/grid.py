"""The sheet as an editable grid. The browser asks for the rows in sight, and sends back edits."""

import json
import threading
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import traitlets

from metamend import Review
from metamend._core import words
from metamend._reading import IN, OUT, TURN, UNTURN, View
from metamend_widgets._ui import Channel, Scripted, asset
from metamend_widgets.review._bench.roles import LABELS, SUITED, kind_of, sentence
from metamend_widgets.review._bench.session import Session
from metamend_widgets.review._bench.suspects import Flag

_PAGE, _MOST_PASTED, _LONGEST_CELL = 100, 200_000, 500


class _Sheet(Channel):
    sheet = traitlets.Unicode().tag(sync=True)


class Grid(Scripted):
    """`act` gets each step of the session that the user asks for, with its arguments."""

    _css = asset("workbench.css", "cards.css")

    def __init__(self, act: Callable[..., None]) -> None:
        self._settle, self._edit = act, partial(act, Session.edit)
        self._suspects: Sequence[Flag] = ()
        self._version, self._lock = 0, threading.Lock()
        self._view = View([], [], 1, np.arange(0), {}, (), {})
        self._flags: dict[str, Any] = {}
        self._unused: Mapping[str, str] = {}
        self._pooled: Collection[int] = ()
        self._idle: Collection[str] = set()
        self.channel = _Sheet()
        self.channel.answers |= {
            "rows": lambda m, _: self.channel.send(
                {"page": m["page"], "rows": self.rows(m["page"]), "version": self._version}
            ),
            "write": lambda m, _: self.write(m["row"], m["column"], m["block"]),
            "tick": lambda m, _: self.tick(m["row"], m["used"], m.get("reason", "")),
            "turn": lambda m, _: self.turn(m["row"], m["turned"]),
            "column": lambda m, _: act(Session.add_column, m["name"]),
            "outcome": lambda m, _: act(Session.add_outcome, m["name"]),
            "confirm": lambda *_: act(Session.confirm),
            "add": lambda *_: self.write(len(self._view.shown), 0, [[""]]),
            "role": lambda m, _: act(Session.remap, self._view.headers[m["column"]], m["field"]),
            "settle": lambda m, _: self.settle(m["key"], m["label"]),
            "undo": lambda *_: act(Session.undo),
            "redo": lambda *_: act(Session.redo),
        }
        self.show(None, name="")
        super().__init__(self.channel, "grid.js")

    def show(self, view: View | None, **flags: Any) -> None:
        """`flags` are `name`, which changes with the rows on show, `undo`, `redo`, `fixed` (the
        columns' roles), `frozen` (the cells), `unconfirmed` and a `notice`.
        """
        if flags["name"] != self._flags.get("name"):
            self._idle = set()
        self._view, self._flags = view or View([], [], 1, np.arange(0), {}, (), {}), flags
        self._unused, self._suspects = {}, ()
        self._publish()

    def mark_unused(self, review: Review) -> None:
        """The rows that were not pooled, and the columns that changed nothing."""
        cells, before = review.studies.cells, self._idle
        self._unused = dict(review.excluded)
        self._pooled = (
            () if cells is None else set(cells.index[review.effects.complete().table.index])
        )
        self._idle = {h for h, role in review.studies.columns.items() if role} - set(review.columns)
        if self._unused or self._idle != before:
            self._publish()

    def mark_suspects(self, view: View, suspects: Sequence[Flag]) -> None:
        """Nothing is marked if the sheet has changed since they were found in `view`."""
        if view is self._view and (suspects or self._suspects):
            self._suspects = suspects
            self._publish()

    def settle(self, key: str, label: str) -> None:
        """A click on a suspect that has gone since does nothing."""
        steps = next((flag.steps for flag in self._suspects if flag.key == key), {})
        if label in steps:
            self._settle(steps[label])
        else:
            self._publish()

    def tick(self, position: int, used: bool, reason: str = "") -> None:
        out = f"{OUT}: {reason[:_LONGEST_CELL]}" if reason.strip() else OUT
        self._edit([(int(self._view.shown[position]), "", IN if used else out)])

    def turn(self, position: int, turned: bool) -> None:
        self._edit([(int(self._view.shown[position]), "", TURN if turned else UNTURN)])

    def write(self, position: int, column: int, block: Sequence[Sequence[str]]) -> None:
        """Rows past the end are added, with the cells that put them into the analysis on show."""
        view, edits = self._view, []
        length, headers = len(view.cells[0]), view.headers[column:]
        for place, texts in enumerate(block[: _MOST_PASTED // max(1, len(block[0]))], position):
            added = place - len(view.shown)
            row = int(view.shown[place]) if added < 0 else length + added
            if added >= 0:
                edits += [(row, header, text) for header, text in self._shared_labels()]
            edits += [
                (row, header, str(text))
                for header, text in zip(headers, texts, strict=False)
                if text or added < 0 or not edits
            ]
        self._edit(edits)

    def rows(self, page: int) -> list[dict[str, Any]]:
        view = self._view
        places = {header: place for place, header in enumerate(view.headers)}
        marks: dict[int, dict[int, str]] = defaultdict(dict)
        for (row, header), text in view.marks.items():
            marks[row][places.get(header, -1)] = text[:1].upper() + text[1:]
        named = [places[header] for header, role in view.roles.items() if role == "study"]
        shown = view.shown[page * _PAGE : (page + 1) * _PAGE]
        columns = [[_text(cell) for cell in column[shown].tolist()] for column in view.cells]
        rows = []
        for row, cells in zip(shown.tolist(), zip(*columns, strict=True), strict=True):
            reason = self._unused.get(" ".join(cells[named[0]].split())) if named else None
            if reason and row not in self._pooled:
                marks[row][-1] = f"Not pooled: {reason}."
            rows.append(
                {
                    "number": row + view.first_number,
                    "cells": cells,
                    "used": row not in view.out,
                    "turned": row in view.states.turned,
                    "reason": words.legible(view.states.ticks.get(row) or ""),
                    "marks": marks[row],
                }
            )
        return rows

    def _suspects_shown(self) -> list[dict[str, Any]]:
        view = self._view
        columns = {header: place for place, header in enumerate(view.headers)}
        rows = {row: n for n, row in enumerate(view.shown.tolist())} if self._suspects else {}
        return [
            {
                "key": flag.key,
                "study": words.legible(flag.study),
                "reason": words.legible(flag.reason),
                "checked": flag.checked,
                "cells": [
                    [rows[row], columns[header]] for row, header in flag.cells if row in rows
                ],
                "steps": list(flag.steps),
            }
            for flag in self._suspects
        ]

    def _shared_labels(self) -> list[tuple[str, str]]:
        view = self._view
        if not 0 < len(view.shown) < len(view.cells[0]):
            return []
        columns = zip(view.headers, view.cells, strict=True)
        return [
            (header, _text(cells[view.shown[0]]))
            for header, cells in columns
            if view.roles.get(header, "") in ("", "outcome", "subgroup")
            and len(set(cells[view.shown].tolist())) == 1
        ]

    def _publish(self) -> None:
        with self._lock:
            view, rows = self._view, self.rows(0)
            longest = [
                max([len(header) * 1.1, *(len(row["cells"][n]) for row in rows[:30])])
                for n, header in enumerate(view.headers)
            ]
            total, shown = len(view.cells[0]) if view.cells else 0, len(view.shown)
            note = words.count(shown, "row") + (f" of {total:,}." if shown < total else ".")
            if doubts := len(view.marks):
                note += f" {words.count(doubts, 'cell')} marked in orange. Click one to see why."
            self._version += 1
            sheet = {
                **self._flags,
                "version": self._version,
                "headers": list(map(words.legible, view.headers)),
                "roles": [view.roles.get(header, "") for header in view.headers],
                "widths": [int(min(210, max(138, 7.6 * size + 14))) for size in longest],
                "fields": LABELS,
                "suited": SUITED,
                "kinds": [
                    kind_of([row["cells"][n] for row in rows[:30]])
                    for n in range(len(view.headers))
                ],
                "reading": words.legible(sentence(view, self._idle)),
                "length": shown,
                "rows": rows,
                "suspects": self._suspects_shown(),
                "note": f"{note} Your own file is never changed.",
            }
            self.channel.update(sheet=json.dumps(sheet))


def _text(cell: object) -> str:
    return words.legible(cell[:_LONGEST_CELL]) if isinstance(cell, str) else f"{cell:.15g}"
