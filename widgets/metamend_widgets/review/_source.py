"""The top of the workbench: the file, the reader's questions, the grid and the analyses."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import Any, cast

import ipywidgets as widgets
import pandas as pd

from metamend import ChoiceNeeded, InputError, Studies
from metamend._core import example_text
from metamend._reading import MAX_FILE_BYTES, load, tidy
from metamend._review import Work, is_saved_review, studies_json
from metamend_widgets._ui import (
    BlockView,
    Download,
    Heading,
    OwnData,
    Text,
    Upload,
    controls,
    explain,
)
from metamend_widgets.review._grid import Grid
from metamend_widgets.review._keeper import Keeper
from metamend_widgets.review._overview import Overview
from metamend_widgets.review._session import Session

OWN, _EARLIER = "own", "earlier"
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
_LABELS = {
    "sheet": "Sheet",
    "arms": "Treated v control",
    "decimal": "Decimal mark",
    "encoding": "Text encoding",
    "analysis": "Analysis",
}
_ANSWERS = {
    ".": "Point (1.5)", ",": "Comma (1,5)", "none": "None: the groups are not compared",
    "combine": "Whole: combine the arms", "split": "Split already", "keep": "Keep the rows, nested",
    "all": "All of them together, as dependent effects",
}  # fmt: skip
_MOST_VALUES = 300


class Question(widgets.VBox):
    """One question, with the likeliest answer chosen. Nothing is pooled until it is confirmed."""

    def __init__(self, answer: Callable[[str, str], None]) -> None:
        self._text, self.option = widgets.HTML(), ""
        self.choice = controls.Choice[str]("Answer", {}, "").add_class("mm-wide")
        self.confirm = widgets.Button(description="Use this answer", button_style="primary")
        self.confirm.on_click(lambda _: answer(self.option, self.choice.value))
        super().__init__(
            [self._text, widgets.HBox([self.choice, self.confirm]).add_class("mm-row")]
        )  # type: ignore[no-untyped-call]
        self.add_class("mm-question")
        self.put(None)

    def put(self, question: ChoiceNeeded | None) -> None:
        self.layout.display, self.option = (
            ("none", "") if question is None else (None, question.option)
        )
        if question is not None:
            self._text.value = Text(
                str(question).partition(" Choose ")[0].replace("$", "＄")
            ).html()
            self.choice.set_options(
                {c: _ANSWERS.get(c, c) for c in question.choices}, question.choices[0]
            )


class Source(controls.Group):
    """`session` is the file on show. `opened` is called with each one that takes its place."""

    def __init__(
        self,
        opened: Callable[[Work], None],
        answer: Callable[[str, str], None],
        toolbar: widgets.Widget,
        data: OwnData | None,
    ) -> None:
        self._opened, self._answer, self._quiet = opened, answer, False
        self.own: Session | None = None if data is None else Session(_work_from(data))
        self.session = self.own or _example(next(iter(_EXAMPLES)))
        self.failure: InputError | None = None
        self._earlier: Session | None = None
        self.choice = controls.Choice("Data", _SOURCES, "", OWN if self.own else None).add_class(
            "mm-wide"
        )
        self.upload = Upload("Open a file", MAX_FILE_BYTES, self.load)
        self.keeper = Keeper(self.reopen, self.load, keeps=data is None)
        self.question, self._answers = Question(self._answered), widgets.HBox().add_class("mm-row")
        self._menus: dict[str, controls.Choice[str]] = {}
        self.grid = Grid(
            *(
                partial(self._act, step)
                for step in (Session.edit, Session.remap, Session.undo, Session.redo)
            )
        )
        self.overview = Overview(partial(self._answered, "analysis"))
        self.filter_column = controls.Choice[str]("Keep only some rows, by", {}, "")
        self.filter_values = controls.Control[tuple[str, ...]](
            widgets.SelectMultiple(description="Values to keep", rows=4),
            "Hold Ctrl to choose several, or none.",
        ).add_class("mm-wide")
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
            "Filter the rows": widgets.HBox([self.filter_column, self.filter_values]).add_class(
                "mm-row"
            ),
            "Paste a table, or get a template": widgets.VBox([self.paste, template]),
        }
        top = widgets.HBox([self.choice, self.upload, toolbar]).add_class("mm-row")
        parts = [
            top,
            self.keeper,
            widgets.HTML(Heading("Data").html()),
            self._answers,
            self.question,
            self.grid,
        ]
        super().__init__(
            [
                widgets.VBox(
                    [
                        *parts,
                        widgets.Accordion(list(folds.values()), titles=list(folds)),
                        self.overview,
                    ]
                )
            ]
        )
        self.add_class("mm-source")
        self.choice.on_change(self._switch)
        self.paste.on_change(self._take_pasted)
        self.filter_column.on_change(self._offer_values)
        self.filter_values.on_change(self._filter)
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

    def _take(self, session: Session) -> None:
        """Opening the wrong file must not cost the work on the last one."""
        self._earlier, self.own = self.own, session
        back = {_EARLIER: f"Back to {self._earlier.work.name}"} if self._earlier else {}
        with self._quietly():
            self.choice.set_options(_SOURCES | back, OWN)
        self._switch()

    def _take_pasted(self) -> None:
        if self.paste.value.strip():
            self.load("Pasted cells", self.paste.value)

    def _switch(self) -> None:
        if self._quiet:
            return
        if self.choice.value == _EARLIER and self._earlier is not None:
            self._take(self._earlier)
            return
        if self.choice.value == OWN and self.own is None:
            self.failure = InputError(
                "Open or drop a file, or paste a table, and it will appear here."
            )
        else:
            self.session = (
                self.own if self.own and self.choice.value == OWN else _example(self.choice.value)
            )
            self._opened(self.session.work)
            self._show()
        self.notify()

    def _act(self, step: Callable[..., None], *arguments: Any, **options: Any) -> None:
        if not self._quiet:
            step(self.session, *arguments, **options)
            self._show()
            self.notify()

    def _answered(self, option: str, value: str) -> None:
        if option in _LABELS:
            self._act(Session.change, **{option: value})
        else:
            self._answer(option, value)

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
            session.work.name if session is self.own else _EXAMPLES[self.choice.value][1]
        )
        self.question.put(pending)
        self.grid.show(
            session.view,
            name=f"{id(session)} {reading.get('sheet')} {session.analysis}",
            **session.can,
        )
        answered = {
            option: choices
            for option, choices in session.asked.items()
            if reading.get(option) in choices
        }
        if len(session.names) > 1:
            answered["analysis"] = [*session.names, *["all"] * (not session.can["fixed"])]
        with self._quietly():
            self._answers.children = [
                self._menu(option, choices) for option, choices in answered.items()
            ]
            headers = session.view.headers if session.view and not session.work.parsed else ()
            filtered = reading.get("where") or {}
            self.filter_column.set_options(
                {"": "Choose a column"} | {h: h + " (filtered)" * (h in filtered) for h in headers}
            )
            self._offer_values()

    def _menu(self, option: str, choices: Sequence[str]) -> widgets.Widget:
        if option not in self._menus:
            menu = self._menus[option] = controls.Choice[str](_LABELS[option], {}, "").add_class(
                "mm-wide"
            )
            menu.on_change(lambda: self._answered(option, menu.value))
        labels = {choice: _ANSWERS.get(choice, choice) for choice in choices}
        self._menus[option].set_options(labels, self.session.work.reading.get(option))
        return self._menus[option]

    def _offer_values(self) -> None:
        view, header, box = self.session.view, self.filter_column.value, self.filter_values.widget
        cells = view.cells[view.headers.index(header)].tolist() if view and header else []
        values = sorted(set(map(tidy, cells)), key=str.casefold)[:_MOST_VALUES]
        kept = (self.session.work.reading.get("where") or {}).get(header, ())
        with self._quietly():
            if list(box.options) != values:
                box.options = values
            box.value = tuple(value for value in values if value in kept)

    def _filter(self) -> None:
        where = {
            **(self.session.work.reading.get("where") or {}),
            self.filter_column.value: list(self.filter_values.value),
        }
        self._act(Session.change, where={header: kept for header, kept in where.items() if kept})


def _work(name: str, content: bytes) -> Work:
    if name.lower().endswith(".metamend") or is_saved_review(BytesIO(content)):
        return Work.load(BytesIO(content))
    return Work(name, content)


def _example(name: str) -> Session:
    settings = {"measure": "SMD"} if name == "alt" else {}
    return Session(Work(f"{name}.csv", example_text(name).encode(), settings=settings))


def _work_from(data: OwnData) -> Work:
    if isinstance(data, Studies):
        return Work("studies", studies_json(data), parsed=True)
    if isinstance(data, pd.DataFrame):
        named = data.index.name is not None or data.index.inferred_type in ("string", "mixed")
        return Work(
            "table.csv", data.to_csv(index=named).encode(errors="replace"), {"decimal": "."}
        )
    content = load(data)
    assert not isinstance(content, pd.DataFrame)
    name = Path(str(getattr(data, "name", data))).name
    return _work(name, content.encode() if isinstance(content, str) else content)
