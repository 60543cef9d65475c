"""What a report holds, and that as one HTML file, which has no script and needs no network."""

import platform
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from html import escape
from importlib.metadata import version

import pandas as pd

from metamend import Review
from metamend._core import words
from metamend._effects import MEASURES
from metamend_widgets._charts import spec_to_svg
from metamend_widgets._ui import (
    Block,
    Download,
    Figure,
    Heading,
    Notes,
    Table,
    Text,
    Verdict,
    asset,
)
from metamend_widgets.review._cards import Picture
from metamend_widgets.review._sections import data_blocks, headline, result_blocks, threat_blocks

PAGE_ASPECT = 1.1  # what a first page has room for, under the title and the verdict
_OF_A_SUSPECT = ["Study", "Check", "Why it was listed"]
_UNCHANGED = "These numbers may be right, and the main analysis uses them as they were entered."
_CONFIRMED = "These looked unusual, and the reviewer recorded that they are as in the papers."
Entries = Sequence[tuple[str, Review | str]]
"""Each analysis by name, with its review or else the reason why it has none."""


@dataclass(frozen=True)
class Title(Heading):
    """The report's own headings. The document's title is level 1."""

    level: int

    def html(self) -> str:
        return f"<h{self.level}>{escape(self.text)}</h{self.level}>"


@dataclass(frozen=True)
class Code(Text):
    def html(self) -> str:
        return f"<pre><code>{escape(self.text)}</code></pre>"


def report_html(review: Review, title: str = "Meta-analysis report") -> str:
    """The plots, tables, methods, versions, seed, and the code that reproduces the numbers."""
    return html_page(list(contents(review)), title)


def contents(review: Review, level: int = 2) -> Iterator[Block]:
    """`level` is that of its main headings."""
    paragraph, references = review.methods()
    versions = ", ".join(
        f"{name} {version(name)}" for name in ("metamend", "numpy", "scipy", "pandas")
    )
    corpus = " The comparison with a corpus also needs that corpus." * (review.context is not None)
    closing = (
        f"Python {platform.python_version()}, {versions}. Seed {review.to_dict()['seed']}. "
        f"These lines hold the data and reproduce the numbers.{corpus}"
    )
    parts: dict[str, Iterable[Block]] = {
        "Result": result_blocks(review, review.display),
        "Does it hold?": threat_blocks(review, live=False),
        "Data": [*data_blocks(review, live=False), *_audit_blocks(review)],
        "Methods": [Text(paragraph), Notes(references)],
        "Reproducing this report": [Text(closing), Code(review.code())],
    }
    yield headline(review)
    for heading, blocks in parts.items():
        yield Title(heading, level)
        for block in blocks:
            if isinstance(block, Heading):
                yield Title(block.text, level + 1)
            elif not isinstance(block, Download):
                yield block


def _audit_blocks(review: Review) -> Iterator[Block]:
    sections = {
        "suspects": ("Numbers worth checking", review.suspects, _UNCHANGED),
        "checked": ("Numbers that were checked", review.checked, _CONFIRMED),
    }
    for name, (heading, rows, caption) in sections.items():
        if len(rows):
            yield Heading(heading)
            yield Table(rows.set_axis(_OF_A_SUSPECT, axis=1), name, caption)


def all_contents(entries: Entries) -> Iterator[Block]:
    """A table of every analysis, and then the report of each that has one."""
    frame = pd.DataFrame(
        [(name, *_overview(found)) for name, found in entries],
        columns=["Analysis", "Studies", "Result", "At risk from", "Cannot tell"],
    )
    caption = "No allowance is made for the number of analyses."
    yield Table(frame, "analyses", caption)
    suspects = [
        (name, *row)
        for name, found in entries
        if isinstance(found, Review)
        for row in found.suspects.to_numpy().tolist()
    ]
    if suspects:
        yield Title("Numbers worth checking", 2)
        frame = pd.DataFrame(suspects, columns=["Analysis", *_OF_A_SUSPECT])
        yield Table(frame, "all-suspects", _UNCHANGED)
    for name, found in entries:
        if isinstance(found, Review):
            yield Title(name, 2)
            yield from contents(found, 3)


def _overview(found: Review | str) -> tuple[float, str, str, str]:
    if isinstance(found, str):
        return float("nan"), f"Not analysed. {found}", "", ""
    measure, pooled, parts = MEASURES[found.measure], found.pooled, (found, *found.parts.values())
    result = "Subtotals only" if found.parts else "Not pooled"
    if pooled is not None:
        result = (
            f"{measure.title} {measure.show(pooled.estimate)} ({measure.show_interval(*pooled.ci)})"
        )
    risks, unknown = (
        ", ".join(n for n in found.threats if any(p.threats[n].status == status for p in parts))
        for status in ("depends", "cannot tell")
    )
    return found.independent_studies, result, risks, unknown


def html_page(blocks: Sequence[Block], title: str) -> str:
    style = asset("blocks.css", "cards.css", "report.css")
    page = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(title)}</title><style>{style}</style></head>",
        f"<body><h1>{escape(title)}</h1>",
        *map(_html, blocks),
        "</body></html>",
    ]
    return words.legible("\n".join(page))


def as_picture(figure: Figure) -> Picture:
    return Picture(figure.caption, figure.name, spec_to_svg(figure.spec))


def _html(block: Block) -> str:
    if isinstance(block, Figure):
        return as_picture(block).html()
    if isinstance(block, Picture):
        return block.html(PAGE_ASPECT)
    if isinstance(block, Table):
        return block.html(most=None)
    return block.html() if isinstance(block, Heading | Text | Verdict | Notes) else ""
