"""Users' text, made comparable and fit to quote."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from pandas.api.types import infer_dtype

Cell = str | float
"""Text as typed, or a number that a workbook or DataFrame stored as one."""
Row = Sequence[Cell]
Cells = NDArray[np.object_]

_INVISIBLE = re.compile(
    r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\xad\u200b\u200e\u200f\ufeff\ufffe\uffff\ud800-\udfff]"
)


def tidy(cell: Cell) -> str:
    """A cell as one line of text, with composed accents and single spaces."""
    if not isinstance(cell, str):
        return f"{cell:.15g}"
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell))
    return " ".join(cell.split())


def tidied(cells: Cells) -> list[str]:
    """The same for a column, most of which are tidy already."""
    values = cells.tolist()
    if infer_dtype(cells, skipna=False) == "string":
        whole = f"|{'|'.join(values)}|"
        if (
            whole.isascii()
            and whole.isprintable()
            and not any(s in whole for s in ("  ", "| ", " |"))
        ):
            return list(values)
    known = {cell: tidy(cell) for cell in set(values)}
    return [known[cell] for cell in values]


def fold(text: str) -> str:
    """Lower case, without accents or full-width forms."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache(maxsize=4096)
def key(text: str) -> str:
    """Letters and digits alone, folded."""
    return re.sub(r"[\W_]", "", fold(text))


def quoted(cell: Cell) -> str:
    text = tidy(cell)
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'
