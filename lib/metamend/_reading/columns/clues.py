"""What one column says of itself, by its header and by its cells.

Evidence is counted in points, which are added up. About four points settle a matter.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import product, takewhile

import numpy as np
from numpy.typing import NDArray

from metamend._core import TEXT_FIELDS, Floats
from metamend._reading.columns.terms import special_claim
from metamend._reading.lexicon import (
    Cell,
    Column,
    Words,
    is_unreported,
    key,
    phrase_words,
    plain,
    read_header,
    read_phrase,
    starts_as_number,
    to_number,
)
from metamend._reading.lexicon import vocabulary as known
from metamend._reading.table import ColumnMap, RawTable

MAPPED, SURE, NAMED, LETTER = 9.0, 5.0, 4.0, 3.0
"""For a role: the user's word; a known header; a known word within one; a single letter."""
SHORTENED, _INITIAL = 2.0, 1.0
_MOST_ROWS = 240
_LEADING = re.compile(r"[(\[<>= ]*([-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?)")
# The evidence for a role, from a header whose word names another.
_LOOSELY = {
    ("n", "events"): 1.5,
    ("n", "nonevents"): 1,
    ("lost", "events"): 1.5,
    ("events", "n"): -1,
    ("mean", "estimate"): 2,
    ("sd", "se"): 1,
    ("se", "sd"): -1,
    ("variance", "sd"): -1,
    ("minimum", "lower"): 2,
    ("maximum", "upper"): 2,
}
_EVEN_IF_SURE = {("r", "estimate"): 1.0, ("z", "estimate"): LETTER}
_MEAN_AND_SPREAD = (("mean", "sd"), ("mean", "se"))
_OF_AN_ESTIMATE = ("lower", "upper", "se", "variance")
_DECORATION = re.compile(r"(?i)\bto\b|\b(?:ci|sd|sem?|iqr|range|p)\b|(?<=\d)e[-+]?\d")
_NO_NUMBER = re.compile(r"[^\W\d_]|/.*/|\d[-:]\d+[-:]")
_SPELLINGS: dict[str, list[str]] = {}
for _word, _role in (
    known.PER_ARM | known.PER_STUDY | dict.fromkeys(known.ESTIMATES, "estimate")
).items():
    _SPELLINGS.setdefault(_role, []).append(_word)
_PRECISIONS = {w: role for role in _OF_AN_ESTIMATE for w in _SPELLINGS[role]}


