"""Rows that a column such as "Include" or "Exclude", or the user's own tick, leaves out."""

from collections.abc import Collection, Mapping

import numpy as np

from metamend._core import words
from metamend._reading.lexicon import Column, fold, header_words, phrase_words, quoted
from metamend._reading.table import ColumnMap, RawTable

_INCLUDE = frozenset(
    ["include", "included", "inclusion", "incl", "keep", "use", "used", "eligible"]
)
_EXCLUDE = frozenset(["exclude", "excluded", "exclusion", "excl", "omit", "drop", "remove"])
_AROUND = frozenset(
    "in from the for to meta ma analysis analyses metaanalysis review final main primary study "  # noqa: SIM905
    "row flag status decision y n yes no 1 0 quantitative synthesis pooling pooled is".split()
)
_YES = frozenset(["yes", "y", "true", "1", "x", "✓", "ja", "oui", "si"])
_NO = frozenset(["no", "n", "false", "0", "nein", "non"])


def flag_columns(raw: RawTable, settled: Collection[int]) -> tuple[dict[int, Column], list[int]]:
    """The columns that plainly say which rows to use, and the places of those that might."""
    plain, possible = {}, []
    for place, name in enumerate(raw.layout.meanings):
        tokens = set(phrase_words(name))
        keeps, drops = bool(tokens & _INCLUDE), bool(tokens & _EXCLUDE)
        if place in settled or not (keeps or drops or (tokens and tokens <= _AROUND)):
            continue
        labels = raw.labels(place)
        sense = keeps if keeps != drops else None
        clear = [
            label for label in set(labels.tolist()) - {""} if _answer(label, sense) is not None
        ]
        if np.isin(labels, clear).sum() > (labels != "").sum() / 2:
            if tokens <= _INCLUDE | _EXCLUDE | _AROUND:
                plain[place] = Column.of("include" if keeps else "exclude")
            else:
                possible.append(place)
    return plain, possible


def flagged_rows(raw: RawTable, found: ColumnMap) -> tuple[dict[int, str], list[str]]:
    """Why the sheet or the user leaves each row out, and notes on cells that do not say."""
    reasons: dict[int, str] = {}
    notes = []
    for place in sorted([*found.places("include"), *found.places("exclude")]):
        labels, header = raw.labels(place), quoted(raw.layout.headers[place])
        keeps = found.columns[place].field == "include"
        answers = {label: _answer(label, keeps) for label in set(labels.tolist()) - {""}}
        if keeps and False not in answers.values():
            answers[""] = False  # only the wanted rows are marked
        for row in np.flatnonzero(raw.filled).tolist():
            if answers.get(labels[row]) is False:
                said = f"says {quoted(labels[row])}" if labels[row] else "is blank"
                reasons.setdefault(row, f"column {header} {said}")
        if unclear := sorted(label for label, kept in answers.items() if kept is None):
            listed = words.listing(map(quoted, unclear))
            notes.append(f"Rows with {listed} in column {header} were kept.")
    return with_ticks(reasons, raw.ticks), notes


def with_ticks(reasons: Mapping[int, str], ticks: Mapping[int, str | None]) -> dict[int, str]:
    kept = {row: reason for row, reason in reasons.items() if row not in ticks}
    return kept | {
        row: why or "the reviewer excluded it, and gave no reason"
        for row, why in ticks.items()
        if why is not None
    }


def _answer(label: str, yes_keeps: bool | None) -> bool | None:
    """Whether a cell keeps its row. "No (duplicate)" goes by its first word."""
    first = (header_words(label) or [label])[0]
    if first in _INCLUDE | _EXCLUDE or fold(label).startswith("not incl"):
        return first in _INCLUDE
    return (first in _YES) == yes_keeps if yes_keeps is not None and first in _YES | _NO else None
