"""The reader's questions, and its mapping of columns, as controls that the user can correct."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from metamend import ChoiceNeeded
from metamend._core import FIELDS, field_label
from metamend_widgets._ui.controls import Choice, Group

_QUESTIONS = {
    "sheet": "Sheet",
    "analysis": "Analysis",
    "arms": "Arms to compare",
    "decimal": "Decimal mark",
    "encoding": "Text encoding",
    "kind": "The numbers are",
}
_HELP = {
    "analysis": "The file holds several outcomes or comparisons.",
    "arms": "The treated arm comes first, and then its control.",
}
# An answer about one sheet means nothing on another.
_WITHIN_A_SHEET = ("columns", "analysis", "arms")
_ANSWERS = {
    ".": "Point (1.5)",
    ",": "Comma (1,5)",
    "z": "z-scores",
    "p": "p-values",
    "ratio": "Ratios",
    "difference": "Differences",
}
_MOST_COLUMNS = 80


class ReadingOptions(Group):
    """`arguments` holds the user's answers, as keywords for the reader."""

    def __init__(self) -> None:
        super().__init__()
        self.arguments: dict[str, Any] = {}
        self.questions = Group().add_class("mm-row")
        self.mapping = Group().add_class("mm-row").add_class("mm-mapping")
        self._choices: dict[str, Sequence[str]] = {}
        self._controls: dict[tuple[str, str], Choice[str]] = {}
        self._offering = False

    def forget(self) -> None:
        self.arguments, self._choices = {}, {}

    def offer(self, outcome: object) -> None:
        """Show what a result, or an error, leaves the user to choose."""
        if isinstance(outcome, ChoiceNeeded):
            self._choices[outcome.option] = outcome.choices
        offered: Mapping[str, Sequence[str]] = (
            {} if isinstance(outcome, Exception) else getattr(outcome, "choices", {})
        )
        self._choices |= {option: values for option, values in offered.items() if len(values) > 1}
        self._offering = True
        self.questions.replace([self._question(*item) for item in self._choices.items()])
        # A bad cell leaves the mapping up, since a wrong mapping may be its cause.
        columns: Mapping[str, str] = getattr(outcome, "columns", {})
        if columns or not self.arguments:
            self.mapping.replace(
                [self._column(*item) for item in [*columns.items()][:_MOST_COLUMNS]]
            )
        self._offering = False

    def _question(self, option: str, values: Sequence[str]) -> Choice[str]:
        control = self._control("question", option, _QUESTIONS.get(option, option))
        labels = {"": "Choose…"} | {value: _answer_label(option, value) for value in values}
        control.set_help(_HELP.get(option, ""))
        control.set_options(labels, self.arguments.get(option, ""))
        control.add_class("mm-wide")
        return control

    def _column(self, header: str, field: str) -> Choice[str]:
        control = self._control("column", header, header)
        labels = {name: field_label(name) for name in (*FIELDS, field) if name}
        control.set_options({"": "(not used)"} | labels, field)
        return control

    def _control(self, kind: str, key: str, label: str) -> Choice[str]:
        if (kind, key) not in self._controls:
            # Labels are typeset, so a plain dollar sign in a header would start a formula.
            control = self._controls[kind, key] = Choice[str](label.replace("$", "＄"), {}, "")
            control.on_change(partial(self._answered, kind, key, control))
        return self._controls[kind, key]

    def _answered(self, kind: str, key: str, control: Choice[str]) -> None:
        if self._offering:
            return
        if kind == "column":
            self.arguments.setdefault("columns", {})[key] = control.value
        else:
            self.arguments[key] = control.value or None
            if key == "sheet":
                for option in _WITHIN_A_SHEET:
                    self.arguments.pop(option, None)
                    self._choices.pop(option, None)
        self.notify()


def _answer_label(option: str, value: str) -> str:
    if option == "arms":
        treated, versus, control = value.partition(" v ")
        if not versus:
            return "None: the rows are not to be compared"
        treated = "Every other arm" if treated == "all" else treated
        return f"{treated} against {'each control' if control == 'all' else control}"
    # Sheets and analyses have the user's own names, which may well be "p" or "ratio".
    return _ANSWERS.get(value, value) if option in ("decimal", "kind") else value
