"""The pieces of a result on a page. The same blocks feed dashboards, saved notebooks and reports.

Every string in a block is plain text, and is escaped when the block becomes HTML.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from metamend._core import words
from metamend_widgets._charts import AnyChart, to_spec

Tone = Literal["neutral", "good", "caution", "bad"]


@dataclass(frozen=True)
class Heading:
    text: str

    def html(self) -> str:
        return f'<h3 class="mm-heading">{escape(self.text)}</h3>'


@dataclass(frozen=True)
class Text:
    text: str

    def html(self) -> str:
        return f'<p class="mm-text">{escape(self.text)}</p>'


@dataclass(frozen=True)
class Verdict:
    """The answer in a sentence, set off in a coloured box."""

    text: str
    tone: Tone = "neutral"

    def html(self) -> str:
        return f'<p class="mm-verdict mm-{self.tone}" role="status">{escape(self.text)}</p>'


@dataclass(frozen=True)
class Problem:
    """An error, in place of the result."""

    text: str

    def html(self) -> str:
        return f'<p class="mm-verdict mm-bad mm-error" role="alert">{escape(self.text)}</p>'


@dataclass(frozen=True)
class Notes:
    """Warnings and remarks; nothing shows if there are none."""

    items: Sequence[str]

    @property
    def text(self) -> str:
        return "\n".join(dict.fromkeys(self.items))

    def html(self) -> str:
        items = "".join(f"<li>{escape(item)}</li>" for item in dict.fromkeys(self.items))
        return f'<ul class="mm-notes">{items}</ul>' if items else ""


@dataclass(frozen=True, eq=False)
class Figure:
    """A chart that downloads as `name`.svg and `name`.png. Reuse the block to skip a redraw."""

    chart: AnyChart
    name: str
    caption: str = ""
    half_width: bool = False

    @cached_property
    def spec(self) -> dict[str, Any]:
        return to_spec(self.chart)


@dataclass(frozen=True, eq=False)
class Table:
    """A table that downloads, whole and unrounded, as `name`.csv.

    Attributes:
        formats: for a column, the function that words its numbers.
        links: for a column, the page that each row's cell opens.
        export: what downloads, if not the table as it is shown.
    """

    frame: pd.DataFrame
    name: str
    caption: str = ""
    formats: Mapping[str, Callable[[Any], str]] = field(default_factory=dict)
    links: Mapping[str, Sequence[str]] = field(default_factory=dict)
    export: pd.DataFrame | None = None

    def cells(self, most: int | None) -> list[list[str]]:
        wording = [
            self.formats.get(str(name)) or _wording_for(cells) for name, cells in self.frame.items()
        ]
        return [
            [
                "" if pd.isna(value) else word(value)
                for word, value in zip(wording, row, strict=True)
            ]
            for row in self.frame.iloc[:most].itertuples(index=False, name=None)
        ]

    @property
    def text(self) -> str:
        rows = [list(map(str, self.frame.columns)), *self.cells(200)]
        return "\n".join(filter(None, [self.caption, *(" | ".join(row) for row in rows)]))

    def html(self, most: int | None = 200) -> str:
        names = list(self.frame.columns)
        kinds = ["mm-number" if dtype.kind in "iuf" else "mm-words" for dtype in self.frame.dtypes]

        def cell(row: int, column: int, text: str) -> str:
            content = escape(text)
            if names[column] in self.links and (page := self.links[names[column]][row]):
                content = f'<a href="{escape(page)}" target="_blank">{content}</a>'
            return f'<td class="{kinds[column]}">{content}</td>'

        head = "".join(
            f'<th class="{kind}" scope="col">{escape(str(name))}</th>'
            for kind, name in zip(kinds, names, strict=True)
        )
        body = "".join(
            f"<tr>{''.join(cell(row, column, text) for column, text in enumerate(cells))}</tr>"
            for row, cells in enumerate(self.cells(most))
        )
        caption = self.caption
        if most is not None and len(self.frame) > most:
            caption += f" The first {most} of {len(self.frame):,} rows are shown."
        return (
            f'<div class="mm-table" tabindex="0"><table><thead><tr>{head}</tr></thead>'
            f'<tbody>{body}</tbody></table></div><p class="mm-caption">{escape(caption)}</p>'
        )

    def csv(self) -> bytes:
        return csv_bytes(self.frame if self.export is None else self.export)


@dataclass(frozen=True)
class Download:
    """A button; `make` is called when it is pressed."""

    label: str
    filename: str
    make: Callable[[], bytes]


@dataclass(frozen=True, eq=False)
class Outcome:
    """The library's result, for `Panel.result`, and folded code that gives it again.

    `code` runs by itself, and by custom leaves what it computed in a variable `result`.
    """

    result: Any
    code: str | Callable[[], str]

    @cached_property
    def python(self) -> str:
        return self.code if isinstance(self.code, str) else self.code()

    def html(self) -> str:
        return (
            '<details class="mm-code"><summary>Copy as Python</summary>'
            f'<pre tabindex="0">{escape(self.python)}</pre></details>'
        )


Block = Heading | Text | Verdict | Problem | Notes | Figure | Table | Download | Outcome

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """CSV that a spreadsheet opens with its accents intact, and without running any cell."""

    def defused(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value

    safe = frame.apply(
        lambda column: column if column.dtype.kind in "iufb" else column.map(defused)
    )
    return words.legible(safe.rename(columns=defused).to_csv(index=False)).encode("utf-8-sig")


def beside(computed: pd.DataFrame, printed: ArrayLike, decimals: ArrayLike) -> pd.DataFrame:
    """Each computed value with the printed one in brackets. `decimals` may differ by column."""
    cells = np.vectorize(words.beside, otypes=[object])(computed.to_numpy(float), printed, decimals)
    cells[computed.isna().to_numpy()] = ""
    return pd.DataFrame(cells, index=computed.index, columns=computed.columns)


def _wording_for(column: "pd.Series[Any]") -> Callable[[Any], str]:
    if column.dtype.kind == "b":
        return lambda value: "yes" if value else "no"
    if column.dtype.kind not in "iuf":
        return str
    whole = (column.dropna() == column.dropna().round()).all()
    return lambda value: words.number(float(value), 0 if whole else None)
