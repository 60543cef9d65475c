"""Sheets with a row for each arm: finding the control, and putting both arms on one row."""

import re
from collections import Counter, defaultdict
from itertools import permutations

import numpy as np
import pandas as pd

from metamend._core import ARM_FIELDS, Mask, ask, cell_error, words
from metamend._reading.lexicon import Cells, fold, key, phrase_words, quoted
from metamend._reading.lexicon import vocabulary as known
from metamend._reading.sheets.identity import row_keys
from metamend._reading.studies import NO_ARMS, Arms, merge_spellings
from metamend._reading.table import ColumnMap, RawTable, Values, compares, with_columns

Sides = tuple[tuple[str, ...], tuple[str, ...]]
ANY = "all"
_MOVED = (*ARM_FIELDS, "nonevents", "se", "lower", "upper")
_DESCRIBING = ("subgroup", "year", "measure", "origin", "include", "exclude", "time_point")
_TOTALS = frozenset(["total", "overall", "all", "combined", "both"])


def is_control(label: str) -> bool:
    tokens = phrase_words(label)
    whole = key(label) in known.CONTROLS or label in ("0", "False")
    return whole or (
        len(tokens) <= 4 and any(word in known.CONTROLS for word in tokens if len(word) > 2)
    )


def find_arm_column(
    raw: RawTable, found: ColumnMap, keys: Cells, rows: Mask, arms: Arms
) -> int | None:
    """Where a sheet of one-arm summaries says which arm each row is."""
    summaries = {"mean", "median", "geometric_mean", "events", "proportion"}
    one_arm = found.fields & summaries and not compares(found.fields - {"estimate"})
    if found.places("arm") or arms == NO_ARMS or not one_arm:
        return None if arms == NO_ARMS else next(iter(found.places("arm")), None)
    study, ranked = pd.factorize(keys[rows])[0], []
    for place, name in enumerate(raw.layout.meanings):
        grouping = place in found.places("subgroup")
        if place in found.chosen or (place in found.columns and not grouping):
            continue
        tokens = set(phrase_words(name))
        named = bool(tokens & known.ARM_HEADERS)
        if raw.layout.holds_numbers(place) and not (
            tokens and tokens <= known.ARM_HEADERS | known.NUMBERING_WORDS
        ):
            continue
        codes, labels = pd.factorize(raw.labels(place)[rows])
        if not 1 < len(labels) <= 500:
            continue
        several = np.bincount(pd.unique(study * len(labels) + codes) // len(labels)) > 1
        controls = np.array([is_control(label) for label in labels.tolist()])[codes]
        controlled = (np.bincount(study, controls) > 0) & (np.bincount(study, ~controls) > 0)
        folded = {fold(label) for label in labels.tolist()}
        if isinstance(arms, tuple) and {fold(arm) for arm in arms} - {ANY} <= folded:
            ranked.append((3, named, several.mean(), -place))
        elif controlled.mean() >= (0.3 if named else 0.6) or (named and several.mean() >= 0.6):
            ranked.append((1 + int(controlled.mean() >= 0.3), named, several.mean(), -place))
    return -max(ranked)[-1] if ranked else None


def paired(values: Values, raw: RawTable, found: ColumnMap, sides: Sides | None) -> Values:
    """Each treated row beside its study's control. Several that share one are marked `shared`."""
    labels = values.text["arm"] = merge_spellings(values.text["arm"])[0]
    keys = row_keys(raw, found)[values.rows].tolist()
    outcomes = values.text.get("outcome", [""] * len(values))
    usual = {_spelling(label): label for label in labels}
    treated, controls = (
        {usual.get(_spelling(label), label) for label in side} for side in sides or ((), ())
    )
    groups: dict[tuple[str, str], list[int]] = defaultdict(list)
    for row, group in enumerate(zip(keys, outcomes, strict=True)):
        groups[group].append(row)
    described = [
        raw.labels(p)[values.rows]
        for p in range(len(raw.cells))
        if p not in found.columns or found.columns[p].field in _DESCRIBING
    ]
    pairs, lost = dict[int, int](), dict[int, str]()
    for rows in groups.values():
        first, second = (
            [row for row in rows if labels[row] in side] for side in (treated, controls)
        )
        if not (first and second):
            lacking = words.listing(map(quoted, sorted(controls if first else treated)), 3)
            lost[rows[0]] = f"it has no row with data for {lacking.replace(' and ', ' or ')}"
            continue
        pairs |= _matches(first, second, described, labels, values)
        lost |= {
            row: f"its arm {quoted(labels[row])} is not in this comparison"
            for row in rows
            if row not in (*first, *second)
        }
        lost |= {
            row: "this control row matches no treated row"
            for row in second
            if row not in pairs.values()
        }
    if not pairs:
        raise found.unclear(
            f"No study has a row for both arms in column {quoted(values.headers['arm'])}",
            "Check the arms, and the column that names the studies",
        )
    order = sorted(pairs)
    result, other = values.take(order), values.take([pairs[row] for row in order])
    result.excluded = values.without(lost).excluded
    for name in {*_MOVED, "variance"} & set(values.numbers):
        own = result.numbers.pop(name)
        if name in _MOVED:
            result.numbers |= {f"{name}_1": own, f"{name}_2": other.numbers[name]}
            result.headers |= dict.fromkeys([f"{name}_1", f"{name}_2"], values.headers[name])
    uses = Counter(pairs.values())
    if max(uses.values()) > 1:
        result.text["shared"] = [
            f"row {pairs[row]}" if uses[pairs[row]] > 1 else "" for row in order
        ]
    del result.text["arm"]
    if len(treated) == len(controls) == 1:
        result.arms = min(treated), min(controls)
    listed = (words.listing(map(quoted, sorted(side))) for side in (treated, controls))
    result.notes.append(
        "The sheet has a row for each arm: {} against {} as the control.".format(*listed)
    )
    return result


def _spelling(label: str) -> str:
    return fold(label).rstrip(". ")


def settle_sides(raw: RawTable, found: ColumnMap, keys: Cells, rows: Mask, arms: Arms) -> Sides:
    """The labels of the treated arms, and of the controls, among these rows."""
    place = found.places("arm")[0]
    labels = merge_spellings(raw.labels(place)[rows].tolist())[0]
    treated, controls = _sides(labels, keys[rows].tolist(), arms, found, raw.layout.headers[place])
    return tuple(sorted(treated)), tuple(sorted(controls))


def _sides(
    labels: list[str], keys: list[str], arms: Arms, found: ColumnMap, header: str
) -> tuple[set[str], set[str]]:
    studies = Counter(label for label, _ in set(zip(labels, keys, strict=True)) if label)
    present = sorted(studies, key=lambda label: (-studies[label], labels.index(label)))
    present = [label for label in present if key(label) not in _TOTALS]
    controls = [label for label in present if is_control(label)]
    others = [label for label in present if label not in controls]
    if isinstance(arms, tuple):
        first, second = ({label for label in present if fold(label) == fold(arm)} for arm in arms)
        second = second or set(controls if arms[1] == ANY else ())
        first = first or (set(others) - second if arms[0] == ANY else set())
        if first and second:
            return first, second
    elif controls and len(others) == 1:
        return set(others), set(controls)
    if controls:
        control = controls[0] if len(controls) == 1 else ANY
        choices = [f"{label} v {control}" for label in (*[ANY] * (len(others) > 1), *others)]
    else:
        likely = sorted(
            present[:12], key=lambda label: bool(re.match(r"(?i)no[nt]?\b|non|without", label))
        )
        choices = [f"{one} v {other}" for one, other in permutations(likely, 2)]
        choices += [f"{ANY} v {label}" for label in present[:12] if len(present) > 2]
    problem = f"The sheet has a row for each arm, named in column {quoted(header)}"
    problem += (
        f", but not {' and '.join(map(quoted, arms))} among these rows"
        if isinstance(arms, tuple)
        else ""
    )
    closing = f'The treated arm comes first. "{NO_ARMS}" says that the rows are not to be compared.'
    raise with_columns(ask(problem, "arms", [*choices, NO_ARMS], closing), found)


def _matches(
    treated: list[int],
    controls: list[int],
    described: list[Cells],
    labels: list[str],
    values: Values,
) -> dict[int, int]:
    """Among several controls, the one that agrees in the most other columns; or else by order."""
    pairs = {}
    for row in treated:
        agreement = [
            sum(column[row] == column[other] for column in described) for other in controls
        ]
        best = [c for c, score in zip(controls, agreement, strict=True) if score == max(agreement)]
        alike = [
            t
            for t in treated
            if labels[t] == labels[row] and all(c[t] == c[row] for c in described)
        ]
        if len(best) > 1 and (len(alike) != len(best) or len({labels[c] for c in best}) > 1):
            names = words.listing(quoted(labels[control]) for control in best)
            raise cell_error(
                values.text["study"][row],
                values.headers["arm"],
                f"several rows could be the control ({names})",
                "Name the arms, filter the rows, or add a column that says which belong together",
            )
        pairs[row] = best[alike.index(row)] if len(best) > 1 else best[0]
    return pairs
