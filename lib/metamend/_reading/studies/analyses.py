"""The analyses that a file offers, and the choice of one."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from metamend._core import InputError, ask
from metamend._reading.lexicon import fold, quoted, tidy
from metamend._reading.studies.plan import ReadingPlan


class Listed(NamedTuple):
    """What `list_analyses` says of an analysis. `k` counts its rows with data."""

    k: int
    measure: str | None
    columns: Mapping[str, str]
    doubts: Sequence[str]


class Offer(NamedTuple):
    """One analysis, not yet read."""

    title: str
    number: str
    name: str
    plan: Callable[[], ReadingPlan]
    listed: Callable[[], Listed] = lambda: Listed(0, None, {}, ())


def choose_analysis(analyses: Sequence[Offer], wanted: str | None) -> Offer:
    """By its title, its number, its name, or else a part of its name."""
    if not analyses:
        raise InputError("The review has no analysis with study data.")
    titles = [analysis.title for analysis in analyses]
    if wanted is None:
        if len(analyses) == 1:
            return analyses[0]
        raise ask(f"The file holds {len(analyses):,} analyses", "analysis", titles)
    if not isinstance(wanted, str):
        raise ask('Give the analysis as text, since "1.10" is not "1.1"', "analysis", titles)
    text = fold(tidy(wanted))
    exact = [a for a in analyses if text in (fold(a.title), fold(a.number or a.title))]
    named = [a for a in analyses if text == fold(a.name)]
    partial = [a for a in analyses if text in fold(a.name) and any(map(str.isalpha, text))]
    matches = exact or named or partial
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise ask(
            f"Several analyses match {quoted(wanted)}", "analysis", [a.title for a in matches]
        )
    raise ask(f"The file has no analysis {quoted(wanted)}", "analysis", titles)
