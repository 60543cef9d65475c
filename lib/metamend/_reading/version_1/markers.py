"""A sheet's own names for its arms, as in "urban_mean" and "rural_mean"."""

from itertools import permutations

from metamend._core import TEXT_FIELDS, ask
from metamend._reading.lexicon import Markers, Phrase, Words, phrase_words, read_header, read_phrase
from metamend._reading.lexicon import vocabulary as known
from metamend._reading.studies import NO_ARMS
from metamend._reading.table import ColumnMap, with_columns


def phrases_of(found: ColumnMap, markers: Markers, *, units: bool = False) -> dict[int, Phrase]:
    phrases = {}
    for place, name in enumerate(found.layout.meanings):
        strict = found.columns.get(place)
        if place in found.chosen or (strict and strict.field in TEXT_FIELDS):
            continue
        if strict or (0 < len(name) <= 100 and found.layout.holds_numbers(place)):
            phrase = read_phrase(name, markers, units=units)
            renamed = phrase != read_phrase(name, {}, units=units) or (
                units and phrase.label and "(" in name
            )
            if strict and not renamed:
                phrases[place] = Phrase(
                    strict, strict.arm, (), phrase.time if strict.parts[0] != "correlation" else ""
                )
            elif renamed or not read_header(name):
                phrases[place] = phrase
    return phrases


def arm_markers(
    found: ColumnMap, arms: tuple[str, str] | str | None, plain: bool
) -> dict[Words, Markers]:
    """The sheet's own names for its arms, for each comparison that its headers make."""
    phrases = phrases_of(found, {}, units=True).values()
    if isinstance(arms, tuple):
        treated, control = (tuple(phrase_words(arm)) for arm in arms)
        markers = {treated: "_1", control: "_2"}
        spoken = {" ".join(["", *phrase_words(name), ""]) for name in found.layout.meanings}
        if all(m and any(f" {' '.join(m)} " in name for name in spoken) for m in markers):
            return {treated: markers}
    if plain or arms == NO_ARMS:
        return {(): {}}
    if found.treated:
        return {found.treated: {found.treated: "_1"}}
    centres = [
        p
        for p in phrases
        if p.column and p.column.parts[0] in ("mean", "median", "events", "proportion")
    ]
    if not any(phrase.arm for phrase in centres) and any(p.arm and p.column for p in phrases):
        centres = [p for p in phrases if p.column and p.column.parts == ("n",)]
    sides = {phrase.arm for phrase in centres} - {""}
    if len(sides) == 1:
        named = [phrase for phrase in centres if phrase.arm]
        extras = dict.fromkeys(
            tuple(word for word in phrase.label if word not in other.label)
            for phrase in centres
            for other in named
            if not phrase.arm
            and set(other.label) < set(phrase.label)
            and phrase.column
            and other.column
            and phrase.column.parts == other.column.parts
        )
        sized = {phrase.label for phrase in phrases if phrase.column and phrase.column.field == "n"}
        names = [e for e in extras if any(set(e) <= set(label) for label in sized)] or list(extras)
        side = "_1" if sides == {"_2"} else "_2"
        return {name: {name: side} for name in names if not known.DESCRIPTORS & set(name)} or {
            (): {}
        }
    sizes = dict.fromkeys(
        p.label for p in phrases if p.column and p.column.field == "n" and p.label
    )
    names = [
        label
        for label in sizes
        if not known.DESCRIPTORS
        & set(label) - {"male", "males", "female", "females", "men", "women"}
        and any(set(label) <= set(phrase.label) and phrase.column for phrase in centres)
    ]
    if sides or len(names) < 2:
        return {(): {}}
    spelled = sorted((" ".join(name) for name in names), key=lambda name: name.startswith("no"))
    raise with_columns(
        ask(
            "The columns describe several groups, and no header says which is the control",
            "arms",
            [*(f"{one} v {other}" for one, other in permutations(spelled, 2)), NO_ARMS],
            f'The treated arm comes first. "{NO_ARMS}" says that they are not to be compared.',
        ),
        found,
    )
