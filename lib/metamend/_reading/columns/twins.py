"""Two arms, found as runs of columns whose headers differ by one fragment."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from typing import Literal

import numpy as np

from metamend._reading.columns.clues import (
    LETTER,
    MAPPED,
    NAMED,
    Unit,
    common_start,
    negates,
    worded,
)
from metamend._reading.lexicon import key, phrase_words
from metamend._reading.lexicon import vocabulary as known

_FURTHEST_TWIN = 48  # columns of numbers
_GROUPS_OF_PEOPLE = frozenset(
    ["male", "males", "female", "females", "men", "women", "boys", "girls"]
)
_LIMITS = ({"lower", "upper"}, {"minimum", "maximum"})
_LONG_CONTROLS = tuple(word for word in known.CONTROLS if len(word) > 3)
_SIDES = {**dict.fromkeys(known.CONTROLS, "_2"), **known.ARMS, "eg": "_1", "ig": "_1"}


@dataclass(frozen=True, eq=False)
class Comparison:
    """`names` and each twin have the treated arm first, as far as `control` can tell.

    `pattern` is the evidence that the two runs of columns belong together. `marked` says
    that both arms are named in words that we know.
    """

    names: tuple[str, str]
    twins: list[Unit]
    control: Literal["known", "likely", "unknown"]
    pattern: float
    marked: bool = False


def comparisons(units: Sequence[Unit], headers: Sequence[str]) -> list[Comparison]:
    marked = _marked_twins(units)
    found, names = [], ("", "")
    partners = {place: twin.places for twin in marked for place in twin.places}
    for fragments, alike in _by_fragment(units, headers).items():
        if not (pairs := [pair for pair in alike if not _have_other_partners(*pair[:2], partners)]):
            continue
        lone = len(pairs) < 2 and not (pairs[0][0].claim and len(pairs[0][0].claim.parts) > 1)
        if lone and not _completes(pairs[0], marked):
            continue
        own, stems = _names_and_stems(fragments, pairs)
        twins = [
            _twin(one, other, stem) for (one, other, *_), stem in zip(pairs, stems, strict=True)
        ]
        if set(" ".join(own).split()) & set(known.TIMES):
            continue
        comparison = _oriented(own, twins, pairs[0][0], pairs[0][1])
        if names == ("", "") and all(pair[0].arm and pair[1].arm for pair in pairs):
            names = comparison.names
        shared = {twin.places for twin in comparison.twins}
        if not shared <= {twin.places for twin in marked}:
            roles = ("n", "sd", "se") if lone else ("n",)
            sizes = [t for t in marked if t.role in roles and t.places not in shared]
            extra = sizes if comparison.control == "known" else []
            found.append(replace(comparison, twins=[*comparison.twins, *extra]))
    # Many runs of like columns, none of them a control, are outcomes rather than arms.
    loose = [e for e in found if e.control == "unknown" and not negates(*e.names[::-1])]
    if len({name for each in loose for name in each.names}) > 8:
        found = [replace(e, pattern=e.pattern - 3 * (e in loose)) for e in found]
    return [*([Comparison(names, marked, "known", 3, marked=True)] if marked else []), *found]


def _have_other_partners(one: Unit, other: Unit, partners: Mapping[int, object]) -> bool:
    """As the treated arm of one outcome and the control of another have."""
    own = [partners.get(unit.places[0]) for unit in (one, other)]
    return None not in own and own[0] != own[1]


def _completes(pair: "Pair", marked: Sequence[Unit]) -> bool:
    """Whether two columns, one of a control, may be the centres that the marked twins lack."""
    one, other, before, after = pair
    return (
        len((before + after).strip()) > 2
        and any(twin.role in ("sd", "se") for twin in marked)
        and not any(twin.role in ("mean", "median") for twin in marked)
        and any(
            unit.arm == "_2" or "".join(unit.tokens).endswith(_LONG_CONTROLS)
            for unit in (one, other)
        )
    )


def _marked_twins(units: Sequence[Unit]) -> list[Unit]:
    """Those whose headers name a treated arm and a control in words that we know."""
    twins: list[Unit] = []
    taken: set[int] = set()
    for likeness in (_what_it_says, _its_words):
        sides: dict[object, dict[str, list[Unit]]] = defaultdict(lambda: defaultdict(list))
        for unit in units:
            if unit.arm and unit.places[0] not in taken:
                sides[likeness(unit)][unit.arm].append(unit)
        twins += [
            _twin(one, other, "")
            for side in sides.values()
            for one, other in zip(side["_1"], side["_2"], strict=False)
        ]
        taken = {place for twin in twins for place in twin.places}
    # One arm's column may be mapped by the user, or be named more fully than the other's.
    lone: dict[str, list[Unit]] = defaultdict(list)
    for unit in units:
        if unit.arm and unit.role and unit.places[0] not in taken:
            lone[unit.role].append(unit)
    for pair in (sorted(same, key=lambda unit: unit.arm) for same in lone.values()):
        if [unit.arm for unit in pair] == ["_1", "_2"] and pair[0].time == pair[1].time:
            common = tuple(word for word in pair[0].label if word in pair[1].label)
            twins.append(replace(_twin(pair[0], pair[1], ""), label=common))
    return twins


def _what_it_says(unit: Unit) -> object:
    return unit.role, frozenset(unit.label if unit.strength < MAPPED else ()), unit.time


def _its_words(unit: Unit) -> object:
    """The same words in another order may be read otherwise, as "mean pain difference" is."""
    return frozenset(unit.tokens) if unit.strength < MAPPED else unit


Pair = tuple[Unit, Unit, str, str]
"""Two columns, and the text before and after the fragment in which their headers differ."""


def _by_fragment(
    units: Sequence[Unit], headers: Sequence[str]
) -> dict[tuple[str, str], list[Pair]]:
    texts = [" ".join(phrase_words(headers[unit.places[0]])) for unit in units]
    groups: dict[tuple[str, str], list[Pair]] = defaultdict(list)
    # Where no header names a control, a word such as "treatment" may stand in both arms' headers.
    marks_arms = any(unit.arm == "_2" for unit in units)
    for number, (one, first) in enumerate(zip(units, texts, strict=True)):
        later = slice(number + 1, number + 1 + _FURTHEST_TWIN)
        for other, second in zip(units[later], texts[later], strict=True):
            if not first or not second or (first[0] != second[0] and first[-1] != second[-1]):
                continue
            same_arm = marks_arms and one.arm and one.arm == other.arm
            if same_arm or one.time != other.time:
                continue
            for before, after in _frames(first, second):
                ends = [text[len(before) : len(text) - len(after)] for text in (first, second)]
                pair = (one, other) if ends[0] <= ends[1] else (other, one)
                groups[min(ends).strip(), max(ends).strip()].append((*pair, before, after))
    # "High" and "low" name two arms if each has a size of its own, which no limit has. Likewise a
    # whole run shows that "m_D" is the mean of arm D.
    for fragments, pairs in list(groups.items()):
        alike = [pair for pair in pairs if not _differ(*pair[:2])]
        sized = any(one.role == other.role == "n" for one, other, *_ in pairs)
        groups[fragments] = [
            pair
            for pair in pairs
            if pair in alike
            or (sized and (len(alike) > 1 or {pair[0].role, pair[1].role} in _LIMITS))
        ]
    return {fragments: pairs for fragments, pairs in groups.items() if pairs}


def _differ(one: Unit, other: Unit) -> bool:
    """Whether the words say that they are different statistics."""
    return min(one.strength, other.strength) >= LETTER and (one.claim and one.claim.parts) != (
        other.claim and other.claim.parts
    )


def _frames(first: str, second: str) -> Iterator[tuple[str, str]]:
    before = common_start(first, second)
    after = common_start(first[len(before) :][::-1], second[len(before) :][::-1])[::-1]
    if (before + after).strip():
        yield before, after


def _names_and_stems(
    fragments: tuple[str, str], pairs: Sequence[Pair]
) -> tuple[tuple[str, str], list[str]]:
    """In "Mstim" and "Msham", the s and the m belong to the arms' names too."""
    lead = common_start(*(before[::-1] for *_, before, _ in pairs))[::-1].rpartition(" ")[2]
    tail = common_start(*(after for *_, after in pairs)).partition(" ")[0]
    if "" not in fragments:
        stems = [
            f"{before.removesuffix(lead)} {after.removeprefix(tail)}" for *_, before, after in pairs
        ]
        first, second = (f"{lead}{fragment}{tail}".strip() for fragment in fragments)
        return (first, second), stems
    # As in "burnt" and "unburnt": each name is what all the headers of its side have in common.
    sides = [[f"{before}{own}{after}".split() for *_, before, after in pairs] for own in fragments]
    names = [
        [w for w in side[0] if len(side) > 1 and w != "n" and all(w in own for own in side)]
        for side in sides
    ]
    if tail and not any(names):  # as in "mI" and "mUI"
        fragments = f"{fragments[0]}{tail}", f"{fragments[1]}{tail}"
    first, second = (
        " ".join(name) or own.strip() for name, own in zip(names, fragments, strict=True)
    )
    return (first or "yes" * negates(second, ""), second), [
        " ".join(w for w in own if w not in names[0]) for own in sides[0]
    ]