@dataclass(frozen=True, eq=False)
class Unit:
    """A column of numbers, or two that hold the same thing for the two arms.

    Attributes:
        values: a row for each arm, over the rows that were sampled.
        tokens: the words of the header, less the arm's.
        claim: what those words say that it holds, and `strength` how surely.
        label: the words that are left, which say what it is of.
        time: "pre", "post", "change" or "".
    """

    places: tuple[int, ...]
    values: Floats
    tokens: Words
    claim: Column | None
    strength: float
    label: Words
    time: str
    arm: str = ""
    _scores: dict[str, float] = field(default_factory=dict, init=False)
    _said: dict[str, float] = field(default_factory=dict, init=False)

    @property
    def role(self) -> str:
        return self.claim.parts[0] if self.claim else ""

    @cached_property
    def stated(self) -> Floats:
        return self.values[np.isfinite(self.values)]

    @cached_property
    def present(self) -> NDArray[np.bool_]:
        return np.asarray(np.isfinite(self.values).all(axis=0))

    def score(self, role: str) -> float:
        """The evidence that it holds this, before any other column is looked at."""
        if role not in self._scores:
            said = self.said(role)
            trust = 0 if said >= SURE else 0.5 if said >= NAMED else 1
            faults = 0 if said >= MAPPED else self.impossible(role)
            self._scores[role] = said - 8 * faults * (1 if trust else 0.4) - trust * self._odd(role)
        return self._scores[role]

    def said(self, role: str) -> float:
        """The evidence from its header alone."""
        if role not in self._said:
            self._said[role] = self._in_its_words(role)
        return self._said[role]

    def _in_its_words(self, role: str) -> float:
        if self.role == role:
            return self.strength
        if self.strength >= MAPPED:
            return LETTER if (self.role, role) == ("randomised", "n") else -MAPPED
        if self.claim and self.looks_like(role):
            return _INITIAL
        resembles = max((_resembles(token, role) for token in self.tokens), default=0)
        if role == "estimate" and self.impossible(self.role) > 0.6:  # its cells refute its header
            return resembles
        if not self.claim or self.strength <= LETTER:
            return _EVEN_IF_SURE.get((self.role, role), resembles - 2 * (self.role == "p"))
        if (
            (self.role, role) == ("mean", "events")
            and self.tokens
            and re.fullmatch("x.?.?", self.tokens[0])
        ):
            return LETTER  # statisticians write x for a count, and ecologists for a mean
        loosely = _LOOSELY if self.strength < SURE and self.label else {}
        return (loosely | _EVEN_IF_SURE).get((self.role, role), -self.strength)

    def exchanged(self) -> "Unit":
        """With its two arms in the other order."""
        return replace(self, places=self.places[::-1], values=self.values[::-1])

    def label_as(self, role: str) -> Words:
        """Without the word that suggests this role."""
        if self.claim and (self.role == role or self.strength > LETTER):
            return self.label
        words = tuple(word for word in self.tokens if word not in known.TIMES)
        return tuple(word for word in words if _resembles(word, role) < _INITIAL)

    def looks_like(self, role: str) -> bool:
        """Many values, spread widely but never beyond 1, look like correlations."""
        x = self.stated
        unnamed = self.strength <= LETTER or self.claim == Column(("estimate",))
        if role != "r" or not unnamed or len(x) < 10:
            return False
        return bool(0.5 < np.abs(x).max() < 1)

    def impossible(self, role: str) -> float:
        """The share of cells that this role forbids."""
        x = self.stated
        if not len(x):
            return 0
        if role in ("n", "events", "nonevents", "lost"):
            return float(((x < (1 if role == "n" else 0)) | (x % 1 != 0)).mean())
        if role in ("sd", "se", "variance", "time", "iqr", "f"):
            return float(((x < 0) + 0.5 * (x == 0)).mean())
        if role == "proportion":
            return float(((x < 0) | (x > 100)).mean())
        return float((np.abs(x) > 1).mean()) if role == "r" else 0

    @cached_property
    def _looks(self) -> tuple[float, bool, float]:
        """How unlike any result the cells look, whether they are whole, and their median."""
        x = self.stated
        if len(x) < 3:
            return 0, False, float("nan")
        whole, distinct = bool((x % 1 == 0).all()), np.unique(x)
        years = whole and distinct[0] >= 1900 and distinct[-1] <= 2100
        numbering = (
            whole and len(distinct) > 3 and distinct[0] <= 2 and (np.diff(x) >= 0).mean() > 0.9
        )
        codes = len(distinct) <= min(5, len(x) / 3) and (whole or len(distinct) == 1)
        return 5 * (years or numbering) + 2.5 * codes, whole, float(np.median(x))

    def _odd(self, role: str) -> float:
        unlike, whole, median = self._looks
        if role in ("n", "time"):
            return unlike * (1 if unlike >= 5 else 0.3) + 2 * (median < 4)
        if role in ("events", "nonevents"):
            return unlike * (1 if unlike >= 5 else 0.5)
        return unlike + whole * (3 if role in ("estimate", "se", "variance", "r") else 1.5)


def common_start(*texts: str) -> str:
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False))
    return "".join(letters[0] for letters in alike)


def negates(name: str, other: str) -> bool:
    """As "unburnt" does "burnt", "no helmet" "helmet", and "nausea no" "nausea yes"."""
    own, others = name.split(), [word for word in other.split() if word != "yes"]
    return any(
        "".join(own) == "".join([*others[:at], word, *others[at:]])
        for word in ("no", "non", "not", "un", "without")
        for at in range(len(others) + 1)
    )


def describes_people(label: Words) -> bool:
    """Also where the word is run together with a statistic, as in "meanage"."""
    return any(
        word.endswith(end) and word.removesuffix(end) in ("", *known.PER_ARM)
        for word in label
        for end in known.DESCRIPTORS
    )


