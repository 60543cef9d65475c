"""What a report holds, and that as one HTML file, which has no script and needs no network."""

import platform
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from html import escape
from importlib.metadata import version

import pandas as pd

from metamend import Review
from metamend._core import words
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
from metamend_widgets.review._appraisal import (
    Entries,
    findings_table,
    outcome_name,
    single_study_blocks,
)
from metamend_widgets.review._cards import Card, Picture
from metamend_widgets.review._manuscript import methods, results, sensitivity
from metamend_widgets.review._sections import (
    data_blocks,
    headline,
    model_blocks,
    result_blocks,
    threat_blocks,
)

PAGE_ASPECT = 1.1  # what a page has room for, with a heading and a caption
_OF_A_SUSPECT = ["Study", "Check", "Why it was listed"]
_UNCHANGED = "These numbers may be right, and the main analysis uses them as they were entered."
_CONFIRMED = "These looked unusual, and the reviewer recorded that they are as in the papers."
TITLE = "Meta-analysis report"
_CAPTIONS = {
    "mended": "Each study's estimate, and its origin.",
    "excluded": "The rows that were left out, with the reasons.",
    "subgroups": "The result in each subgroup.",
    "regression": "The meta-regression.",
    "context": "Each study against the corpus.",
}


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


class _Numbering:
    """Gives each figure and table its number and a caption, and each heading its level."""

    def __init__(self, prefix: str) -> None:
        self._prefix, self._counts = prefix, Counter[str]()

    def next(self, kind: str) -> str:
        return f"{kind} {self._prefix}{self._counts[kind] + 1}"

    def _caption(self, kind: str, *parts: str) -> str:
        label = self.next(kind)
        self._counts[kind] += 1
        return " ".join(filter(None, [f"{label}.", *parts]))

    def __call__(self, blocks: Iterable[Block], name: str = "") -> Iterator[Block]:
        name = name and f"{name.rstrip('.')}."
        for block in blocks:
            if isinstance(block, Card):
                lead = f"{name} {block.question}".strip()
                pictures = [
                    replace(p, text=self._caption("Figure", lead, p.text)) for p in block.pictures
                ]
                yield replace(block, pictures=pictures)
            elif isinstance(block, Picture):
                yield replace(block, text=self._caption("Figure", name, block.text))
            elif isinstance(block, Figure):
                yield replace(block, caption=self._caption("Figure", name, block.caption))
            elif isinstance(block, Table):
                about = _CAPTIONS.get(block.name, "")
                yield replace(block, caption=self._caption("Table", name, about, block.caption))
            elif isinstance(block, Heading):
                yield Title(block.text, 4)
            elif not isinstance(block, Download):
                yield block


def report_html(review: Review, title: str = TITLE) -> str:
    """The findings, methods and plots, and an appendix with the checks and the code."""
    return html_page(list(all_contents([(review.studies.title, review)])), title)


def all_contents(entries: Entries) -> Iterator[Block]:
    """The summary of findings, methods, results and references, and then an appendix."""
    reviews = [
        (outcome_name(*entry), entry[1]) for entry in entries if isinstance(entry[1], Review)
    ]
    numbered, (paragraphs, references) = _Numbering(""), methods(reviews)
    several = len(entries) > 1
    yield Title("Summary of findings", 2)
    yield from numbered([findings_table(entries)])
    yield Title("Methods", 2)
    yield from map(Text, paragraphs)
    yield Title("Results", 2)
    for name, review in reviews:
        if several:
            yield Title(name, 3)
        if review.doubts:  # the verdict says what was pooled, and then what is in doubt
            yield Verdict(review.verdict, "caution")
        yield Text(results(review, numbered.next("Figure")))
        yield from map(Text, sensitivity(review))
        yield from numbered(
            result_blocks(review, review.display, live=False), name if several else ""
        )
    yield Title("References", 2)
    yield from map(Text, references)
    yield from _appendix(reviews, several)


def _appendix(reviews: Sequence[tuple[str, Review]], several: bool) -> Iterator[Block]:
    numbered = _Numbering("A")
    versions = ", ".join(
        f"{name} {version(name)}" for name in ("metamend", "numpy", "scipy", "pandas")
    )
    yield Title("Appendix", 2)
    suspects = [(name, *row) for name, r in reviews for row in r.suspects.to_numpy().tolist()]
    if suspects and several:
        yield Title("Numbers worth checking", 3)
        frame = pd.DataFrame(suspects, columns=["Analysis", *_OF_A_SUSPECT])
        yield from numbered([Table(frame, "all-suspects", _UNCHANGED)])
    for name, review in reviews:
        corpus = " The comparison with a corpus also needs that corpus." if review.context else ""
        closing = (
            f"Python {platform.python_version()}, {versions}. Seed {review.to_dict()['seed']}. "
            f"These lines hold the data and reproduce the pooled result.{corpus}"
        )
        parts: dict[str, Iterable[Block]] = {
            "Does it hold?": [
                headline(review),
                *model_blocks(review),
                *threat_blocks(review, live=False),
                *single_study_blocks(review),
            ],
            "Data": [*data_blocks(review, live=False), *_audit_blocks(review)],
            "Reproducing the result": [Text(closing), Code(review.code())],
        }
        for heading, blocks in parts.items():
            yield Title(f"{name}: {heading}" if several else heading, 3)
            yield from numbered(blocks, name if several else "")


def _audit_blocks(review: Review) -> Iterator[Block]:
    sections = {
        "suspects": ("Numbers worth checking", review.suspects, _UNCHANGED),
        "checked": ("Numbers that were checked", review.checked, _CONFIRMED),
    }
    for name, (heading, rows, caption) in sections.items():
        if len(rows):
            yield Heading(heading)
            yield Table(rows.set_axis(_OF_A_SUSPECT, axis=1), name, caption)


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
