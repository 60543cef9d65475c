"""The two real corpora that ship, as histograms. data/README.md has their sources and limits."""

import math
from dataclasses import replace

import numpy as np

from metamend._core import check_option, load_example
from metamend.selective._corpus import Corpus
from metamend.selective._model import Truncation
from metamend.selective._published import from_counts

_CORPORA = {
    "medline": (
        "MEDLINE, 1976–2019",
        "The counts come from a published histogram, and are not the sample of Chen et al.",
        0,
    ),
    "cochrane": (
        "Cochrane trials",
        "The counts are approximate, and were read from Roodman's histogram of trials' primary "
        "outcomes (van Zwet, Schwab and Senn 2021). It omits scores from 10 upwards, about 0.3% "
        "of trials, so strong effects are slightly understated.",
        100,  # the paper's draw from the same trials has 77 more
    ),
}


def load_corpus(
    name: str,
    truncation: Truncation = (2.1, math.inf),
    prior: str = "unimodal",
    *,
    censor: float | None = None,
) -> Corpus:
    """A real literature: "medline" (50,000 papers) or "cochrane" (23,474 trials).

    Both are histograms, so S shrinks to whole bins: MEDLINE's starts at 2.205 in place of 2.1.
    """
    name = check_option("corpus", name, _CORPORA)
    (title, note, omitted), bins = _CORPORA[name], load_example(f"{name}_histogram")
    published = from_counts(np.r_[bins["from"], bins["to"].iloc[-1]], bins["count"])
    published = replace(published, notes=(note,), omitted=omitted)
    return Corpus(published, truncation, prior, censor=censor, name=title)
