"""Cells typed as a paper prints them: 12/100, 5.1 (2.3), 0.70 (0.52 to 0.96), p < .001."""

import re

import numpy as np

from metamend._reading.lexicon.headers import PERCENTAGE, Column
from metamend._reading.lexicon.numbers import is_unreported, plain, texts
from metamend._reading.lexicon.text import Cell, Cells

_LONGEST_CELL = 100
_BRACKET = re.compile(r"(.*?) ?[(\[]([^()\[\]]*)[)\]]")
_PLUS_MINUS = re.compile(r"(.+?) ?(?:±|\+/?-) ?(.+)")
_OUT_OF = re.compile(r"(.+?) ?(?:/| of ) ?(.+)")
_PERCENT = re.compile(r" ?[(\[] ?[\d.,]+ ?%? ?[)\]]$")
_LABELS = {
    "sd": r"sd",
    "se": r"sem?",
    "lower": r"(?:(\d\d) ?% ?)?ci",
    "q1": r"iqr",
    "minimum": r"range",
}
# In order of trust. A dash with a space before it only may be a minus sign, so it parts nothing.
_BETWEEN = (r" to ", r";", r", ", r"(?<=\d)-| - ", r"~", r",")
_NOT_SIGNIFICANT = re.compile(r"(?i)n\.?s\.?|no[nt][ -]?sig(?:nificant|\.)?")
_P_VALUE = re.compile(r"(?i)(?:p ?)?([<>]?)=? ?(.*)")


def split_column(column: Column, cells: Cells) -> tuple[dict[str, Cells], list[int]]:
    """The cells of each field in a column, and the positions of those that do not fit it."""
    parts = column.parts
    if parts == ("p",):
        return _split_p_values(cells), []
    if len(parts) == 1:
        wrapping = {"sd": "(", "se": "(", "level": "%", "proportion": "%"}.get(parts[0])
        if wrapping and wrapping in "".join(texts(cells)):
            bare = [_unwrapped(cell) if isinstance(cell, str) else cell for cell in cells]
            cells = np.array(bare, dtype=object)
        return {column.field: cells}, []

    fields = column.fields
    if "q1" in parts:  # one number in place of the two quartiles is the distance between them
        fields = (*fields, f"iqr{column.arm}")
    split = np.full((len(cells), len(fields)), "", dtype=object)
    faults = []
    for place, cell in enumerate(cells.tolist()):
        pieces = [] if is_unreported(cell) else _split(cell, column)
        if pieces is None:
            faults.append(place)
        else:
            split[place, : len(pieces)] = pieces
    columns = zip(fields, split.T, strict=True)
    return {name: c for name, c in columns if "iqr" not in name or (c != "").any()}, faults


def _unwrapped(cell: str) -> str:
    text = plain(cell)
    return text[1:-1] if text[:1] + text[-1:] == "()" else text.removesuffix("%")


def _split(cell: Cell, column: Column) -> list[Cell] | None:
    parts = column.parts
    is_pair = parts[0] in ("lower", "q1", "minimum")
    if parts[0] == "q1" and _is_width(cell):
        return ["", "", cell]
    if not isinstance(cell, str):
        return None if is_pair or parts[1] == PERCENTAGE else [cell]
    text = plain(cell)
    if len(text) > _LONGEST_CELL:
        return None
    if is_pair:
        whole = _BRACKET.fullmatch(text)
        return _pair(whole[2] if whole and not whole[1] else text)
    if parts[0] == "events":
        count = _PERCENT.sub("", text)
        if parts[1] == PERCENTAGE:
            # Alone under "Events (%)", a number could be either.
            return [count] if count != text or text == "0" else None
        found = _OUT_OF.fullmatch(count)
        return [found[1], found[2]] if found else [text]
    if found := _BRACKET.fullmatch(text):
        rest = _without_label(found[2].strip(), column)
        if not found[1] or rest is None:
            return None
        if is_unreported(rest):
            return [found[1]]
        if len(parts) == 2:
            return [found[1], rest.removeprefix("±")]
        if parts[1] == "q1" and _is_width(rest):
            return [found[1], "", "", rest]
        pair = _pair(rest)
        return [found[1], *pair] if pair else None
    if found := _PLUS_MINUS.fullmatch(text):
        return [found[1], found[2]] if len(parts) == 2 else None
    return [text]


def _is_width(cell: Cell) -> bool:
    # "18,47" could be two quartiles, so a comma is a decimal mark only before a single digit.
    return not isinstance(cell, str) or bool(re.fullmatch(r"\d*\.?\d+|\d+,\d|0,\d+", plain(cell)))


def _without_label(text: str, column: Column) -> str | None:
    """Drops a label that repeats the header. None if it gives another confidence level."""
    label = _LABELS.get(column.parts[1])
    found = re.match(rf"(?i){label}\b[ :=,]*", text) if label else None
    if found and found.lastindex and int(found[1]) / 100 != (column.level or 0.95):
        return None
    return text[found.end() :] if found else text


def _pair(text: str) -> list[Cell] | None:
    for between in _BETWEEN:
        pieces = re.split(between, text)
        if len(pieces) == 2 and all(piece.strip() for piece in pieces):
            return [piece.strip() for piece in pieces]
    return None


def _split_p_values(cells: Cells) -> dict[str, Cells]:
    if not re.search("[<>≤≥＜＞=sS]", "".join(texts(cells))):
        return {"p": cells}
    split = {name: np.full(len(cells), "", dtype=object) for name in ("p", "p_below", "p_above")}
    for place, cell in enumerate(cells.tolist()):
        found = _P_VALUE.fullmatch(plain(cell)) if isinstance(cell, str) else None
        if found is None:
            split["p"][place] = cell
        elif _NOT_SIGNIFICANT.fullmatch(found[2]):
            split["p_above"][place] = 0.05
        else:
            split[{"<": "p_below", ">": "p_above", "": "p"}[found[1]]][place] = found[2]
    return split