@lru_cache(maxsize=8192)
def _resembles(token: str, role: str) -> float:
    """Headers shorten a word, run it together with another, or spell it as their language does."""
    if token in known.FILLERS or not token.isalpha():
        return 0
    for word in _SPELLINGS.get(role, ()):
        if re.fullmatch(".[^aeiou]{2,}", token) and re.fullmatch(".*".join(token), word):  # "lwr"
            return SHORTENED
        shared = len(common_start(token, word))
        fused = len(word) > 1 and len(word) < len(token) <= len(word) + 6
        if shared >= min(4, max(2, len(token))) or (
            fused and (shared == len(word) or (len(word) > 2 and token.endswith(word)))
        ):
            return SHORTENED if min(len(word), len(token)) > 2 or shared == len(token) else _INITIAL
    initials = {role[0], *(word for word in _SPELLINGS.get(role, ()) if len(word) == 1)}
    initials |= {"x"} if role == "events" else set()
    return _INITIAL if token[0] in initials and len(token) <= 3 else 0


def sampled(rows: NDArray[np.intp]) -> NDArray[np.intp]:
    """Enough rows to judge by, from all over the sheet."""
    if len(rows) <= _MOST_ROWS:
        return rows
    return np.sort(np.random.default_rng(0).choice(rows, _MOST_ROWS, replace=False))


def numbers_at(raw: RawTable, place: int, rows: NDArray[np.intp]) -> Floats:
    """Roughly: each cell's first number, or else NaN."""
    cells = raw.cells[place][rows]
    try:
        numbers = np.asarray(np.where(cells == "", np.nan, cells), dtype=float)
    except ValueError:
        read = {cell: _first_number(cell) for cell in set(cells.tolist())}
        numbers = np.array([read[cell] for cell in cells.tolist()], dtype=float)
    return np.where(np.abs(numbers) < 1e100, numbers, np.nan)


def _first_number(cell: Cell) -> float:
    if not isinstance(cell, str):
        return cell
    if not (starts_as_number(cell) and (found := _LEADING.match(plain(cell)))):
        return np.nan
    text = found[1].rstrip(".,")
    thousands = re.fullmatch(r"[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?", text)
    number = to_number(text, "," if "," in text and not thousands else ".")
    return np.nan if number is None else number


