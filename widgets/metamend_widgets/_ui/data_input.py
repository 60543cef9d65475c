"""Where a dashboard's data come from: an example, an uploaded file or pasted cells."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from io import BytesIO, StringIO
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

import ipywidgets as widgets
import pandas as pd

from metamend import InputError, Studies
from metamend._core import Result, example_text
from metamend._reading import MAX_FILE_BYTES
from metamend_widgets._source_code import call, literal, reader_of, reading
from metamend_widgets._ui import controls
from metamend_widgets._ui.blocks import Block, Download, Notes, Table, Text
from metamend_widgets._ui.errors import explain
from metamend_widgets._ui.reading_options import ReadingOptions
from metamend_widgets._ui.upload import Handover, Upload
from metamend_widgets._ui.view import BlockView

Data = TypeVar("Data", bound=Result)
OwnData = pd.DataFrame | str | os.PathLike[str] | Result
"""What an analyst hands to a dashboard: a table, a path, or what a reader gave."""
OWN, REVIEW = "own", "review"


@dataclass(frozen=True)
class Example:
    """A table in the data folder. With `shipped` off it is only an entry in the list, which the
    dashboard fills itself when `DataInput.selected` has its name."""

    name: str
    label: str
    credit: str = ""
    shipped: bool = True


class DataInput(controls.Group, Generic[Data]):
    """`value` is what `read` (read_studies or read_z_scores) made of the chosen data.

    `template` is the CSV that users download to fill in, and `hint` says which columns it needs.
    With `data` it opens on those, and `read` gets the DataFrame, Path or Studies itself.
    With `from_review` it also offers the studies of the visitor's review, if there is one.
    """

    def __init__(
        self,
        read: Callable[..., Data],
        examples: Sequence[Example],
        template: str,
        hint: str,
        label: str = "Data",
        data: OwnData | None = None,
        from_review: bool = False,
    ) -> None:
        self._read = read
        self._examples = {example.name: example for example in examples}
        self._own: tuple[str, object] | None = None if data is None else _given(data)
        self._from_review: Studies | None = None
        self._code: dict[str, str] = {}
        self._outcome: Data | InputError = InputError("")
        self.revision = 0

        labels = {example.name: example.label for example in examples}
        first = None if data is None else OWN
        self.choice = controls.Choice(label, labels | {OWN: "Your own data"}, "", first)
        self.choice.add_class("mm-wide")
        self.upload = Upload("Upload your own data", MAX_FILE_BYTES, self.load)
        self.paste = controls.text_box("Cells", "", hint, rows=5)
        self.options = ReadingOptions()
        self._preview, template_view = BlockView(), BlockView()
        content = template.encode("utf-8-sig")
        template_view.show([Download("Download a template", "template.csv", lambda: content)])
        use_pasted = widgets.Button(description="Use these cells", button_style="primary")
        use_pasted.on_click(lambda _: self._take_pasted())
        self._details = widgets.Accordion(
            [
                widgets.VBox(
                    [self.paste, widgets.HBox([use_pasted, template_view]).add_class("mm-row")]
                ),
                widgets.VBox([self.options.mapping, self._preview]),
            ],
            titles=["Paste from a spreadsheet, or get a template", "Check how the data were read"],
        )
        first_row = widgets.HBox([self.choice, self.upload]).add_class("mm-row")
        below = [self.options.questions, self._details]
        if from_review and data is None:
            below.append(Handover(self.offer_review))
        super().__init__([first_row, widgets.VBox(below)])
        self.add_class("mm-source")

        self.choice.on_change(self._start_over)
        self.paste.on_change(self._take_pasted)
        self.options.on_change(self._reread)
        self._start_over()

    @property
    def selected(self) -> str:
        """The example's name, or "own"."""
        return self.choice.value

    @property
    def value(self) -> Data:
        if isinstance(self._outcome, InputError):
            raise InputError(str(self._outcome))
        return self._outcome

    def load(self, name: str, content: bytes | str) -> None:
        """Take the user's own data."""
        self._own = (name, content)
        if self.selected == OWN:
            self._start_over()
        else:
            self.choice.value = OWN

    def offer_review(self, studies: Studies, wanted: bool) -> None:
        self._from_review = studies
        labels = {value: label for label, value in self.choice.widget.options}
        # They come last, so that the present choice keeps its place in the list.
        labels[REVIEW] = "The studies from my review"
        self.choice.set_options(labels, REVIEW if wanted and self._own is None else None)

    def found_in_review(self, measure: str) -> Mapping[str, Any]:
        """The review page's `method`, `p_value` and whether its result is `significant`,
        if these are its studies in its measure.
        """
        found = getattr(self._from_review, "found", None) or {}
        return found if self.selected == REVIEW and found.get("measure") == measure else {}

    def code(self, variable: str = "studies") -> str:
        """Python that sets `variable` to `value`, for use after `import metamend`."""
        value, known = self.value, self._code
        arguments = {key: given for key, given in self.options.arguments.items() if given}
        if variable in known:
            return known[variable]
        if (own := self._chosen_own()) is not None:
            known[variable] = reading(variable, *own, arguments, value, self._read)
        else:
            table = call("metamend.load_example", literal(self.selected))
            read = call(reader_of(value), table, **arguments)
            known[variable] = f"{variable} = {read}"
        return known[variable]

    def _take_pasted(self) -> None:
        cells, held = self.paste.value, self._own and self._own[1]
        taken = self.selected == OWN and isinstance(held, str) and held == cells
        if cells.strip() and not taken:
            self.load("Pasted cells", cells)

    def _start_over(self) -> None:
        self.options.forget()
        self._reread()

    def _reread(self) -> None:
        example = self._examples.get(self.selected)
        self.choice.set_help(example.credit if example else (self._chosen_own() or ("",))[0])
        outcome: Data | Exception
        source: Any = None
        self._code = {}
        try:
            source = self._open(example)
            if isinstance(source, Result) and not isinstance(source, Studies):
                outcome = self._outcome = cast(Data, source)
            else:
                outcome = self._outcome = self._read(source, **self.options.arguments)
        except Exception as error:
            outcome, self._outcome = error, InputError(explain(error))
        # What was read before it came here cannot be read another way.
        self.options.offer(None if isinstance(source, Result) else outcome)
        self._preview.show(_preview(self._outcome))
        if isinstance(outcome, Exception) and getattr(outcome, "columns", None):
            self._details.selected_index = 1
        self.revision += 1
        self.notify()

    def _chosen_own(self) -> tuple[str, object] | None:
        if self.selected == REVIEW and self._from_review is not None:
            return (
                self._from_review.title
                or "These are the studies that you last pooled on the page “Review”",
                self._from_review,
            )
        return self._own if self.selected == OWN else None

    def _open(self, example: Example | None) -> object:
        if example is not None:
            if not example.shipped:
                raise InputError("These data do not come from a table of yours.")
            return StringIO(example_text(example.name))
        if (own := self._chosen_own()) is None:
            raise InputError("Upload a file or paste cells above, and the result will appear here.")
        name, content = own
        if not isinstance(content, str | bytes):
            return content
        file = StringIO(content) if isinstance(content, str) else BytesIO(content)
        file.name = name
        return file


def _given(data: OwnData) -> tuple[str, object]:
    if isinstance(data, str | os.PathLike):
        return Path(data).name, Path(data)
    if isinstance(data, pd.DataFrame):
        return "The table that you passed in", data.copy()
    if hasattr(data, "read"):
        return Path(str(getattr(data, "name", "Your file"))).name, data.read()
    return "The data that you passed in", data


def _preview(outcome: Result | InputError) -> list[Block]:
    if isinstance(outcome, InputError):
        return [Text(str(outcome))]
    excluded: Sequence[tuple[str, str]] = getattr(outcome, "excluded", ())
    formats: Mapping[str, Callable[[Any], str]]
    table = outcome.to_frame()
    formats = dict.fromkeys(table.select_dtypes("number").columns, "{:.10g}".format)
    return [
        Text(outcome.summary()),
        Notes([f"{study} was set aside: {reason}." for study, reason in excluded[:50]]),
        Table(table, "data-as-read", formats=formats),
    ]
