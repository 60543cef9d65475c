"""CSV, TSV and pasted cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from metamend._core import InputError
from metamend._reading.formats import limits
from metamend._reading.formats.grid import HEAD_ROWS, Grid
from metamend._reading.lexicon import Row, recognised

_SEPARATORS = "\t;,| "
_SAMPLE_CHARACTERS = 30_000
_DECLARED = re.compile(r'\s*"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_FENCE = re.compile(r"^```\w*[ ]*$", re.MULTILINE)
_NUMBER = re.compile(r"\s*-?[\d.,]+\s*")


def plain_lines(text: str) -> str:
    """One kind of line end, and none of the wrapping that copying and exporting add."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "").replace("\ufeff", "")
    if text.count("\n") > limits.MAX_ROWS:
        raise limits.too_large("The file has", limits.MAX_ROWS, "rows")
    return (_FENCE.sub("", text) if "```" in text else text).rstrip("\x1a")


def text_grid(text: str) -> Grid:
    """The cells of text that has been through `plain_lines`."""
    if not text.strip(f"\n{_SEPARATORS}"):
        text = ""
    if declared := _DECLARED.match(text):
        text = "\n" + text[declared.end() :]
    if declared and declared[1] in _SEPARATORS:
        separator = declared[1]
    else:
        sample = text[:_SAMPLE_CHARACTERS].split("\n")[:HEAD_ROWS]
        absent = [mark for mark in _SEPARATORS if mark not in text[:_SAMPLE_CHARACTERS]]
        candidates = [mark for mark in _SEPARATORS if mark not in absent[1:]]  # those fit alike
        separator = max(candidates, key=lambda candidate: _fitness(sample, candidate))
    if text.count(separator) > limits.MAX_CELLS:
        raise limits.too_large("The table has", limits.MAX_CELLS, "cells")
    # A StringIO would take four bytes for each character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline="")
    grid = Grid.of(_rows(lines, separator, check_quotes='"' in text))
    grid.separator = separator
    grid.usual_decimal = "." if separator == "," else None
    return grid


def _fitness(lines: list[str], separator: str) -> tuple[bool, int, int]:
    """Whether this separator splits every row alike, how many headers it reveals, and how many
    rows it splits alike.
    """
    rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    if not any(rows):
        return False, 0, 0
    header = max(rows, key=recognised)
    known = recognised(header)
    width, agreeing = Counter(len(row) for row in rows if row).most_common(1)[0]
    if separator == " ":
        # Spaces also part the words of a header, so they must fit every row below it.
        below = [row for row in rows[rows.index(header) + 1 :] if row]
        marked = any(mark in cell for cell in header for mark in f"(=±{_SEPARATORS[:-1]}")
        if marked or known < 2 or any(len(row) < len(header) for row in below[:-1]):
            return False, 0, -1
    if known and len(header) == 1:
        return False, known, 0
    # The sample may end in the middle of a row.
    regular = separator != " " and width > 2 and all(len(r) == width for r in rows[:-1] if r)
    return regular and agreeing > 2, known, agreeing if width > 1 else 0


def _rows(lines: Iterable[str], separator: str, check_quotes: bool) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    width = 2
    try:
        while True:
            first_line = reader.line_num
            chunk = list(islice(reader, 500))
            if not chunk:
                return
            if check_quotes:
                width = max(width, Counter(map(len, chunk)).most_common(1)[0][0])
                _check_quotes(chunk, first_line, reader.line_num, separator, width)
            yield from chunk
    except csv.Error:
        raise InputError(
            f"A cell near line {reader.line_num} is longer than {csv.field_size_limit():,} "
            'characters. Look above it for a quotation mark (") that is never closed.'
        ) from None


def _check_quotes(rows: list[list[str]], first: int, last: int, separator: str, width: int) -> None:
    """An unclosed quotation mark would swallow the rows below it into one cell."""
    if last - first == len(rows):
        return
    for number, row in enumerate(rows, first + 1):
        for line in (line for cell in row for line in cell.split("\n")[1:]):
            cells = line.split(separator)
            # A long list within a cell has a space after each comma, and any number of items.
            is_list = len(cells) != width and line.count(f"{separator} ") > len(cells) / 2
            if len(cells) >= width and not is_list and any(map(_NUMBER.fullmatch, cells)):
                raise InputError(
                    f'A quotation mark (") in row {number} is not closed, so the rows below it '
                    "fall into one cell. Close or remove it."
                )
