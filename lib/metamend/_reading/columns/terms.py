"""Headers that use the terms of a special design: person-time, survival, clusters and losses."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import median

from metamend._core import FIELDS
from metamend._effects import names_clusters
from metamend._reading.lexicon import (
    Column,
    Words,
    is_unreported,
    phrase_words,
    read_phrase,
    starts_as_number,
    tidy,
    to_number,
)
from metamend._reading.sheets import side_named
from metamend._reading.table import ColumnMap

_PERSON_TIME = re.compile(
    r"(?i)(?:person|patient|participant|subject|catheter)s?[\W_]*(?:time|years?|yrs?|months?|days?)"
    r"|^t[12]?i$|(?<![a-z])py(?:rs?|s)?(?![a-z])"
)
# With a slash or a colon, it is a ratio of observed to expected events.
_O_MINUS_E = re.compile(
    r"(?i)(?<![a-z])(?:o|obs|observed)(?:[ _.]*(?:[-−–]|minus|less)[ _.]*|[ _.]?)"
    r"(?:e|exp|expected)(?![a-z])"
)
_GEOMETRIC = re.compile(r"(?i)(?<![a-z])(?:geo(?:m|metric)?[\W_]*means?|gm[tc]?)(?![a-z])")
_OF_CLUSTERS = {
    "design_effect": re.compile(r"design effect|\bdeff\b"),
    "icc": re.compile(r"\bicc\b|intra ?(?:class|cluster)|^r(?:ho|oh)$"),
    "cluster_size": re.compile(
        r"cluster ?size|size.* cluster|(?:mean|average|avg) cluster$|per cluster"
    ),
    "clusters": re.compile(r"\bn?clusters\b"),
}
_PER_UNIT = re.compile(
    r"(?:s|children|size|\bn|number) per (?!arm|group|day|week|month|year)[a-z]+$"
)
_UNIT_SIZE = re.compile(r"(?:mean|average|avg) (?!sample|group|arm|effect)[a-z]+ size$")
_DESIGN = re.compile(
    r"design|randomi[sz]|allocat|\brct\b|(?:study|trial) type|type of (?:study|tri)"
)
_LOG_RANK = re.compile(r"(?i)log.?rank")
_FAVOURS = re.compile(r"favou?r|better|benefit|superior|direction")
_LOST = re.compile(r"lost|ltfu|drop(?:outs?|ped)?|attrition|missing|noncompleters")
_BESIDE_LOST = frozenset(["n", "no", "to", "out", "outs", "outcome", "outcomes", "data", "total"])
DURATIONS = frozenset(["time", "years", "months", "weeks", "days"])
ANALYSED = frozenset(["analysed", "analyzed", "evaluable", "evaluated", "assessed"])
RANDOMISED = frozenset(["randomised", "randomized", "allocated", "enrolled"])


def _person_time(header: str) -> Column | None:
    if not _PERSON_TIME.search(header) or re.search(r"(?i)\bper\b|rate|/", header):
        return None
    numbered = "".join(f"_{arm}" for arm in re.findall(r"^t([12])i$", header.lower()))
    return Column(("time",), numbered or read_phrase(_PERSON_TIME.sub(" n ", header), {}).arm)


def special_claim(header: str) -> tuple[Column, Words, str] | None:
    """What a header says that the usual words miss or mistake, with its label and its time."""
    if timed := _person_time(header):
        return timed, (), read_phrase(header, {}).time
    if _O_MINUS_E.search(header):
        claim, _, label, time = read_phrase(_O_MINUS_E.sub(" ", header), {})
        if claim is None or claim.parts[0] in ("events", "variance"):
            part = "variance" if claim and claim.parts[0] == "variance" else "o_minus_e"
            return None if "ratio" in label else (Column((part,)), label, time)
    if _GEOMETRIC.search(header):
        rest = read_phrase(re.sub(r"[(\[].*", "", _GEOMETRIC.sub(" ", header)), {})
        claim, _, label, time = read_phrase(_GEOMETRIC.sub(" mean ", header), {})
        if claim and claim.parts[0] == "mean" and rest.column is None and "ratio" not in label:
            return replace(claim, parts=("geometric_mean", *claim.parts[1:])), label, time
    tokens = phrase_words(header)
    sized = (ANALYSED | RANDOMISED | {"completers"}).intersection(tokens)
    if sized or any(map(_LOST.fullmatch, tokens)):
        claim, arm, label, time = read_phrase(header, {})
        others = tuple(
            w for w in label if w not in {*sized, *_BESIDE_LOST} and not _LOST.fullmatch(w)
        )
        if (claim and claim.parts != ("n",)) or len(others) > 1:
            return None
        if any(map(_LOST.fullmatch, tokens)):  # unlike "days lost" or "missing teeth"
            return None if others else (Column(("lost",), arm), label, time)
        return Column(("n",), arm), others, "pre" if sized & RANDOMISED else "post"
    return None


def with_special_columns(named: ColumnMap) -> None:
    for step in (_with_own_names, _with_person_time, _with_cluster_columns, _with_survival_columns):
        step(named)


def _with_own_names(named: ColumnMap) -> None:
    """A header such as "lost_1" is the name of a field, and of nothing else."""
    counted = "events_1" in named.fields
    for place, header in enumerate(named.layout.meanings):
        plain = not header.startswith("time") or (counted and header != "time_point")
        own = "_" in header and header in FIELDS and plain
        if own and place not in {*named.chosen, *named.columns}:
            _claim(named, {place: Column.of(header)})


def _with_person_time(named: ColumnMap) -> None:
    """Beside events, a total "(person-years)" counts no people. Nor does a time, if no n does."""
    headers, found = named.layout.meanings, dict[int, Column]()
    for place, header in enumerate(headers):  # metafor's names
        if (arm := re.fullmatch("x([12])i", header)) and f"t{arm[1]}i" in headers:
            found[place] = Column.of(f"events_{arm[1]}")
    parts = {column.parts[0] for column in (*named.columns.values(), *found.values())}
    for place, header in enumerate(headers if "events" in parts else ()):
        column, timed = named.columns.get(place), _person_time(header)
        if timed and (not column or column.parts == ("n",)):
            found[place] = replace(timed, arm=column.arm if column else timed.arm)
        elif not (column or parts & {"n", "nonevents"}):
            _, side, label, _ = read_phrase(header, {})
            if side and label and DURATIONS.issuperset({*label} - {"total"}):
                found[place] = Column(("time",), side)
    named.columns |= {place: c for place, c in found.items() if place not in named.chosen}
    if "time_2" in named.fields and "time_1" not in named.fields and len(named.places("time")) == 1:
        named.columns[named.places("time")[0]] = Column.of("time_1")


def _with_cluster_columns(named: ColumnMap) -> None:
    """A word with other meanings, such as ICC, counts only if the sheet speaks of clusters."""
    headers, found = _free_headers(named), dict[int, Column]()
    for place, text in headers.items():
        part = next((part for part, words in _OF_CLUSTERS.items() if words.search(text)), "")
        if not part and (_PER_UNIT.search(text) or _UNIT_SIZE.search(text)):
            part = "cluster_size"
        numbers = _numbers(named, place) if part else []
        if _are_plain(named, place, numbers) and (
            (median(numbers) < 1) == (part == "icc") or text == "icc"
        ):
            arm = read_phrase(named.layout.meanings[place], {}).arm
            found[place] = Column((part,), arm if part == "clusters" else "")
    plain = named.fields & {*_OF_CLUSTERS} or any(
        c.field != "icc" and "cluster" in headers[p] for p, c in found.items()
    )
    designs = [
        place
        for place, text in headers.items()
        if (labels := {cell for cell in named.layout.sample[place] if isinstance(cell, str)})
        and (plain or _DESIGN.search(text) or "individual" in " ".join(labels).lower())
        and any(map(names_clusters, labels))
    ]
    fields = [column.field for column in found.values()]
    if not (plain or designs or ("icc" in fields and len(fields) > 1)):
        return
    found |= {place: Column.of("randomised_by") for place in designs[:1]}
    for place, text in headers.items():
        if re.search(r"adjust|account", text) and re.search(r"cluster|icc|already", text):
            found.setdefault(place, Column.of("adjusted"))
    _claim(named, found)


def _with_survival_columns(named: ColumnMap) -> None:
    """Beside hazard ratios, log-rank tests or O − E, each lone column that could fill a gap."""
    layout, headers = named.layout, _free_headers(named, also=("direction",))
    claims = {}
    for place in headers:
        special = special_claim(layout.meanings[place])
        if claim := special[0] if special else read_phrase(layout.meanings[place], {}).column:
            claims[place] = claim
    said = [*claims.values(), *named.columns.values()]
    tested = [place for place, text in headers.items() if _LOG_RANK.search(text)]
    if not (tested or any(c.measure == "HR" or c.field in ("o_minus_e", "favours") for c in said)):
        return
    wanted = ("estimate", "lower", "upper", "p", "events", "time", "o_minus_e", "variance")
    found = {place: claim for place, claim in claims.items() if claim.parts[0] in wanted}
    found = {place: c for place, c in found.items() if _numbers(named, place) or c.field == "p"}
    for place in tested:
        if all(0 <= number <= 1 for number in _numbers(named, place)):
            found.setdefault(place, Column.of("p"))
    for place, text in headers.items():
        labels = {tidy(cell) for cell in layout.sample[place] if not is_unreported(cell)}
        by_word = _FAVOURS.search(text) and not any(map(starts_as_number, labels))
        if place not in found and labels and (by_word or all(map(_names_a_side, labels))):
            signs = named.columns.get(place) and not any(map(side_named, labels))
            found |= {} if signs else {place: Column.of("favours")}
    trial = replace(named, columns=dict(named.columns))
    _claim(trial, found)
    if has_survival_gaps(trial) and len({c.field for c in found.values()}) == len(found):
        named.columns = trial.columns


def has_survival_gaps(named: ColumnMap) -> bool:
    """Whether some row's hazard ratio, or its precision, can only come from its events or test."""

    def given(*fields: str) -> list[bool]:
        places = [p for p, column in named.columns.items() if set(fields) & set(column.fields)]
        return [any(starts_as_number(row[p]) for p in places) for row in named.layout.rows]

    measures = {column.measure for column in named.columns.values()} - {None}
    if named.contested() or measures - {"HR", "OR"}:
        return False
    if {"o_minus_e", "variance"} <= named.fields:
        return True
    tested = any(_LOG_RANK.search(named.layout.meanings[place]) for place in named.places("p"))
    timed = measures == {"HR"} or (not measures and (tested or {"p", "favours"} <= named.fields))
    sources = given("events", "events_1", *["p"] * tested)
    rows = zip(sources, given("lower", "se", "variance"), strict=True)
    return timed and any(counted and not precise for counted, precise in rows)


