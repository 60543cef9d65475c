"""Where the header is, and what each column is called."""

from collections import Counter
from dataclasses import dataclass

from metamend._errors import InputError
from metamend._reading._grid import Grid, Row, starts_as_number
from metamend._reading._headers import arm_named, read_header, recognised
from metamend._reading._text import key, tidy


@dataclass(frozen=True)
class Layout:
    """
    Attributes:
        start: the index of the first row below the header.
        headers: each column's name as the user sees it, unique within the table.
        meanings: the same without what was added to make it unique.
        sample: each column's first cells that are not blank.
    """

    start: int
    headers: list[str]
    meanings: list[str]
    sample: list[Row]


def find_layout(grid: Grid) -> Layout:
    place = _header_row(grid.head)
    names = [tidy(cell) for cell in grid.head[place]]
    if place:
        names = _with_row_above(names, [tidy(cell) for cell in grid.head[place - 1]])
    below = grid.head[place + 1 :]
    if not grid.separator:
        names += [""] * (max(map(len, below), default=0) - len(names))
    sample: list[Row] = [
        [row[column] for row in below if column < len(row) and tidy(row[column])]
        for column in range(len(names))
    ]
    repeats = Counter(names)
    headers = [
        name if name and repeats[name] == 1 else f"{name} [column {column}]".lstrip()
        for column, name in enumerate(names, 1)
    ]
    return Layout(place + 1, headers, names, sample)


def _header_row(rows: list[Row]) -> int:
    """The row with the most known headers above the data; failing that, the first full row."""
    filled = [sum(bool(tidy(cell)) for cell in row) for row in rows]
    if not any(filled):
        raise InputError("The file is empty. Give a header row, then one row for each study.")
    full = next(place for place, count in enumerate(filled) if count > max(filled) / 2)
    best, most = full, 0
    for place, row in enumerate(rows):
        numbers = sum(map(starts_as_number, row))
        if most and place > full and numbers and numbers >= (filled[place] - 1) / 3:
            break
        # One known word among several, as in "Source: a review", does not make a header.
        known = recognised(row)
        if known > most and (known > 1 or place == full or filled[place] == 1 == filled[-1]):
            best, most = place, known
    return best


def _with_row_above(names: list[str], above: list[str]) -> list[str]:
    """Joins a header of two rows, in which "Control" may span "Mean", "SD" and "Total"."""
    above = [*above, *[""] * (len(names) - len(above))]
    repeats = Counter(map(key, names))
    # A lone cell is a title, unless the columns cannot be told apart without it.
    if sum(map(bool, above)) < 2:
        return names
    joined, label, under_label = [], "", set[str]()
    for name, upper in zip(names, above, strict=False):
        if upper:
            label, under_label = upper, set()
        column = read_header(name)
        both = f"{label} {name}".strip()
        if not name:
            joined.append(upper)
        elif column and column.fits_an_arm and not column.arm and key(name) not in under_label:
            spans = arm_named(label) or (repeats[key(name)] > 1 and label)
            joined.append(_labelled(label, name) if spans else name)
        elif read_header(both) and (column is None or repeats[key(name)] > 1 or upper):
            joined.append(both if column is None or read_header(both) != column else name)
        else:
            joined.append(name)
            label = "" if column else label
        under_label.add(key(name))
    return joined


def _labelled(label: str, name: str) -> str:
    return f"{label.partition('(')[0].strip() or label} {name}"