def holds_numbers(cells: Sequence[Cell]) -> bool:
    """Dates, codes and ranges of ages start with a digit too."""
    stated = [cell for cell in cells[:: len(cells) // 16 + 1] if not is_unreported(cell)] or [
        cell for cell in set(cells) if not is_unreported(cell)
    ]
    plainly = sum(
        not isinstance(cell, str)
        or (starts_as_number(cell) and not _NO_NUMBER.search(_DECORATION.sub("", cell)))
        for cell in stated
    )
    return plainly > len(stated) / 2


def single_units(raw: RawTable, named: ColumnMap, rows: NDArray[np.intp]) -> list[Unit]:
    """`named` has the columns whose whole header is known, and those that the user mapped."""
    units = list(_units_alone(raw, named, rows))
    units = [_as_its_spread(unit, units, raw.layout.sample[unit.places[0]]) for unit in units]
    units = _with_counts_by_case(units, raw.layout.meanings)
    keys = [key(raw.layout.meanings[unit.places[0]]) for unit in units]
    # A header that stands twice, each time after another arm's column, belongs to those arms. R
    # adds ".1" to the second.
    alike: dict[str, list[int]] = defaultdict(list)
    for number, unit in enumerate(units):
        alike[raw.layout.meanings[unit.places[0]].removesuffix(".1")].append(number)
    for pair in (numbers for header, numbers in alike.items() if header):
        arms = [units[n - 1].arm for n in pair if n and units[n].strength < MAPPED]
        if sorted(arms) == ["_1", "_2"] and len(pair) == 2 and not units[pair[0]].arm:
            for n, arm in zip(pair, arms, strict=True):
                units[n] = replace(units[n], arm=arm)
    unknown = {
        stem: number
        for number, (name, unit) in enumerate(zip(keys, units, strict=True))
        for stem in (name, name.removesuffix("yi"))  # metafor's name for an estimate
        if stem and not unit.arm and not describes_people(unit.label)
        if unit.role in ("", "f", "t") or (unit.role == "estimate" and unit.strength < LETTER)
    }
    # "SEpcc" beside "PCC" tells what both are, whatever a PCC may be.
    for number, name in enumerate(keys):
        for role, stem in _stems(name) if units[number].strength < MAPPED else ():
            is_own_name = units[number].strength == SURE and len(stem) < 3  # such as "sei"
            if stem in unknown and units[number].role in ("", role) and not is_own_name:
                units[number] = _as(units[number], role, NAMED, stem)
                units[unknown[stem]] = _as(units[unknown[stem]], "estimate", SHORTENED, stem)
    return units


def _with_counts_by_case(units: Sequence[Unit], headers: Sequence[str]) -> list[Unit]:
    """Reviews print events and participants as n/N, so two sizes that differ in case are those."""
    sizes = {headers[u.places[0]]: u for u in units if u.role == "n" and u.strength < MAPPED}
    counts = {
        unit
        for header, unit in sizes.items()
        for at in re.finditer("n", header)
        if (total := sizes.get(f"{header[: at.start()]}N{header[at.end() :]}"))
        and (unit.values > total.values).mean() < 0.1 < (unit.values < total.values).mean()
    }
    return [replace(u, claim=Column(("events",), u.arm)) if u in counts else u for u in units]


def _as_its_spread(unit: Unit, units: Sequence[Unit], cells: Sequence[Cell]) -> Unit:
    """With one number to a cell, and a column of means before it, "Mean (SD)" is the SD alone."""
    if not unit.claim or unit.strength >= MAPPED or unit.claim.parts not in _MEAN_AND_SPREAD:
        return unit
    before = next((u for u in units if u.places[0] == unit.places[0] - 1), None)
    if before is None or before.role != "mean" or _have_two_numbers(cells):
        return unit
    return replace(unit, claim=replace(unit.claim, parts=unit.claim.parts[1:]))


def _have_two_numbers(cells: Sequence[Cell]) -> bool:
    return any(re.search(r"\d\s*[(\[±+]", str(cell)) for cell in cells)


def _stems(name: str) -> Iterator[tuple[str, str]]:
    """What is left of a header when a word for a precision is taken from either end."""
    for word, role in _PRECISIONS.items():
        if name.startswith(word) or name.endswith(word):
            yield role, name.removeprefix(word) if name.startswith(word) else name[: -len(word)]


def _as(unit: Unit, role: str, strength: float, label: str) -> Unit:
    claim = unit.claim if unit.role == role else Column((role,))
    return replace(unit, claim=claim, strength=strength, label=(label,))


def _units_alone(raw: RawTable, named: ColumnMap, rows: NDArray[np.intp]) -> Iterator[Unit]:
    layout = raw.layout
    told = {c.field for place, c in named.columns.items() if place in named.chosen}
    for place, header in enumerate(layout.meanings):
        claim = named.columns.get(place)
        if (claim.field in TEXT_FIELDS) if claim else (place in named.chosen):
            continue
        if not (claim or (len(header) <= 100 and holds_numbers(layout.sample[place]))):
            continue
        unit = worded((place,), numbers_at(raw, place, rows)[None], header)
        if place in named.chosen:
            assert claim is not None
            label = unit.label_as(claim.parts[0]) if unit.claim else ()
            unit = replace(unit, claim=claim, strength=MAPPED, arm=claim.arm, label=label)
        elif claim:
            unit = replace(unit, claim=claim, strength=SURE, arm=claim.arm, label=())
        # Its neighbours speak against it, unless they merely hold another outcome of its arm.
        elif read_header(header) and not (unit.arm and unit.role in ("n", "sd", "se")):
            unit = replace(unit, strength=min(unit.strength, SHORTENED))
        if (
            unit.strength < MAPPED
            and unit.role in ("", "events", "n", "proportion")
            and _counts_out_of(layout.sample[place])
        ):
            column = Column(("events", "n"), unit.arm)
            unit = replace(unit, claim=column, strength=max(unit.strength, NAMED))
        if unit.claim and unit.claim.field in told and place not in named.chosen:
            continue
        yield unit


def _counts_out_of(cells: Sequence[Cell]) -> bool:
    pairs = [
        re.fullmatch(r"(\d+) ?/ ?(\d+)(?: ?\(.*\))?", str(cell).strip()) for cell in cells[:20]
    ]
    return sum(int(pair[1][:9]) <= int(pair[2][:9]) for pair in pairs if pair) > 0.7 * len(pairs)


def worded(places: tuple[int, ...], values: Floats, header: str) -> Unit:
    claim, arm, label, time = read_phrase(header, {})
    tokens = tuple(w for w in phrase_words(header) if not arm or w not in known.ARMS)
    if arm and claim is None:  # "control variance" is no field of an arm, but it is no mean either
        claim, _, label, _ = read_phrase(" ".join(tokens), {})
    if special := special_claim(header):
        return Unit(places, values, tokens, special[0], NAMED, *special[1:], special[0].arm)
    if arm and not time:
        claim, label, time = _of_one_arm(claim, label)
    spoken = "".join(word for word in tokens if word not in (*label, *known.TIMES, *known.FILLERS))
    strength = 0 if claim is None else LETTER if len(spoken) == 1 and spoken != "n" else NAMED
    unit = Unit(places, values, tokens, claim, strength, label, time, arm)
    # In "total logRR" the cells tell which word is the statistic. "uppHR" is a limit of the HR.
    if claim and label and unit.impossible(unit.role) > 0.5:
        second, _, rest, _ = read_phrase(" ".join(label), {})
        return replace(unit, claim=second, label=(spoken, *rest)) if second else unit
    for word, role in product(label if unit.role == "estimate" else (), _OF_AN_ESTIMATE):
        if claim and len(word) > 2 and _resembles(word, role) == SHORTENED:
            rest = tuple(other for other in label if other != word)
            return replace(unit, claim=replace(claim, parts=(role,)), label=rest)
    return unit


def _of_one_arm(claim: Column | None, label: Words) -> tuple[Column | None, Words, str]:
    """Within one arm, a difference is a change over time. The word for a time may be shortened."""
    if claim and claim.measure == "MD":
        return Column(("mean",)), label, "change"
    for word, (name, time) in product(label, (*known.TIMES.items(), ("difference", "change"))):
        if len(word) > 3 and name.startswith(word):
            return claim, tuple(other for other in label if other != word), time
    return claim, label, ""


def with_better_names(named: ColumnMap) -> None:
    """Where a known header misleads, as its cells show."""
    layout = named.layout
    # A header that is known only in part needs cells that agree with it.
    for place in named.columns.keys() - named.chosen:
        cells = layout.sample[place]
        if named.columns[place].field in TEXT_FIELDS or any(map(starts_as_number, cells)):
            continue
        stated = {str(cell) for cell in cells if not is_unreported(cell)}
        if len(stated) > 2 and all(cell[:1].isalpha() for cell in stated):
            del named.columns[place]
    # A letter has several meanings: x is a count or a mean, and r a correlation or a count.
    for place in named.columns.keys() - named.chosen:
        column, header = named.columns[place], layout.meanings[place]
        if column.parts in (("events",), ("r",)) and re.fullmatch("x.?|r", key(header)):
            unit = worded((place,), np.array([[*map(_first_number, layout.sample[place])]]), header)
            if len(unit.stated) > 3 and unit.impossible(column.parts[0]) > 0.6:
                del named.columns[place]
                if (own := read_header(header)) and own.parts != column.parts:
                    named.columns[place] = own

    def variety(place: int) -> float:
        return len(set(layout.sample[place])) / max(1, len(layout.sample[place]))

    # A "source" that is either "journal" or "thesis" does not name the studies.
    for place in set(named.places("study")) - named.chosen:
        free = (p for p in range(len(layout.headers)) if p not in {*named.columns, *named.chosen})
        others = [p for p in free if known.TEXT.get(key(layout.meanings[p])) == "study"]
        if others and variety(best := max(others, key=variety)) > 5 * variety(place):
            named.columns[best] = named.columns.pop(place)
