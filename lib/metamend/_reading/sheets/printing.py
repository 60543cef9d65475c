"""What only the text of a sheet shows: its final zeros, and the arm that a word stands for."""

import math
import re

import numpy as np

from metamend._core import DECIMALS
from metamend._reading.lexicon import fold, phrase_words, read_phrase
from metamend._reading.lexicon import vocabulary as known
from metamend._reading.sheets.arms import is_control
from metamend._reading.table import ColumnMap, RawTable, Values

_ROUNDED = ("estimate", "lower", "upper", "mean", "mean_1", "mean_2", "r")
_FRACTION = re.compile(r"(\d*)[.,·](\d*0)(?!\d)")
_SIDES = {"_1": "treatment", "_2": "control"}
_OTHER = {"treatment": "control", "control": "treatment"}


def note_decimals(values: Values, raw: RawTable, found: ColumnMap) -> None:
    """As a number, 0.20 is 0.2, which stands for a range ten times as wide."""
    get = values.get
    width = get("upper") - get("lower")
    with np.errstate(all="ignore"):
        leading = width / 10 ** np.floor(np.log10(width))
    tested = ~np.isnan([get(name) for name in ("p", "p_below", "p_above", "t", "z")]).all(axis=0)
    coarse = (np.abs(leading - leading.round()) < 1e-6) | (width == 0) | (get("lower") == 0)
    settled = ~np.isnan([get("se"), get("variance"), get("sd"), get("sd_1") + get("sd_2")])
    rows = np.flatnonzero((coarse | (np.isnan(width) & tested)) & ~settled.any(axis=0))
    places = [place for place, column in found.columns.items() if column.field in _ROUNDED]
    columns, decimals = [get(name) for name in _ROUNDED], np.full(len(values), math.nan)
    for row in rows.tolist():
        own = {abs(column[row]) for column in columns}
        text = " ".join(c for p in places if isinstance(c := raw.cells[p][values.rows[row]], str))
        # In "1,200" the comma may part thousands, and the number then differs.
        printed = [end for start, end in _FRACTION.findall(text) if float(f"{start}.{end}") in own]
        decimals[row] = max(map(len, printed), default=math.nan)
    if not np.isnan(decimals).all():
        values.numbers[DECIMALS] = decimals


def side_named(label: str) -> str:
    """Either "treatment" or "control", if a label such as "Favours placebo" names one."""
    if is_control(label):
        return "control"
    sides = {known.ARMS.get(word) for word in phrase_words(label)} - {None}
    return _SIDES.get("".join(map(str, sides)), "")


def settle_favours(values: Values, arm_names: tuple[str, str] | None) -> None:
    """Each label becomes "treatment" or "control", where its words or the others show which."""
    labels = set(values.text["favours"]) - {""}
    sides = {label: side_named(label) for label in labels}
    if arm_names:
        own = dict(zip(map(fold, arm_names), _OTHER, strict=True))
        sides = {label: own.get(fold(label), side) for label, side in sides.items()}
    if asked := _SIDES.get(read_phrase(values.headers["favours"], {}).arm):
        answers = {"yes": asked, "y": asked, "1": asked} | dict.fromkeys(
            ("no", "n", "0"), _OTHER[asked]
        )
        sides = {label: answers.get(fold(label), side) for label, side in sides.items()}
    unknown = [label for label, side in sides.items() if not side]
    neither = re.compile(r"(?i)neither|none|no diff|equal|unclear")
    unknown = [label for label in unknown if not neither.search(label)]
    if len(unknown) == 1 and len(named := set(sides.values()) - {""}) == 1:
        sides[unknown[0]] = _OTHER[named.pop()]
    values.text["favours"] = [sides.get(label) or label for label in values.text["favours"]]
