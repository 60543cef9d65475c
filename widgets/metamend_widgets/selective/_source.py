"""Where the corpus comes from: a real histogram, a simulation, the MEDLINE file or the user."""

import os
import threading
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import ipywidgets as widgets
import numpy as np
import pandas as pd

from metamend import InputError, selective
from metamend._core import Progress, words
from metamend_widgets._ui import DataInput, Example, OwnData, call, controls, literal
from metamend_widgets.selective._histogram_file import NAME, read_corpus

_HISTOGRAMS = {"medline_histogram": "medline", "cochrane_histogram": "cochrane"}
_EXAMPLES = [
    Example(
        "medline_histogram",
        "MEDLINE, 50,000 papers",
        "A histogram. Barnett and Wren (2019); Georgescu and Wren (2018); BEAR.",
    ),
    Example(
        "cochrane_histogram",
        "Cochrane, 23,474 trials",
        "A histogram. van Zwet, Schwab and Senn (2021); Roodman.",
    ),
    Example(
        "simulated",
        "Simulated, like MEDLINE",
        "Drawn from a prior that was tuned to resemble the paper's results.",
        shipped=False,
    ),
    Example(
        "medline",
        "MEDLINE abstracts (needs a download)",
        "Georgescu and Wren (2018); Barnett and Wren (2019).",
        shipped=False,
    ),
]
_TEMPLATE = "study,z\nTrial A,2.31\nTrial B,-3.05\nTrial C,0.84\n"
_HINT = (
    "Give one result in each row: a z-score, a two-sided p-value, an estimate with its SE or CI, "
    "or a test such as t(28) = 2.5. Or give a histogram of |z|, with the headers from, to and "
    "count."
)


class Loaded(NamedTuple):
    """Every score, before any truncation, and what the user should know about them.

    `code` gives Python that sets `corpus` to the same.
    """

    corpus: selective.Corpus
    code: str
    notes: tuple[str, ...] = ()


