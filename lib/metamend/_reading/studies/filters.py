"""Which rows the user wants: by `where`, and by a column that says "include" or "exclude"."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from metamend._core import InputError, Mask, words
from metamend._reading.formats import as_cell
from metamend._reading.lexicon import Cells, fold, header_words, phrase_words, quoted, tidy
from metamend._reading.table import OUT, RawTable, find_header

Where = Mapping[str, object]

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


def rows_where(
    headers: Sequence[str], labels: Callable[[int], Cells], length: int, where: Where
) -> tuple[Mask, set[int], list[str]]:
    """The rows with a wanted value in every column named, those columns, and a note."""
    kept, places, terms = np.ones(length, dtype=bool), set(), []
    for header, wanted in where.items():
        if (place := find_header(headers, header)) is None:
            raise InputError(
                f"The table has no single column {quoted(str(header))} to filter by. Its columns "
                f"are {words.listing(map(quoted, headers), 30)}."
            )
        listed = isinstance(wanted, Iterable) and not isinstance(wanted, str)
        values = [tidy(as_cell(value)) for value in (wanted if listed else [wanted])]  # type: ignore[attr-defined]
        codes, present = pd.factorize(labels(place))
        spellings = [_comparable(label) for label in present.tolist()]
        for value in values:
            if _comparable(value) not in spellings:
                raise InputError(
                    f"No row has {quoted(value)} in column {quoted(headers[place])}. Its values "
                    "are "
                    f"{words.listing(map(quoted, present.tolist()), 30)}."
                )
        matching = set(map(_comparable, values))
        kept &= np.array([label in matching for label in spellings], dtype=bool)[codes]
        places.add(place)
        terms.append(f"{quoted(headers[place])} is {' or '.join(map(quoted, values))}")
    if where and not kept.any():
        raise InputError(f"In no row {words.listing(terms, 20)}. Loosen the filter.")
    note = (
        f"Of {words.count(length, 'row')}, the {kept.sum():,} in which {words.listing(terms, 20)} "
        "were taken."
    )
    return kept, places, [note] if where else []


def _comparable(label: str) -> object:
    return float(label) if re.fullmatch(r"-?\d+(?:\.\d+)?", label) else label.casefold()


def flagged_rows(raw: RawTable, settled: Collection[int]) -> tuple[dict[int, str], list[str]]:
    """Why the sheet or the user leaves each row out, and notes on doubtful flags."""
    reasons: dict[int, str] = {}
    notes = []
    for place, name in enumerate(raw.layout.meanings):
        tokens = set(phrase_words(name))
        keeps, drops = bool(tokens & _INCLUDE), bool(tokens & _EXCLUDE)
        if place in settled or not (keeps or drops or (tokens and tokens <= _AROUND)):
            continue
        labels, header = raw.labels(place), quoted(raw.layout.headers[place])
        answers = {label: _answer(label, keeps, drops) for label in set(labels.tolist()) - {""}}
        clear = np.isin(labels, [label for label, kept in answers.items() if kept is not None])
        if not clear.sum() > (labels != "").sum() / 2:
            continue
        if not tokens <= _INCLUDE | _EXCLUDE | _AROUND:
            notes.append(
                f"Column {header} may say which rows to use, and was not applied. Filter by it if "
                "so."
            )
            continue
        if keeps and False not in answers.values():
            answers[""] = False  # only the wanted rows are marked
        for row, label in enumerate(labels.tolist()):
            if answers.get(label) is False:
                said = f"says {quoted(label)}" if label else "is blank"
                reasons.setdefault(row, f"column {header} {said}")
        if unclear := [label for label, kept in answers.items() if kept is None]:
            notes.append(
                f"Rows with {words.listing(map(quoted, sorted(unclear)))} in column {header} were "
                "kept."
            )
    return with_ticks(reasons, raw.ticks), notes


def with_ticks(reasons: Mapping[int, str], ticks: Mapping[int, str]) -> dict[int, str]:
    kept = {row: reason for row, reason in reasons.items() if row not in ticks}
    return kept | {row: "you took it out" for row, tick in ticks.items() if tick == OUT}


def _answer(label: str, keeps: bool, drops: bool) -> bool | None:
    """Whether a cell keeps its row. "No (duplicate)" goes by its first word."""
    first = (header_words(label) or [label])[0]
    if first in _INCLUDE | _EXCLUDE or fold(label).startswith("not incl"):
        return first in _INCLUDE
    return (first in _YES) == keeps if keeps != drops and first in _YES | _NO else None
