"""Which rows belong to one study."""

import numpy as np

from metamend._core import Mask, identities
from metamend._reading.lexicon import Cells, Column, key, phrase_words
from metamend._reading.lexicon import vocabulary as known
from metamend._reading.table import ColumnMap, RawTable, rows_with_data

FILLED = "A row with no name was taken to belong to the study above it."


def lacks_names(raw: RawTable, found: ColumnMap, has_data: Mask) -> bool:
    """Whether the names stand only on each study's first row."""
    return any(
        len(names := raw.labels(place)[has_data])
        and names[0]
        and (names == "").sum() > max(1, len(names) / 5)
        for place in found.places("study")
    )


def with_names_filled(raw: RawTable, found: ColumnMap, has_data: Mask | None = None) -> RawTable:
    if not (named := found.places("study")):
        return raw
    rows = rows_with_data(raw, found) if has_data is None else has_data
    return raw.filled_down([*found.places("year"), named[0]], rows & (raw.labels(named[0]) == ""))


def study_codes(raw: RawTable, found: ColumnMap, has_data: Mask) -> dict[int, Column]:
    """A column of study codes, if one groups the rows otherwise than their names do."""
    named = found.places("study")
    if not named or named[0] in found.chosen or found.places("cluster"):
        return {}
    for place, name in enumerate(raw.layout.meanings):
        tokens = set(phrase_words(name)) - known.FILLERS
        coded = (
            tokens & known.NUMBERING_WORDS and tokens - known.NUMBERING_WORDS <= known.STUDY_WORDS
        )
        is_code = (coded and tokens & known.STUDY_WORDS) or key(name) in (
            "studyid",
            "pmid",
            "doi",
            "cluster",
        )
        free = is_code and place not in found.columns and place not in found.chosen
        if free and _regroups(
            row_keys(raw, found)[has_data].tolist(), raw.labels(place)[has_data].tolist()
        ):
            return {place: Column.of("cluster")}
    return {}


def _regroups(keys: list[str], codes: list[str]) -> bool:
    """Codes may part namesakes, or join "Lee 2010a" and "Lee 2010b", but never two authors."""
    authors = [key.partition(" ")[0] for key in keys]
    pairs, sizes = set(zip(keys, codes, strict=True)), (len(set(keys)), len(set(codes)))
    # "Lee_2010_1" and "Lee_2010_2" number the rows of one study.
    numbers_rows = sum(
        len(a) > 2 and a in code.casefold() for a, code in zip(authors, codes, strict=True)
    )
    if (
        "" in codes
        or sizes[0] == sizes[1]
        or (sizes[1] > sizes[0] and numbers_rows > len(codes) / 2)
    ):
        return False
    return len(pairs) == max(sizes) and len(set(zip(authors, codes, strict=True))) == sizes[1]


def row_keys(raw: RawTable, found: ColumnMap) -> Cells:
    """A key for each row, the same within a study."""
    if coded := found.places("cluster"):
        return raw.labels(coded[0])
    if not (named := found.places("study")):
        return np.arange(len(raw)).astype(str).astype(object)
    years = [raw.labels(place).tolist() for place in found.places("year")] or [[""] * len(raw)]
    return np.array(identities(raw.labels(named[0]).tolist(), years[0]), dtype=object)