def _twin(one: Unit, other: Unit, stem: str) -> Unit:
    places, values = (*one.places, *other.places), np.vstack([one.values, other.values])
    surest = max(one, other, key=lambda unit: (unit.strength, unit.role != "estimate"))
    if not stem.strip():
        return replace(surest, places=places, values=values)
    twin = worded(places, values, stem)
    known_whole = surest.strength > NAMED or (surest.claim and len(surest.claim.parts) > 1)
    if known_whole and not (twin.claim and _differ(one, other) and surest.strength < MAPPED):
        label = twin.label if twin.claim else ()
        tokens = twin.tokens or surest.tokens
        return replace(
            twin, claim=surest.claim, strength=surest.strength, label=label, tokens=tokens
        )
    return twin


def _oriented(names: tuple[str, str], twins: list[Unit], one: Unit, other: Unit) -> Comparison:
    sides = [_side(name) or unit.arm for name, unit in zip(names, (one, other), strict=True)]
    # Positive where the first is the treated arm.
    lean = sum(sign * {"_1": 1, "_2": -1, "": 0}[s] for sign, s in zip((1, -1), sides, strict=True))
    control: Literal["known", "likely", "unknown"] = "known"
    if not lean or "_2" not in sides or ("" in sides and len(names[sides.index("_2")]) < 2):
        control = "likely"
        lean = lean or _like_a_control(names[1]) - _like_a_control(names[0])
    negated = negates(*names[::-1]) - negates(*names)
    if not lean:
        control = "unknown"
        lean = negated or other.places[0] - one.places[0]
    if lean < 0:
        names, twins = (names[1], names[0]), [twin.exchanged() for twin in twins]
    pattern = {"known": 3, "likely": 2.5, "unknown": 1.5 + abs(negated)}[control]
    if known.DESCRIPTORS & set(" ".join(names).split()) - _GROUPS_OF_PEOPLE:
        pattern -= 8
    return Comparison((names[0] or "first", names[1] or "second"), twins, control, pattern)


