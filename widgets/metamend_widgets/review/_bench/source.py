"""The top of the workbench: the file, the reader's questions, the grid and the analyses."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from io import BytesIO
from pathlib import Path
from typing import Any, cast

import ipywidgets as widgets
import pandas as pd

from metamend import ChoiceNeeded, InputError, Review, Studies
from metamend._core import example_text, words
from metamend._reading import MAX_FILE_BYTES, Reading, load
from metamend._review import Settings, Work, is_saved_review, load_work, studies_json
from metamend_widgets._ui import BlockView, Download, OwnData, Upload, controls, explain
from metamend_widgets.review._bench.blank import KINDS, blank_work
from metamend_widgets.review._bench.grid import Grid
from metamend_widgets.review._bench.keeper import Keeper
from metamend_widgets.review._bench.overview import Overview
from metamend_widgets.review._bench.question import Question, answer_label
from metamend_widgets.review._bench.rows import RowChoices
from metamend_widgets.review._bench.session import Session
from metamend_widgets.review._bench.suspects import flags

OWN, _PASTED = "own", "Pasted cells"
_EXAMPLES = {
    "mirtazapine_mixed": (
        "Estimates, intervals and p-values: mirtazapine",
        "Mavridis et al. (2014), via Longford. All eight SEs were reported, and we masked five.",
    ),
    "alt": ("Medians: liver enzyme ALT in COVID-19", "Wu and Yang, via Shi et al. (2023)."),
    "preeclampsia": ("Counts: diuretics for pre-eclampsia", "Collins et al. (1985)."),
    "simulated_sheet": ("Simulated: every kind of row", "Simulated, and also the template."),
}
_SOURCES = {name: label for name, (label, _) in _EXAMPLES.items()} | {OWN: "Your own data"}
_SOURCES |= {kind: f"Type in a blank sheet: {kind}" for kind in KINDS}
_READING = Reading.declared()
_USUAL = Settings(method="auto")


class Source(controls.Group):
    """`session` is the file on show. `answer` gets an answer that is about the settings."""

    def __init__(
        self, answer: Callable[[str, str], None], toolbar: widgets.Widget, data: OwnData | None
    ) -> None:
        self._answer, self._quiet = answer, False
        self.own: Session | None = None if data is None else Session(_work_from(data))
        self._example = cache(_example)  # edits to an example outlast a look at another
        self.session = self.own or self._example(next(iter(_EXAMPLES)))
        self.failure: InputError | None = None
        self._earlier: dict[str, Session] = {}
        self.choice = controls.Choice("Data", _SOURCES, "", OWN if self.own else None).add_class(
            "mm-wide"
        )
        self.upload = Upload("Open a file", MAX_FILE_BYTES, self.load)
        self.keeper = Keeper(self.reopen, self.load, keeps=data is None)
        self.rows = RowChoices(partial(self.act, Session.change))
        self.question = Question(self._answered, self.rows.values_of)
        self._answers = widgets.HBox().add_class("mm-row")
        self._menus: dict[str, controls.Choice[str]] = {}
        self.grid = Grid(self.act)
        self.overview = Overview(partial(self.act, Session.open), partial(self.act, Session.report))
        self.paste = controls.text_box("A whole table, with its header row", "", "", rows=4)
        template = BlockView()
        template.show(
            [
                Download(
                    "Download a template",
                    "template.csv",
                    lambda: example_text("simulated_sheet").encode("utf-8-sig"),
                )
            ]
        )
        folds = {
            "Filter the rows, or reverse some": self.rows,
            "Paste a table, or get a template": widgets.VBox([self.paste, template]),
        }
        top = widgets.HBox([self.choice, self.upload, toolbar]).add_class("mm-row")
        parts = [top, self.keeper, self.overview, self._answers, self.question, self.grid]
        super().__init__(
            [widgets.VBox([*parts, widgets.Accordion(list(folds.values()), titles=list(folds))])]
        )
        self.add_class("mm-source")
        self.choice.on_change(self._switch)
        self.paste.on_change(self._take_pasted)
        self._show()

    def load(self, name: str, content: bytes | str) -> None:
        """Take the user's own table, or their saved review."""
        try:
            self.reopen(
                _work(
                    name, content.encode(errors="replace") if isinstance(content, str) else content
                )
            )
        except InputError as error:  # the work on show must not be lost to a damaged file
            self.failure = error
            self.notify()

    def reopen(self, work: Work) -> None:
        session = Session(work)
        if session.view is None and not isinstance(session.outcome, ChoiceNeeded):
            self.failure = InputError(explain(cast(Exception, session.outcome)))
            self.notify()
            return
        self._take(session)

    def mark_suspects(self, result: Review) -> None:
        if (view := self.session.view) is not None:
            self.grid.mark_suspects(view, list(flags(self.session, view, result)))

    def _take(self, session: Session) -> None:
        """Opening the wrong file must not cost the work on any earlier one."""
        sessions = [each for each in (self.own, *self._earlier.values()) if each]
        self.own, self._earlier = session, {str(id(s)): s for s in sessions if s is not session}
        back: dict[str, str] = {}
        for key, earlier in self._earlier.items():
            label = f"Back to {earlier.work.name}"
            back[key] = f"{label} ({len(back) + 1})" if label in back.values() else label
        with self._quietly():
            self.choice.set_options(_SOURCES | back, OWN)
        self._switch()

    def _take_pasted(self) -> None:
        if not (text := self.paste.value).strip():
            return
        if self.session.work.name == _PASTED:
            self.act(Session.repaste, text.encode(errors="replace"))
        else:
            self.load(_PASTED, text)

    def _switch(self) -> None:
        if self._quiet:
            return
        if (chosen := self.choice.value) in self._earlier:
            self._take(self._earlier[chosen])
        elif chosen in KINDS:
            self._take(Session(blank_work(chosen, _USUAL)))
        else:
            self.session = (self.own or _nothing_yet()) if chosen == OWN else self._example(chosen)
            self._show()
            self.notify()

    def act(self, step: Callable[..., None], *arguments: Any, **options: Any) -> None:
        if not self._quiet:
            step(self.session, *arguments, **options)
            self._show()
            self.notify()

    def _answered(self, arguments: Mapping[str, Any]) -> None:
        if reading := {name: value for name, value in arguments.items() if name in _READING}:
            self.act(Session.change, **reading)
        for name in arguments.keys() - _READING.keys():
            self._answer(name, arguments[name])

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        before, self._quiet = self._quiet, True
        try:
            yield
        finally:
            self._quiet = before

    def _show(self) -> None:
        session, reading, self.failure = self.session, self.session.work.reading, None
        pending = session.outcome if isinstance(session.outcome, ChoiceNeeded) else None
        self.choice.set_help(
            _EXAMPLES[self.choice.value][1] if self.choice.value in _EXAMPLES else session.work.name
        )
        self.question.put(pending)
        self.grid.show(
            session.view,
            name=f"{id(session)} {reading.sheet} {session.analysis}",
            notice=words.legible(session.notice),
            **session.can,
        )
        given = {
            option: " v ".join(value)
            if isinstance(value := getattr(reading, option), tuple)
            else value
            for option in session.asked.keys() & _READING.keys()
        }
        menus = {
            o: (choices, given[o])
            for o, choices in session.asked.items()
            if given.get(o) in choices
        }
        if len(session.readings) > 1 and session.analysis:
            together = ["all"] if session.is_sheet and len(session.names) > 1 else []
            menus["analysis"] = [*session.readings, *together], session.analysis
        with self._quietly():
            self._answers.children = [self._menu(option, *menu) for option, menu in menus.items()]
            own = session.plan.source.reading if session.plan.source else reading
            self.rows.show(None if session.work.parsed else session.view, own)

    def _menu(self, option: str, choices: Sequence[str], chosen: str) -> widgets.Widget:
        if option not in self._menus:
            menu = controls.Choice[str](_READING[option].label, {}, "").add_class("mm-wide")
            menu.on_change(lambda: self._answered({option: menu.value}))
            self._menus[option] = menu
        self._menus[option].set_options({c: answer_label(option, c) for c in choices}, chosen)
        return self._menus[option]


