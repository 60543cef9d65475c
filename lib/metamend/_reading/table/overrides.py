"""The user's own mapping of columns, which wins over every guess."""

from collections.abc import Mapping
from dataclasses import replace

from metamend._core import FIELDS, TEXT_FIELDS, words
from metamend._reading.lexicon import Column, key, quoted, read_phrase
from metamend._reading.lexicon import vocabulary as known
from metamend._reading.table.layout import find_header
from metamend._reading.table.mapping import ColumnMap

_SPELLINGS = {key(name): name for name in FIELDS}
_SPELLINGS |= {f"{part}{arm}pre": f"{part}_pre_{arm}" for part in ("mean", "sd") for arm in "12"}


def override(found: ColumnMap, overrides: Mapping[str, str]) -> None:
    for header, target in overrides.items():
        if (place := find_header(found.layout.headers, header)) is None:
            raise found.unclear(
                f"The table has no single column {quoted(str(header))}",
                f"Its columns are {words.listing(map(quoted, found.shown()), 30)}",
            )
        found.chosen.add(place)
        guess = found.columns.pop(place, None)
        if guess is None and (loose := read_phrase(found.layout.meanings[place], {}).column):
            guess = Column(loose.parts, level=loose.level)
        if target:
            found.columns[place] = _chosen_column(found, str(target), guess)
    # A field that the user gave to one column is no longer guessed for another.
    taken = {found.columns[place].field for place in found.chosen if place in found.columns}
    for place in set(found.columns) - found.chosen:
        if found.columns[place].field in taken and len(found.columns[place].parts) == 1:
            del found.columns[place]


def _chosen_column(found: ColumnMap, target: str, guess: Column | None) -> Column:
    names = [_SPELLINGS.get(key(name), "") for name in target.split("+")]
    if any(name not in FIELDS for name in names):
        raise found.unclear(f"{quoted(target)} is not a field", f"Use one of: {', '.join(FIELDS)}")
    column = Column.of(*names)
    if len(names) > 1:
        tail = column.parts[1:]
        if not (tail in known.BRACKETED.values() or column.parts in known.BRACKETED.values()) or (
            column.parts[0] in TEXT_FIELDS
        ):
            raise found.unclear(
                f"One cell cannot hold {quoted(target)}",
                'Join fields as in "mean_1+sd_1", "median+q1+q3" or "estimate+lower+upper"',
            )
    if guess is None or guess.parts[0] != column.parts[0].removeprefix("geometric_"):
        return column
    # What else the header says (a bracketed SD, a measure, a level) still holds.
    parts = column.parts if len(names) > 1 else (*column.parts, *guess.parts[1:])
    return replace(guess, arm=column.arm, parts=parts)
