"""The reader's question, or its first doubt, with the answers to choose from."""

from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as widgets

from metamend import ChoiceNeeded
from metamend._core import Doubt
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
    """The likeliest answer is chosen, and waits to be confirmed. `answer` gets its arguments."""

    def __init__(self, answer: Callable[[Mapping[str, Any]], None]) -> None:
        self._text, self.option = widgets.HTML(), ""
        self._answers: dict[str, Mapping[str, Any]] = {}
        self.choice = controls.Choice[str]("Answer", {}, "").add_class("mm-wide")
        self.confirm = widgets.Button(description="Use this answer", button_style="primary")
        self.confirm.on_click(lambda _: answer(self._answers[self.choice.value]))
        row = widgets.HBox([self.choice, self.confirm]).add_class("mm-row")
        super().__init__([self._text, row])  # type: ignore[no-untyped-call]
        self.add_class("mm-question")
        self.put(None)

    def put(self, question: ChoiceNeeded | Doubt | None) -> None:
        if question is None or (isinstance(question, Doubt) and not question.answers):
            self.layout.display, self.option = "none", ""
            return
        if isinstance(question, Doubt):
            text, self.option, self._answers = question.text, "doubt", dict(question.answers)
            labels = {label: label for label in self._answers}
        else:
            text, self.option = str(question).partition(" Choose ")[0], question.option
            self._answers = {choice: {self.option: choice} for choice in question.choices}
            labels = {choice: answer_label(self.option, choice) for choice in question.choices}
            self._answers |= dict(question.others)
            labels |= {label: label for label, _ in question.others}
        self._text.value = Text(text.replace("$", "＄")).html()
        self.choice.set_options(labels, next(iter(labels)))
        self.layout.display = None
