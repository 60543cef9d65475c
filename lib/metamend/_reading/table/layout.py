"""Where the header is, and what each column is called."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, zip_longest

from metamend._core import InputError
from metamend._reading.formats import Grid
from metamend._reading.lexicon import (
    Cell,
    Row,
    arm_named,
    is_unreported,
    key,
    read_header,
    recognised,
    starts_as_number,
    tidy,
)


@dataclass(frozen=True)
class Layout:
    """A table's header.

    Attributes:
        start: the index of the first row below the header.
        headers: each column's name as the user sees it, unique within the table.
        meanings: the same without what was added to make it unique.
        sample: each column's first cells that are not blank.
        rows: the first rows, whole.
    """

    start: int
    headers: list[str]
    meanings: list[str]
    sample: list[Row]
    rows: list[Row]

    def holds_numbers(self, place: int) -> bool:
        stated = [cell for cell in self.sample[place][:40] if not is_unreported(cell)]
        numeric = sum(starts_as_number(cell) or str(cell).startswith("=") for cell in stated)
        return numeric > len(stated) / 2


def find_layout(grid: Grid, start: int | None = None) -> Layout:
    """`start` is the index of the first row below the header, where a plan has settled it."""
    if start is not None and start > len(grid.head):
        raise InputError(f"The plan has its header in row {start}, which the table lacks.")
    place = _header_row(grid.head) if start is None else start - 1
    below = grid.head[place + 1 : place + 2]
    if start is None and below and _is_lower_half(below[0], grid.head[place], grid.former):
        place += 1
    names = [tidy(cell) for cell in grid.head[place]]
    if _holds_data(names):
        raise InputError(
            f"The table has no header: row {place + 1} already holds numbers. Add a first row that "
            'names the columns, such as "study", "estimate" and "se".'
        )
    if place:
        names = _with_row_above(names, [tidy(cell) for cell in grid.head[place - 1]])
    below = grid.head[place + 1 :]
    if not grid.separator:
        names += [""] * (max(map(len, below), default=0) - len(names))
    rows: list[Row] = [[*row, *[""] * (len(names) - len(row))] for row in below]
    columns = list(zip(*rows, strict=False))[: len(names)] or [() for _ in names]
    sample = [not_blank(cells) for cells in columns]
    repeats = Counter(names)
    headers = [
        name if name and repeats[name] == 1 else f"{name} [column {column}]".lstrip()
        for column, name in enumerate(names, 1)
    ]
    return Layout(place + 1, headers, names, sample, rows)


def _blanks(cells: Iterable[Cell]) -> set[Cell]:
    return {c for c in set(cells) if isinstance(c, str) and not (c[-1:].isalnum() or tidy(c))}


def not_blank(cells: Sequence[Cell]) -> Row:
    blanks = _blanks(cells)
    return [cell for cell in cells if cell not in blanks] if blanks else list(cells)


def _header_row(rows: list[Row]) -> int:
    """The row with the most known headers above the data; failing that, the first full row."""
    blanks = _blanks(chain(*rows))
    filled = [len(row) - sum(map(row.count, blanks)) for row in rows]
    if not any(filled):
        raise InputError("The file is empty. Give a header row, then one row for each study.")
    full = next(place for place, count in enumerate(filled) if count > max(filled) / 2)
    best, most = full, 0
    for place, row in enumerate(rows):
        numbers = sum(map(starts_as_number, row))
        # Below a plain header, two numbers mark a study, though its words be "low" or "group".
        is_data = numbers >= (filled[place] - 1) / 3 or min(most, numbers) > 1
        if most and place > full and numbers and is_data:
            break
        # One known word among several, as in "Source: a review", does not make a header.
        known = recognised(row)
        if known > most and (known > 1 or place == full or filled[place] == 1 == filled[-1]):
            best, most = place, known
    return best


def _is_lower_half(row: Row, above: Row, former: bool) -> bool:
    """Whether a row below the header goes on with it, as "lower" and "upper" under "95% CI"."""
    names = [key(tidy(cell)) for cell in row]
    return (
        recognised(cell for cell in row if former or not is_unreported(cell)) > 1
        and not any(map(starts_as_number, row))
        and names != [key(tidy(cell)) for cell in above]
    )


def _holds_data(names: list[str]) -> bool:
    """A first study must not be taken for the header. pandas numbers columns that have none."""
    numbers = [name for name in names if re.fullmatch(r"[-−]?[\d.,/]+", name)]
    counted = numbers == [str(place) for place in range(len(names))]
    return not counted and len(numbers) > recognised(names) * 2 and len(numbers) >= len(names) / 2


def _with_row_above(names: list[str], above: list[str]) -> list[str]:
    """Joins a header of two rows, in which "Control" may span "Mean", "SD" and "Total"."""
    labelled = [place for place, label in enumerate(above) if label]
    if not labelled or (len(labelled) == 1 and not any(names[: labelled[0]])):
        return names  # a title
    repeats = Counter(map(key, names))
    joined, label, under_label = [], "", set[str]()
    for name, upper in zip_longest(names, above, fillvalue=""):
        if upper or key(name) in under_label:
            label, under_label = upper, set()
        under_label.add(key(name))
        column = read_header(name)
        if not (name and label):
            joined.append(name or upper)
        elif column and column.fits_an_arm and not column.arm and arm_named(label):
            joined.append(_labelled(label, name))
        elif read_header(f"{label} {name}") not in (None, column):
            joined.append(f"{label} {name}")
        elif repeats[key(name)] > 1:
            joined.append(_labelled(label, name))
        else:
            joined.append(name)
            label = "" if column and not column.fits_an_arm else label
    return joined


def _labelled(label: str, name: str) -> str:
    return f"{label.partition('(')[0].strip() or label} {name}"


def find_header(headers: Sequence[str], wanted: object) -> int | None:
    """The place of a header, however its spaces and capitals are typed."""
    text = tidy(str(wanted))
    places = [place for place, name in enumerate(headers) if name == text] or [
        place for place, name in enumerate(headers) if key(name) == key(text)
    ]
    return places[0] if len(places) == 1 else None
