"""From one header to what its column holds."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from metamend._effects import MEASURES
from metamend._reading.lexicon import vocabulary as known
from metamend._reading.lexicon.text import Cell, fold, key
from metamend._reading.lexicon.vocabulary import Scale

PERCENTAGE = "%"
"""The part of "12 (10%)" that is not kept."""

LONGEST_HEADER = 100
LEVEL = re.compile(r"(?<![\d.])([5-9]\d(?:[.,]\d+)?) ?%|(?<![\d.])(80|90|95|99)(?![\d.]\d|\d|th)")
BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
JOINED = re.compile(r"[(\[±/;,]|\+-|\band\b")
_METHOD = re.compile(r"\b(m-h|iv|peto), (fixed|random),")
_MEANINGFUL = frozenset(
    [*known.PER_ARM, *known.BRACKETED, *known.ARMS, "log", "ln", "sided", "tailed", "variance"]
) - {"min", "m", "x", "c", "i", "0", "1", "2"}
_PERCENTILES = {"2.5%": "lower", "97.5%": "upper"}
_FOLLOWERS = {
    "mean": ("sd", "se", "lower", "minimum"),
    "median": ("q1", "minimum"),
    "events": ("n",),
    "estimate": ("se", "lower"),
}


@dataclass(frozen=True)
class Column:
    """What a header says.

    Attributes:
        parts: the fields in each cell, without their arm: ("mean", "sd") for "Mean (SD)".
        arm: "_1", "_2" or "".
    """

    parts: tuple[str, ...]
    arm: str = ""
    measure: str | None = None
    scale: Scale = None
    level: float | None = None

    @classmethod
    def of(cls, *fields: str) -> "Column":
        arm = fields[0][-2:] if fields[0].endswith(("_1", "_2")) else ""
        return cls(tuple(name.removesuffix(arm) for name in fields), arm)

    @cached_property
    def fields(self) -> tuple[str, ...]:
        return tuple(part + self.arm for part in self.parts if part != PERCENTAGE)

    @cached_property
    def field(self) -> str:
        return self.parts[0] + self.arm

    @property
    def fits_an_arm(self) -> bool:
        return self.parts[0] in known.PER_ARM.values() and self.measure is None


def recognised(row: Iterable[Cell]) -> int:
    """How many cells of a row read as headers."""
    return sum(
        isinstance(cell, str) and not cell[:1].isdigit() and read_header(cell) is not None
        for cell in row
    )


def header_words(header: str) -> list[str]:
    return re.findall(r"[^\W_]+", fold(header))


def arm_named(label: str) -> str:
    """The arm that a label such as "Control group (n = 40)" stands for, or ""."""
    words = header_words(BRACKETS.sub("", label))
    return known.ARMS.get("".join(word for word in words if word not in known.FILLERS), "")


def hints_at_data(header: str) -> bool:
    return any(word in _MEANINGFUL - set(known.ARMS) for word in header_words(header))


@lru_cache(maxsize=4096)
def read_header(header: str) -> Column | None:
    if len(header) > LONGEST_HEADER:
        return None
    text = _METHOD.sub("(", fold(header)).strip()
    if key(text) in known.TEXT:
        return Column((known.TEXT[key(text)],))
    if limit := _PERCENTILES.get(text.replace(" ", "")):
        return Column((limit,), level=0.95)
    level = None
    if found := LEVEL.search(text):
        level = float((found[1] or found[2]).replace(",", ".")) / 100
        text = text.replace(found[0], " ", 1)
    text = re.sub(r"\b(?:number|no)[ ._]+(?:of|with)[ ._]+", "n ", text)
    column = _read(text) or _read(BRACKETS.sub(unless_unit, text))
    if column is None or (level and not {"lower", "upper"} & set(column.parts)):
        return None
    if "%" in text and column.parts[0] in ("n", "events", "nonevents"):
        counted = column.parts[0] == "events" and re.search(r"[(\[] ?% ?[)\]]", text)
        return replace(column, parts=(*column.parts, PERCENTAGE)) if counted else None
    return replace(column, level=level)


def unless_unit(bracket: re.Match[str]) -> str:
    """Drops "(mmHg)", but not "(log)" or "(SEM)", which change what a column means."""
    words = header_words(bracket[0])
    timed = {known.TIMES.get(word) for word in (*words, "".join(words))} & {"pre", "post"}
    kept = _MEANINGFUL.intersection(words) or timed or key(bracket[0]).isdigit()
    return bracket[0] if kept else " "


def _read(text: str) -> Column | None:
    words = header_words(text)
    joined = JOINED.search(text) is not None
    if (whole := "".join(words)) in known.TEXT:
        return Column((known.TEXT[whole],))
    words = [word for word in words if word not in known.FILLERS and word != "and"]
    if whole == "givmean":
        words = [whole]
    if re.fullmatch(r"\W*n ?/ ?n\W*", text):
        return Column(("events", "n"))
    if column := statistic_named("".join(words), joined):
        return column
    for rest, arm in _arm_readings(words):
        if rest == "nn" and "/" in text:
            return Column(("events", "n"), arm)
        column = statistic_named(rest, joined)
        if column and column.fits_an_arm:
            return replace(column, arm=arm)
    return None


def _arm_readings(words: list[str]) -> Iterator[tuple[str, str]]:
    """Each way of taking one arm marker out: as a word, or from either end."""
    for place, word in enumerate(words):
        if word in known.ARMS:
            yield "".join(words[:place] + words[place + 1 :]), known.ARMS[word]
    whole = "".join(words)
    if whole in known.NOT_ARMS:
        return
    for marker, arm in known.ARMS.items():
        if marker == "i":  # metafor ends its one-arm names in i
            continue
        if whole.endswith(marker):
            yield whole.removesuffix(marker).removesuffix("group").removesuffix("arm"), arm
        for start in (marker, f"group{marker}", f"arm{marker}", f"{marker}group"):
            if whole.startswith(start):
                yield whole.removeprefix(start), arm
    if len(words) > 1 and (inner := re.fullmatch(r"([a-z]+)([12])", words[0])):
        yield inner[1] + "".join(words[1:]), f"_{inner[2]}"


def statistic_named(name: str, joined: bool) -> Column | None:
    """For a name with no arm. `joined` tells "OR (SE)", with two values to a cell, from "OR_se"."""
    splits = [(name[:cut], name[cut:]) for cut in range(1, len(name))]
    for first, second in splits if joined else ():
        lead, rest = _single(first), known.BRACKETED.get(second)
        if lead and rest and rest[0] in _FOLLOWERS.get(lead.parts[0], ()):
            return replace(lead, parts=(lead.parts[0], *rest))
    if column := _single(name):
        return column
    for first, second in splits:
        for estimate, other in ((first, second), (second, first)):
            column = _single(other) if estimate in known.ESTIMATES and len(estimate) > 1 else None
            if column and column.parts[0] in ("se", "variance", "lower", "upper"):
                measure, scale = known.ESTIMATES[estimate]
                return replace(column, measure=measure, scale=scale)
    return None


def _single(name: str) -> Column | None:
    if name in known.ESTIMATES:
        return Column(("estimate",), "", *known.ESTIMATES[name])
    if field := known.PER_ARM.get(name) or known.PER_STUDY.get(name):
        return Column.of(field)
    return Column(known.BRACKETED[name]) if name in known.BRACKETED else None


def measure_named(label: str) -> str:
    """What a cell calls its row's effect: a measure, "log OR" and the like, "r", or ""."""
    measure, scale = known.ESTIMATES.get(key(label), (None, None))
    if known.PER_STUDY.get(key(label)) == "r":
        return "r"
    if key(label) in ("irr", "rateratio", "incidencerateratio"):
        return "IRR"
    if measure is None or label in MEASURES:
        return label if label in MEASURES and label != "GEN" else ""
    return f"log {measure}" if scale == "analysis" and MEASURES[measure].is_ratio else measure