def _names_a_side(label: str) -> bool:
    return bool(side_named(label)) and not label.isdigit() and len(label) > 1


def _free_headers(named: ColumnMap, also: tuple[str, ...] = ()) -> dict[int, str]:
    """Without those that the user mapped, and those that are known as a whole."""
    return {
        place: " ".join(phrase_words(header))
        for place, header in enumerate(named.layout.meanings)
        if place not in named.chosen
        and len(header) <= 100
        and (place not in named.columns or named.columns[place].field in also)
    }


def _numbers(named: ColumnMap, place: int) -> list[float]:
    def each() -> Iterator[float]:
        for cell in named.layout.sample[place][:50]:
            first = re.split(r"[ (\[]", cell.strip())[0] if isinstance(cell, str) else cell
            if (number := to_number(first, "," if "," in str(first) else ".")) is not None:
                yield number

    return [number for number in each() if number == number]


def _are_plain(named: ColumnMap, place: int, numbers: Sequence[float]) -> bool:
    """Whether it has numbers, and not remarks that begin with one."""
    remarks = [cell for cell in named.layout.sample[place][:50] if len(str(cell).split()) > 3]
    return len(numbers) > 2 * len(remarks)


def _claim(named: ColumnMap, found: dict[int, Column]) -> None:
    for place, column in found.items():
        if column.field not in named.fields:
            named.columns[place] = column
