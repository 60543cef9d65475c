"""Excel's number formats, as far as they change what a stored number means."""

import datetime
import re
from collections.abc import Iterable, Mapping
from enum import Enum, auto

from metamend._reading.formats.grid import as_cell
from metamend._reading.lexicon import Cell


class Style(Enum):
    PERCENT = auto()
    DATE = auto()
    DURATION = auto()


# Formats that a file names by number alone (ECMA-376 part 1, 18.8.30), with the East Asian dates.
_BUILT_IN = {
    **dict.fromkeys([9, 10], Style.PERCENT),
    **dict.fromkeys([*range(14, 23), *range(27, 37), 45, 47, *range(50, 59)], Style.DATE),
    46: Style.DURATION,
}
_ELAPSED = re.compile(r"(?i)\[(?:h+|m+|s+)\]")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')
_COLOUR_OR_LOCALE = re.compile(r"\[[^\[\]]*\]")
_MILLISECONDS_A_DAY = 86_400_000
_FALSE_LEAP_DAY = 60  # Excel counts a 29 February 1900


def cell_styles(formats: Iterable[int], codes: Mapping[int, str]) -> dict[int, Style]:
    """By the number that cells cite, from each one's format and the workbook's own format codes."""
    known = _BUILT_IN | {number: _style_of(code) for number, code in codes.items()}
    return {place: style for place, number in enumerate(formats) if (style := known.get(number))}


def _style_of(code: str) -> Style | None:
    code = _LITERAL.sub("", code).partition(";")[0]
    if _ELAPSED.search(code):
        return Style.DURATION
    code = _COLOUR_OR_LOCALE.sub("", code)
    if re.search("(?i)[dmyhs]", code):
        return Style.DATE
    return Style.PERCENT if "%" in code else None


def spelt_date(days: float, style: Style, from_1904: bool) -> Cell:
    try:
        elapsed = datetime.timedelta(milliseconds=round(days * _MILLISECONDS_A_DAY))
        if style is Style.DURATION:
            return as_cell(elapsed)
        if 0 <= days < 1:
            return as_cell((datetime.datetime.min + elapsed).time())
        if from_1904:
            return as_cell(datetime.date(1904, 1, 1) + elapsed)
        return as_cell(datetime.date(1899, 12, 31 if 0 < days < _FALSE_LEAP_DAY else 30) + elapsed)
    except (OverflowError, ValueError):
        return "#VALUE!"
