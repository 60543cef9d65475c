"""The reader's question, or its first doubt, with the answers to choose from."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import ipywidgets as widgets

from metamend import ChoiceNeeded
from metamend._core import Answer, Doubt, RowChoice, by_column
from metamend._reading import Reading
from metamend._review import Settings
from metamend_widgets._ui import Text, controls

_LABELS = {
    "decimal": {".": "Point (1.5)", ",": "Comma (1,5)"},
    "arms": {"none": "None: the groups are not compared"},
    "analysis": {"all": "All of them together, as dependent effects"},
    **{n: o.choices for n, o in (Reading.declared() | Settings.declared()).items() if o.choices},
}


def answer_label(option: str, choice: str) -> str:
    return _LABELS.get(option, {}).get(choice, choice)


class Question(widgets.VBox):
    """The likeliest answer is chosen, and waits to be confirmed. `answer` gets its arguments.

    `values_of` gives all the values of a column, for an answer that chooses rows by it.
    """

    def __init__(
        self, answer: Callable[[Mapping[str, Any]], None], values_of: Callable[[str], Sequence[str]]
    ) -> None:
        self._text, self.option, self._values_of = widgets.HTML(), "", values_of
        self._answers: dict[str, Answer | RowChoice] = {}
        self.choice = controls.Choice[str]("Answer", {}, "").add_class("mm-wide")
        self.values = controls.Control[tuple[tuple[str, ...], ...]](
            widgets.SelectMultiple(rows=5), "Hold Ctrl (⌘ on a Mac) to choose several."
        ).add_class("mm-wide")
        self.confirm = widgets.Button(description="Use this answer", button_style="primary")
        self.confirm.on_click(lambda _: answer(self._arguments()))
        self.choice.on_change(self._offer_values)
        self.values.on_change(self._allow_confirming)
        row = widgets.HBox([self.choice, self.values, self.confirm]).add_class("mm-row")
        super().__init__([self._text, row])  # type: ignore[no-untyped-call]
        self.add_class("mm-question")
        self._offer_values()
        self.put(None)

    def put(self, question: ChoiceNeeded | Doubt | None) -> None:
        if question is None or (isinstance(question, Doubt) and not question.answers):
            self.layout.display, self.option = "none", ""
            return
        if isinstance(question, Doubt):
            text, self.option, self._answers = question.text, "doubt", {}
        else:
            text, self.option = str(question).partition(" Choose ")[0], question.option
            self._answers = {
                choice: Answer(answer_label(self.option, choice), {self.option: choice})
                for choice in question.choices
            }
        further = by_column(question.answers if isinstance(question, Doubt) else question.others)
        self._answers |= {each.label: each for each in further}
        self._text.value = Text(text.replace("$", "＄")).html()
        labels = {name: each.label for name, each in self._answers.items()}
        self.choice.set_options(labels, next(iter(labels)))
        self._offer_values()
        self.layout.display = None

    @property
    def _rows(self) -> RowChoice | None:
        chosen = self._answers.get(self.choice.value)
        return chosen if isinstance(chosen, RowChoice) else None

    def _offer_values(self) -> None:
        self.values.set_visible((rows := self._rows) is not None)
        if rows is not None:
            offered = {value.casefold() for spellings in rows.values for value in spellings}
            more = ((v,) for v in self._values_of(rows.header) if v.casefold() not in offered)
            box = self.values.widget
            box.description = "Values to keep" if rows.keeps else "Values to leave out"
            box.options = [(own[0] or "(blank)", own) for own in (*rows.values, *more)]
            box.value = rows.values[:1] if rows.keeps else ()
        self._allow_confirming()

    def _allow_confirming(self) -> None:
        self.confirm.disabled = self._rows is not None and not self.values.value

    def _arguments(self) -> Mapping[str, Any]:
        chosen = self._answers[self.choice.value]
        if isinstance(chosen, Answer):
            return chosen.arguments
        return chosen.arguments(value for spellings in self.values.value for value in spellings)