def _side(name: str) -> str:
    """metafor ends its names in i, as in "nti" and "nci"."""
    spellings = (key(name), *name.split(), *([name[0]] if name[1:] == "i" else []))
    return max((_SIDES[word] for word in spellings if word in _SIDES), default="")


def _like_a_control(name: str) -> bool:
    """Shortened, or spelt as in another language. "p" is how papers shorten "placebo"."""
    return name == "p" or any(
        len(common_start(word, control)) >= min(4, max(2, len(word)))
        for word in name.split()
        for control in (*known.CONTROLS, "reference")
        if len(control) > 3 and not control.startswith(("no", "un"))
    )


def by_position(units: Sequence[Unit], headers: Sequence[str]) -> Iterator[Comparison]:
    """With no pattern in the headers, the arms may still stand side by side, or interleaved."""
    for width in (2, 3):
        for start in range(len(units) - 2 * width + 1):
            run = units[start : start + 2 * width]
            if run[-1].places[0] - run[0].places[0] != 2 * width - 1:
                continue
            for first, second in ((run[:width], run[width:]), (run[::2], run[1::2])):
                pairs = list(zip(first, second, strict=True))
                if not any(_clash(*pair) for pair in pairs):
                    one, other = (headers[arm[0].places[0]] or "?" for arm in (first, second))
                    twins = [_unworded(*pair) for pair in pairs]
                    yield _placed((one, other), twins, first, second)


def _clash(one: Unit, other: Unit) -> bool:
    """In a header such as "mean N", either word may be the statistic."""
    shares_a_word = any(
        a.tokens and set(a.tokens) <= set(b.label) for a, b in permutations((one, other))
    )
    return one.arm == other.arm != "" or (_differ(one, other) and not shares_a_word)


def _placed(
    names: tuple[str, str], twins: list[Unit], first: Sequence[Unit], second: Sequence[Unit]
) -> Comparison:
    """Beside a whole run of a control's columns, a run that names no arm is the treated one."""
    arms = [{unit.arm for unit in run} for run in (first, second)]
    if arms == [{""}, {"_2"}]:
        return Comparison(names, twins, "likely", 2.5)
    if arms == [{"_2"}, {""}]:
        return Comparison(names[::-1], [twin.exchanged() for twin in twins], "likely", 2.5)
    return Comparison(names, twins, "unknown", 0.5)


def _unworded(one: Unit, other: Unit) -> Unit:
    twin = _twin(one, other, "")
    return replace(twin, label=(), strength=min(twin.strength, LETTER))
