"""What was pooled, in the sheet's own words, and which of its columns changed nothing."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from metamend._core import TEXT_FIELDS, TURNED, Answer, Doubt, InputError, Studies, part_of, words
from metamend._effects import (
    MEASURES,
    NO_BASELINE,
    Effects,
    available_measures,
    ready_scale,
    rows_giving,
)
from metamend._review.rescue import Rescue, given_effects
from metamend._review.settings import Settings

_BESIDE = {"n": "out of", "time": "in"}
_SOURCES = {"events": ("proportion",), "n": ("n_each", "nonevents"), "mean": ("median",)}


def what_was_pooled(studies: Studies, rescued: Rescue) -> str:
    effects = rescued.pooled
    rows = len(effects) + len(effects.excluded)
    unit = ("row",) if rescued.k < len(effects) else ()
    parts = [_columns_in_words(studies, effects.measure)]
    if studies.arms:
        parts.append(f"{studies.arms[0]} against {studies.arms[1]}")
    if studies.account.rows:
        parts.append(f"where {studies.account.rows}")
    elif studies.published and studies.title:
        parts.append(f'in "{studies.title}"')
    return f"The data are {', '.join(parts)}, from {len(effects):,} of {words.count(rows, *unit)}."


def _columns_in_words(studies: Studies, measure: str) -> str:
    def header(part: str, arm: str = "") -> str:
        """With a row for each arm, a field has no arm."""
        names = [f"{p}{a}" for p in (part, *_SOURCES.get(part, ())) for a in (arm, "")]
        found = (h for name in names for h, own in studies.columns.items() if own == name)
        return f'"{next(found, names[0])}"'

    data, said = MEASURES[measure].data, []
    if data is not None and rows_giving(studies, measure).any():
        arms = []
        for arm in data.arms:
            text = header(data.centre, arm)
            if data.centre == "events" and header(data.beside[0], arm) != text:
                without = studies.columns.get(header("n", arm)[1:-1], "").startswith("nonevents")
                link = "and" if without else _BESIDE[data.beside[0]]
                text += f" {link} {header(data.beside[0], arm)}"
            arms.append(text)
        said.append(" against ".join(dict.fromkeys(arms)))
        if data.centre == "mean" and measure in ("MD", "SMD") and studies.has("mean_pre_1"):
            said[0] += " as changes from baseline"
    own = rows_giving(studies, measure) if said else np.zeros(len(studies), dtype=bool)
    others = [
        ("geometric_mean_1", " against ".join(header("geometric_mean", a) for a in ("_1", "_2"))),
        ("o_minus_e", header("o_minus_e")),
        *(
            (part, header(_renamed(studies, part)))
            for part in ("estimate", "mean", "t", "f", "lower")
        ),
    ]
    if measure in ("HR", "RATIO"):
        rates = (f"{header('events', arm)} in {header('time', arm)}" for arm in ("_1", "_2"))
        if measure == "HR":
            others.append(("p", f"the log-rank test in {header('p')}"))
        others += [("time_1", " against ".join(dict.fromkeys(rates)))]
    for part, text in others:
        if (gives := ~own & ~np.isnan(studies.values(part))).any() and (part != "mean" or not said):
            said.append(text)
            own = own | gives
    return ", or else ".join(said) or "the table's own"


def _renamed(studies: Studies, part: str) -> str:
    read = studies.columns.values()
    return (
        "proportion" if part == "estimate" and part not in read and "proportion" in read else part
    )


def doubts_about(
    studies: Studies, settings: Settings, effects: Effects, chosen: bool
) -> Iterator[Doubt]:
    """The reader's own, and those that depend on the measure. `chosen`: the user gave that."""
    for doubt in studies.account.doubts:
        if not (chosen and doubt.answers and "measure" in doubt.answers[0].arguments):
            yield doubt
    original = studies.original
    if original is None or original.arguments.get("guess", True):
        yield from ready_scale(studies, settings.measure).doubts
        yield from () if settings.standardiser else _final_values(effects)
    if not (chosen or studies.measure or studies.account.mapped):
        yield from _other_data(studies, settings.measure)
    yield from _unapplied_direction(studies)