def _work(name: str, content: bytes) -> Work:
    if name.lower().endswith(".metamend") or is_saved_review(BytesIO(content)):
        return load_work(BytesIO(content))
    return Work(name, content, usual=_USUAL)


def _example(name: str) -> Session:
    usual = replace(_USUAL, measure="SMD") if name == "alt" else _USUAL
    return Session(Work(f"{name}.csv", example_text(name).encode(), usual=usual))


def _nothing_yet() -> Session:
    session = Session(Work("", b"", usual=_USUAL))
    session.outcome = InputError(
        'Open or drop a file, paste a table, or choose a blank sheet under "Data".'
    )
    return session


def _work_from(data: OwnData) -> Work:
    if isinstance(data, Studies):
        return Work("studies", studies_json(data), usual=_USUAL, parsed=True)
    if isinstance(data, pd.DataFrame):
        named = data.index.name is not None or data.index.inferred_type in ("string", "mixed")
        return Work(
            "table.csv",
            data.to_csv(index=named).encode(errors="replace"),
            Reading(decimal="."),
            usual=_USUAL,
        )
    content = load(data)
    assert not isinstance(content, pd.DataFrame)
    name = Path(str(getattr(data, "name", data))).name
    return _work(name, content.encode() if isinstance(content, str) else content)