class CorpusSource(controls.Group):
    """Panels on several threads may call `load`; a corpus is made, or fails, only once."""

    def __init__(self, data: OwnData | None = None) -> None:
        self._given = data
        self.data = DataInput(read_corpus, _EXAMPLES, _TEMPLATE, _HINT, data=data)
        sizes = {size: f"{size:,}" for size in (326_060, 25_000, 2_500, 250)}
        self.size = controls.Choice("Simulated papers", sizes, "The paper has 326,060.")
        self.seed = controls.seed()
        self.seed.set_help("The same seed gives the same random draws.")
        self.copy = controls.text_box(
            "Local copy",
            "",
            "The path of Georgescu.Wren.RData on the computer that runs this page.",
        )
        # A visitor to a shared server must not be able to name its files.
        self._shared = bool(os.environ.get("METAMEND_SHARED"))
        self.copy.set_visible(not self._shared)
        years = widgets.IntRangeSlider(
            value=(2000, 2018), min=1976, max=2019, description="Years", continuous_update=False
        )
        self.years = controls.Control[tuple[int, int]](years, "The paper uses 2000 to 2018.")
        self.fetch = widgets.Button(description="Download from GitHub", button_style="primary")
        self.fetch.on_click(lambda _: self._request())
        self.one_each = controls.checkbox(
            "One result per study",
            False,
            "If a study has several results, one is chosen at random.",
        )
        self._requests = 0
        self._lock = threading.Lock()
        self._kept: tuple[object, Loaded | InputError] | None = None
        self._row = controls.Group().add_class("mm-row")
        self.data.on_change(self._arrange)
        super().__init__([self.data, self._row])
        self._arrange()

    def load(self, progress: Progress) -> Loaded:
        key, make = self._recipe(progress)
        with self._lock:
            if self._kept is None or self._kept[0] != key:
                try:
                    self._kept = key, make()
                except InputError as error:
                    self._kept = key, error
            outcome = self._kept[1]
        if isinstance(outcome, InputError):
            raise InputError(str(outcome))
        return outcome

    def _recipe(self, progress: Progress) -> tuple[object, Callable[[], Loaded]]:
        """The settings as they are now, and how to make their corpus."""
        kind, seed = self.data.selected, self.seed.value
        if kind in _HISTOGRAMS:
            return kind, partial(_shipped, _HISTOGRAMS[kind])
        if kind == "simulated":
            size = self.size.value
            return (kind, seed, size), partial(_simulated, size, seed)
        if kind == "medline":
            copy = "" if self._shared else self.copy.value.strip()
            settings = copy, self._requests, self.years.value, seed
            return (kind, settings), partial(_medline, *settings, progress)
        one_each = self.one_each.value
        return (self.data.revision, seed, one_each), partial(self._own, one_each, seed)

    def _own(self, one_each: bool, seed: int) -> Loaded:
        scores = self.data.value
        if isinstance(scores, selective.Corpus):
            if scores is self._given:
                return Loaded(scores, "corpus = data  # what you gave to the dashboard")
            return Loaded(scores, _histogram_code(scores))
        reading = self.data.code("scores")
        notes = list(scores.notes)
        if scores.excluded:
            study, reason = scores.excluded[0]
            notes.append(
                f"{words.count(len(scores.excluded), 'row')} set aside, such as {study}: {reason}. "
                "See “Check how the data were read”."
            )
        names = pd.Series(list(scores.study))
        repeats = int(names.duplicated().sum())
        if repeats and one_each:
            notes.append(f"{words.count(repeats, 'further result')} of the same studies left out.")
            z = selective.one_per_paper(scores.z, names, seed)
            drawn = call("selective.one_per_paper", "scores.z, scores.study", seed=seed)
            code = f"{reading}\ncorpus = {call('selective.Corpus', drawn, 'None')}"
            return Loaded(selective.Corpus(z, None, name=NAME), code, tuple(notes))
        if repeats:
            notes.append(
                f"A study's name is repeated in {words.count(repeats, 'row')}. The intervals "
                "assume independent results, so consider ticking “One result per study”."
            )
        code = f"{reading}\ncorpus = selective.Corpus(scores, None)"
        return Loaded(selective.Corpus(scores, None, name=NAME), code, tuple(notes))

    def _request(self) -> None:
        self._requests += 1
        self.copy.value = ""
        self.notify()

    def _arrange(self) -> None:
        rows: dict[str, list[widgets.Widget]] = {
            "simulated": [self.size, self.seed],
            "medline": [self.copy, self.years, self.seed, self.fetch],
        }
        try:
            single = not isinstance(self.data.value, selective.Corpus)
        except InputError:
            single = True
        for_scores: list[widgets.Widget] = [self.one_each, self.seed] if single else []
        self._row.replace(rows.get(self.data.selected, for_scores))


def _shipped(name: str) -> Loaded:
    return Loaded(selective.load_corpus(name), f"corpus = selective.load_corpus({literal(name)})")


def _histogram_code(corpus: selective.Corpus) -> str:
    edges, counts = corpus.edges, corpus.counts
    assert edges is not None and counts is not None
    numbers = literal(edges), literal(counts.astype(np.int64))
    return f"corpus = {call('selective.Corpus.from_histogram', *numbers, 'None')}"


def _simulated(size: int, seed: int) -> Loaded:
    code = f"corpus = {call('selective.simulated_medline', 'None', size=size, seed=seed)}"
    return Loaded(selective.simulated_medline(None, size=size, seed=seed), code)


def _medline(
    copy: str, requests: int, years: tuple[int, int], seed: int, progress: Progress
) -> Loaded:
    if not (copy or requests):
        raise InputError(
            "The MEDLINE file does not come with metamend. Press “Download from GitHub”, which "
            "keeps it for next time, or give the path of a local copy."
        )
    path = copy or selective.download_medline(progress=progress)
    progress(0)
    note = "For 2000 to 2018 the paper has 326,060 scores, of which 247,447 are at least 2.1."
    code = call("selective.load_medline", literal(copy or None), "None", years=years, seed=seed)
    corpus = selective.load_medline(path, None, years=years, seed=seed)
    return Loaded(corpus, f"corpus = {code}", (note,))
