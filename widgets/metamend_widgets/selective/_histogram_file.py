"""An upload holds single scores, or a histogram of them with the headers from, to and count."""

import re
from collections.abc import Iterable
from io import BytesIO, StringIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from metamend import InputError, read_z_scores, selective
from metamend._reading import ZScores

NAME = "Your data"
_HEADERS = ({"from", "lower"}, {"to", "upper"}, {"count", "counts", "frequency"})
_MOST_BYTES = 1_000_000


def read_corpus(source: Any, **options: Any) -> ZScores | selective.Corpus:
    table = source if isinstance(source, pd.DataFrame) else _text_table(source)
    if table is not None and (columns := _histogram_columns(table.columns)):
        return _from_table(table[columns])
    scores = read_z_scores(source, **options)
    if _histogram_columns(scores.columns):  # or its edges would pass for confidence limits
        raise InputError(
            "This looks like a histogram. Save it as CSV with its header in the first row, or "
            "paste its cells."
        )
    return scores


def _histogram_columns(headers: Iterable[Any]) -> list[Any]:
    named = {str(header).strip(' "').lower(): header for header in headers}
    found = [named[name] for names in _HEADERS for name in names & set(named)]
    return found if len(found) == len(named) == 3 and all(n & set(named) for n in _HEADERS) else []


def _text_table(source: object) -> pd.DataFrame | None:
    if isinstance(source, Path) and source.is_file() and source.stat().st_size <= _MOST_BYTES:
        source = BytesIO(source.read_bytes())
    if not isinstance(source, StringIO | BytesIO) or len(text := source.getvalue()) > _MOST_BYTES:
        return None
    text = (text if isinstance(text, str) else text.decode("utf-8-sig", "replace")).strip()
    mark = re.search(r"[,;\t]", text.partition("\n")[0])
    if mark is None or not _histogram_columns(text.splitlines()[0].split(mark[0])):
        return None
    rows = [line.split(mark[0]) for line in text.splitlines() if line.strip(" ,;\t")]
    for number, row in enumerate(rows):
        if len(row) != 3:
            raise InputError(f"Bin {number} has {len(row)} cells. Give its from, to and count.")
    return pd.DataFrame(rows[1:], columns=rows[0])


def _from_table(table: pd.DataFrame) -> selective.Corpus:
    bins = np.empty((len(table), 3))
    for row, cells in enumerate(table.itertuples(index=False)):
        start, end, count = ("" if pd.isna(cell) else str(cell).strip(' "') for cell in cells)
        end = "inf" if end in ("", "∞") and row == len(table) - 1 else end
        try:
            # 1.200 could be twelve hundred, so a count may have no decimals but a float's ".0".
            whole = int(count.removesuffix(".0"))
            bins[row] = float(start.replace(",", ".")), float(end.replace(",", ".")), whole
        except (ValueError, OverflowError):
            raise InputError(
                f"Bin {row + 1} cannot be read. Give two edges, and a count in plain digits."
            ) from None
    if not len(bins):
        raise InputError("The histogram has no bins. Give one in each row.")
    for row in np.flatnonzero(~np.isclose(bins[1:, 0], bins[:-1, 1], rtol=0, atol=1e-9)).tolist():
        raise InputError(
            f"Bin {row + 1} ends at {bins[row, 1]:g} and the next starts at {bins[row + 1, 0]:g}. "
            "Give every bin in rising order, with a count of 0 for an empty one."
        )
    edges = np.r_[bins[:, 0], bins[-1, 1]]
    return selective.Corpus.from_histogram(edges, bins[:, 2], None, name=NAME)
