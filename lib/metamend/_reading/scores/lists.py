"""Z-scores, p-values or written results that come without a header."""

import re
from itertools import chain
from math import inf
from statistics import median

from metamend._core import TEXT_FIELDS, InputError
from metamend._reading.formats import HEAD_ROWS, Grid, export_kind, text_grid
from metamend._reading.lexicon import Cell, read_header, starts_as_number, tidy
from metamend._reading.scores.written import is_written

# A comma parts two numbers if a space follows it. Otherwise it may be a decimal mark.
_BETWEEN = re.compile(r",?[\s;]+|,$")
_LOOSE_SIGN = re.compile(r"([<>≤≥]|(?<![^\s,;])[-−](?= \d)) +")
_R_INDEX = re.compile(r"^ *\[\d+\] ", re.MULTILINE)
_WRAPPED_WIDTH = 6


def has_header(grid: Grid) -> bool:
    """Whether some row above the numbers names a numeric field."""
    for row in grid.head:
        if is_written(" ".join(map(str, row))):
            continue
        columns = [read_header(tidy(cell)) for cell in row if not starts_as_number(cell)]
        if any(column and column.field not in TEXT_FIELDS for column in columns):
            return True
    return False


def split_table_or_list(text: str) -> Grid:
    """A table's cells; or a list's, one to a row."""
    start = text_grid(_opening(text))
    if has_header(start) or export_kind(start)[0]:
        return text_grid(text)
    lines = (_R_INDEX.sub("", text) if "[1]" in text else text).split("\n")
    if any(map(is_written, lines[:HEAD_ROWS])):
        return Grid.of([line] for line in lines)
    filled = [line for line in lines[:HEAD_ROWS] if line.strip(" \t,;")]
    numeric = [line for line in filled if starts_as_number(line.lstrip('["( '))]
    if len(numeric) < len(filled) - 1 and len(numeric) < 0.5 * len(filled):
        return text_grid(text)
    commas_part = any(_commas_part(item) for line in numeric for item in _BETWEEN.split(line[:999]))
    widths = [len(_items(line[:999], commas_part)) for line in numeric]
    headed = filled[:1] != numeric[:1]
    if headed and filled and re.search(r"\w[,;\t]\w", filled[0]):
        return text_grid(text)
    # A few numbers to a line are columns, which need a header; many are a list that wraps.
    if len(widths) > 1 - headed and 1 < median(widths) < (inf if headed else _WRAPPED_WIDTH):
        return text_grid(text)
    if max(widths, default=1) == 1 and not re.search(r"""[;"\[\t]|,(?!\d)""", text):
        return Grid.of(zip(lines))
    return Grid.of(
        [item]
        for line in lines
        for item in (_items(line, commas_part) if re.search(r"\d", line) else [line.strip(",;")])
    )


def list_cells(grid: Grid) -> list[Cell] | None:
    """The filled cells of a single column or a single row; None for a wider table."""
    cells: list[Cell] = []
    places, rows = set(), 0
    for row in chain(grid.head, grid.rest):
        before = len(cells)
        for place, cell in enumerate(row):
            if not isinstance(cell, str) or cell.strip():
                cells.append(cell)
                places.add(place)
        rows += len(cells) > before
        if rows > 1 and len(places) > 1:
            if rows <= sum(any(map(tidy, row)) for row in grid.head):
                return None
            raise InputError("The list has a second column further down. Give each a header.")
    if not cells:
        raise InputError("The file is empty. Give one z-score or p-value on each line.")
    return cells


def _opening(text: str) -> str:
    start = text[:20_000]
    return start if len(text) <= 20_000 else start.rpartition("\n")[0] or start


def _commas_part(item: str) -> bool:
    item = item.strip(",")
    return item.count(",") > 1 or ("," in item and "." in item)


def _items(line: str, commas_part: bool) -> list[str]:
    line = _LOOSE_SIGN.sub(r"\1", re.sub(r'["\[\]]', " ", line))
    return [
        item for item in _BETWEEN.split(line.replace(",", " ") if commas_part else line) if item
    ]
