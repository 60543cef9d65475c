"""Numbers as people type them. The decimal mark is decided once for a whole file."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pandas.api.types import infer_dtype

from metamend._core import ChoiceNeeded, Floats, InputError
from metamend._reading.lexicon.text import Cell, Cells, quoted, tidy

_UNREPORTED = frozenset(
    ["", "?", "na", "n/a", "#n/a", "<na>", "nan", "nr", "n/r", "nd", "ne", "null", "none"]
) | {"missing", "unknown", "unclear", "notreported", "notavailable", "notestimable", "notstated"}
_UNREPORTED |= {"ni", "notgiven", "notapplicable", "notprovided", "notmeasured", "nodata"}
_PLAIN_SIGNS = str.maketrans(
    dict.fromkeys("−–—‐‑‒﹣", "-")
    | dict.fromkeys("\xa0\u2009\u202f\u2007\u3000\n\t", " ")
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}
    | {"·": ".", "’": "'", "≤": "<", "≥": ">"}
)
_POWER_OF_TEN = re.compile(r" ?[x×*] ?10(?:\^([-+]?\d+)|(-\d+)|(⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+))$")
_RAISED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_OTHER = {".": ",", ",": "."}
_NAMES = {".": "point", ",": "comma"}
_NUMBER = {
    mark: re.compile(
        rf"[-+]? ?(?:(?:[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?"
    )
    for mark, other in _OTHER.items()
}
_EITHER = re.compile(r"[-+]? ?[1-9]\d{0,2}([.,])\d{3}")
_BLOCK = 1000
_COUNTS = ("n", "n_each", "events", "nonevents")
_NEVER_THOUSANDS = ("z", "t", "r", "p", "p_below", "p_above", "level", "ratio", "proportion")


class Typed(NamedTuple):
    """One field's cells. `kind` is the field without its arm, or "ratio"."""

    header: str
    kind: str
    cells: Cells


def plain(cell: str) -> str:
    """A cell with keyboard signs in place of typographic ones, less any footnote mark."""
    if not (cell.isascii() and cell.isprintable()):
        cell = tidy(cell).translate(_PLAIN_SIGNS)
    return cell.strip().rstrip("*†‡ ")


def is_unreported(cell: Cell) -> bool:
    return isinstance(cell, str) and (
        plain(cell).lower().replace(".", "").replace(" ", "").strip("-") in _UNREPORTED
    )


def texts(cells: Cells) -> list[str]:
    values = cells.tolist()
    if infer_dtype(cells, skipna=False) == "string":
        return list(values)
    return [cell for cell in values if isinstance(cell, str)]


def decide_decimal(columns: Iterable[Typed], given: str | None, usual: str | None) -> str:
    """The mark that the cells prove; failing that, the one that the source implies."""
    if given is not None:
        mark = {"point": ".", "comma": ","}.get(given, given)
        if mark not in _OTHER:
            raise InputError(f'The decimal mark is {quoted(str(given))}. Give "." or ",".')
        return mark
    proof: dict[str, str] = {}
    hints: set[str] = set()
    doubts: dict[str, str] = {}
    for header, kind, cells in columns:
        typed = texts(cells)
        whole = "".join(typed).translate(_PLAIN_SIGNS)
        for mark in (mark for mark in _OTHER if mark in whole and mark not in proof):
            for cell in (cell for cell in map(plain, typed) if mark in cell):
                where = f"{quoted(cell)} in column {quoted(header)}"
                if _EITHER.fullmatch(cell) and kind not in _NEVER_THOUSANDS:
                    if kind in _COUNTS and (mark == "," or not cell.endswith("000")):
                        hints.add(_OTHER[mark])
                    else:
                        doubts.setdefault(mark, where)
                elif fits := [m for m in _OTHER if _NUMBER[m].fullmatch(_without_power(cell))]:
                    proof.setdefault(fits[0] if len(fits) == 1 else mark, where)
                    if mark in proof:
                        break
    if len(proof) == 2:
        raise InputError(
            f"The file mixes decimal points ({proof['.']}) and decimal commas ({proof[',']}). "
            "Use one mark throughout."
        )
    if len(settled := set(proof) or hints) == 1:
        return settled.pop()
    if not (doubts or hints) or (usual and set(doubts) == {usual}):
        return usual or "."
    mark, where = next(iter(doubts.items()), (".", "a count"))
    raise ChoiceNeeded(
        f"The {_NAMES[mark]} in {where} could mark decimals or thousands, and no other cell "
        'shows which. Choose the decimal mark: "." or ",".',
        "decimal",
        tuple(_OTHER),
    )


def to_numbers(cells: Cells, decimal: str) -> tuple[Floats, list[int]]:
    """The numbers, NaN where unreported, and the positions of cells that are neither."""
    values = np.full(len(cells), np.nan)
    faults: list[int] = []
    # Block by block, so that one odd cell does not slow a million plain ones.
    for start in range(0, len(cells), _BLOCK):
        block = cells[start : start + _BLOCK]
        quick = _plain_block(block, decimal)
        if quick is not None:
            values[start : start + _BLOCK] = quick
            continue
        for place, cell in enumerate(block.tolist(), start):
            number = to_number(cell, decimal)
            if number is None:
                faults.append(place)
            else:
                values[place] = number
    return values, faults


def to_number(cell: Cell, decimal: str) -> float | None:
    if not isinstance(cell, str):
        return cell
    text = _without_power(plain(cell))
    if _NUMBER[decimal].fullmatch(text):
        return float(re.sub(f"[{_OTHER[decimal]} ']", "", text).replace(",", "."))
    if text.lower().lstrip("+-") in ("inf", "infinity", "∞"):
        return -np.inf if text.startswith("-") else np.inf
    return np.nan if is_unreported(text) else None


def _plain_block(cells: Cells, decimal: str) -> Floats | None:
    typed = texts(cells)
    whole = "\0".join(typed)
    if "_" in whole or _OTHER[decimal] in whole:  # Python would read 1_2 as 12
        return None
    if decimal == "," and typed:
        typed = whole.replace(",", ".").split("\0")
        if len(typed) != len(cells):
            return None
        cells = np.array(typed, dtype=object)
    try:
        return (np.where(cells == "", np.nan, cells) if "" in typed else cells).astype(float)
    except ValueError:
        return None


def _without_power(text: str) -> str:
    """1.2 × 10⁻³ as 1.2e-3."""
    if "10" not in text:
        return text
    return _POWER_OF_TEN.sub(lambda m: "e" + (m[1] or m[2] or m[3]).translate(_RAISED), text)


_NUMBER_START = re.compile(
    r"\s*(?:[pP]? ?[<>≤≥]=? ?|[pP] ?= ?|[(\[])?(?:[-+−–] ?)?(?:[.,·]?\d|[iI]nf$|∞)"
)


def starts_as_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or _NUMBER_START.match(cell) is not None


def start_as_numbers(cells: Cells) -> NDArray[np.bool_]:
    """The same for a column, in which most blocks are plain numbers."""
    found = np.empty(len(cells), dtype=bool)
    for start in range(0, len(cells), _BLOCK):
        block = slice(start, start + _BLOCK)
        try:
            found[block] = ~np.isnan(cells[block].astype(float))
        except ValueError:
            found[block] = list(map(starts_as_number, cells[block].tolist()))
    return found