def _final_values(effects: Effects) -> Iterator[Doubt]:
    if names := [study for study, reason in effects.excluded if reason == NO_BASELINE]:
        yield Doubt(
            "Each change was divided by its own SD, so the studies that give only final values "
            f"were left out: {words.listing(names, 4)}. If each change is divided by the SD at "
            "baseline, they can join.",
            (
                Answer("To keep the SD of change", {"standardiser": "change"}),
                Answer("For the SD at baseline", {"standardiser": "baseline"}),
            ),
        )


def _unapplied_direction(studies: Studies) -> Iterator[Doubt]:
    header, values = studies.header("direction"), list(dict.fromkeys(studies.labels("direction")))
    applied = any(map(studies.has, ("t", "f", TURNED)))
    if header in studies.account.mapped and len(values) > 1 and not applied:
        turned = (
            Answer(f'To reverse "{value}"', {"flip": {header: [value]}}) for value in values[:9]
        )
        yield Doubt(
            f'Column "{header}" was mapped as a direction, but no effect was reversed, since '
            "nothing says which of its values run the other way.",
            (Answer("If all run the same way", {"columns": {header: ""}}), *turned),
        )


def _other_data(studies: Studies, measure: str) -> Iterator[Doubt]:
    """Counts and means side by side are two outcomes, and only one of them is pooled."""
    own = MEASURES[measure].data
    if own is None or len(own.arms) == 1:
        return
    for other in available_measures(studies):
        data = MEASURES[other].data
        if data and len(data.arms) == 2 and data != own:
            rows = int(rows_giving(studies, other).sum())
            yield Doubt(
                f"The {MEASURES[measure].label} was pooled, but {words.count(rows, 'row')} of the "
                f"sheet would give the {MEASURES[other].label}.",
                tuple(
                    Answer(f"For the {MEASURES[m].label}", {"measure": m}) for m in (measure, other)
                ),
            )
            return


def idle_headers(studies: Studies, settings: Settings, among: tuple[str, ...]) -> list[str]:
    """Those whose columns could be left out with no change to any estimate or standard error."""
    fields = {header: studies.columns.get(header, "") for header in among}
    data = MEASURES[settings.measure].data
    own = data is not None and rows_giving(studies, settings.measure).all()
    needed = {*MEASURES[settings.measure].needs} if own or data is None else set()
    origins = " ".join(set(studies.labels("origin")))
    idle, reference = set(studies.account.idle), None
    # The least exact sources are tried first, so that one of two equal ones is kept.
    for name in reversed(list(studies.table.columns)):
        filled = part_of(name) in ("se", "lower", "upper") and name != part_of(name)
        source = "arm's SE" if name.startswith("se") else "arm's interval"
        wanted = any(own_name in (name, part_of(name)) for own_name in fields.values())
        exempt = (
            name in needed
            or part_of(name) in ("n", "lost")
            or (name in TEXT_FIELDS and name not in _DESCRIBED)
        )
        if not wanted or exempt or (filled and source in origins):
            continue
        reference = reference or given_effects(studies, settings)
        without = replace(studies, table=studies.table.drop(columns=name))
        if _same(reference, without, settings):
            idle.add(name)
            studies = without
    return [header for header, name in fields.items() if name and _is_idle(name, idle, studies)]


_DESCRIBED = ("design", "direction", "favours", "measure")


def _is_idle(name: str, idle: set[str], studies: Studies) -> bool:
    part, arm = part_of(name), name.removeprefix(part_of(name))
    if name in ("origin", "measure"):
        return name in idle or (
            name not in studies.table and (name == "origin" or not studies.measure)
        )
    if part == "proportion" and f"events{arm}" in idle:
        return True
    return name in idle or (not arm and {f"{name}_1", f"{name}_2"} <= idle)


def _same(reference: Effects, studies: Studies, settings: Settings) -> bool:
    try:
        other = given_effects(studies, settings)
    except InputError:
        return False
    columns = ["estimate", "se"]
    return reference.table[columns].equals(
        other.table[columns]
    ) and reference.unstandardised.equals(other.unstandardised)
