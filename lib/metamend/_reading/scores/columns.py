"""Each row's z-score, from the most exact of the columns that it fills."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from metamend._core import ChoiceNeeded, Excluded, Floats, Mask
from metamend._reading.formats import Grid
from metamend._reading.lexicon import Column, Scale, key, quoted
from metamend._reading.lexicon import vocabulary as known
from metamend._reading.scores.statistics import are_ratios, se_from_interval, z_from_p, z_from_t
from metamend._reading.scores.written import BOUND
from metamend._reading.table import (
    ColumnMap,
    Values,
    declared_measure,
    fill_level,
    mean_as_estimate,
    read_values,
)

_SOURCES = (
    {"z"}, {"p"}, {"t", "df"}, {"estimate", "se"}, {"estimate", "variance"}, {"lower", "upper"}
)  # fmt: skip
_ARM_SOURCES = ({"events_1"}, {"mean_1"}, {"mean"}, {"r", "n"}, {"estimate", "n_1", "n_2"})
_USED = {"study", "level", "p_below", "p_above"}.union(*_SOURCES)


class Scores(NamedTuple):
    """A score for every row, and the reason for each that cannot be used."""

    z: Floats
    study: Sequence[str]
    unsigned: Mask
    reasons: Mapping[int, str]
    excluded: Sequence[Excluded]
    notes: Sequence[str]
    columns: Mapping[str, str]


def gives_scores(found: ColumnMap, besides_p: bool = False) -> bool:
    fields = found.fields - {"p"} if besides_p else found.fields
    return any(source <= fields for source in _SOURCES)


def has_arm_data(found: ColumnMap) -> bool:
    mean_as_estimate(found)
    fields = found.fields
    if "z" in fields or ("estimate" in fields and gives_scores(found)):
        return False
    return any(source <= fields for source in _ARM_SOURCES)


def table_scores(grid: Grid, found: ColumnMap, kind: str | None, decimal: str | None) -> Scores:
    _apply_kind(found, kind)
    scale = {"ratio": "ratio", "difference": "analysis"}.get(kind or "", declared_measure(found)[1])
    found.columns = {n: column for n, column in found.columns.items() if column.field in _USED}
    values = read_values(grid, found, decimal)
    fill_level(values, found)
    if kind is None and not found.fields & {"p", "estimate", "lower", "t"}:
        _ask_if_p_values(values)

    faults: dict[int, str] = {}
    for row, header, problem, *_ in values.all_faults(ratios=scale == "ratio"):
        faults.setdefault(row, f"in column {quoted(header)}, {problem}")
    z, unsigned = values.get("z").copy(), np.zeros(len(values), dtype=bool)
    # A stated z stands, whatever is wrong with the row's other cells.
    faults = {row: fault for row, fault in faults.items() if not np.isfinite(z[row])}
    if np.isnan(z).any():
        with np.errstate(all="ignore"):
            unsigned = _work_out(z, values, scale)
    reasons = {row: _why(values, row) for row in np.flatnonzero(~np.isfinite(z)).tolist()}
    return Scores(
        z,
        values.text["study"],
        unsigned,
        reasons | faults,
        values.excluded,
        values.notes,
        found.shown(),
    )


def _apply_kind(found: ColumnMap, kind: str | None) -> None:
    """The kind picks between a z and a p column, or says what the only one holds."""
    if kind in ("z", "p"):
        for place in found.places("p" if kind == "z" else "z"):
            if kind not in found.fields:
                found.columns[place] = Column.of(kind)
            elif kind == "p":
                del found.columns[place]


def _ask_if_p_values(values: Values) -> None:
    z = values.get("z")
    z = z[~np.isnan(z)]
    if len(z) and z.min() >= 0 and z.max() <= 1:
        raise ChoiceNeeded(
            "Every value lies between 0 and 1, so these look like p-values, not z-scores. Choose "
            'their kind: "z" or "p".',
            "kind",
            ("z", "p"),
        )


def _work_out(z: Floats, values: Values, scale: str | None) -> Mask:
    """Fills the gaps in `z`, and returns the rows whose sign is unknown."""

    def fill(scores: Floats) -> Mask:
        gaps = np.isnan(z) & np.isfinite(scores)
        z[gaps] = scores[gaps]
        return gaps

    df, t = values.get("df"), values.get("t")
    fill(z_from_t(np.where(np.isnan(df), np.nan, t), df))
    lower, estimate, upper = (values.get(name) for name in ("lower", "estimate", "upper"))
    ratios = _ratio_rows(values, scale)
    if ratios.any():
        lower, estimate, upper = (np.where(ratios, np.log(x), x) for x in (lower, estimate, upper))
    if "se" in values.numbers or "variance" in values.numbers:
        se = np.where(np.isnan(values.get("se")), np.sqrt(values.get("variance")), values.get("se"))
        fill(z_from_t(estimate / se, df))
    if "lower" in values.numbers:
        estimate = np.where(np.isnan(estimate), (lower + upper) / 2, estimate)
        se = se_from_interval(lower, upper, values.get("level"), df)
        fill(z_from_t(estimate / np.where(np.isinf(se), np.nan, se), df))
    direction = np.where(np.isnan(t), estimate, t)
    if scale is None and "lower" not in values.numbers and not (estimate < 0).any():
        direction = t  # positive estimates could be ratios, whose direction turns at 1
    from_p = fill(np.where(direction < 0, -1, 1) * z_from_p(values.get("p")))
    return from_p & ~(np.abs(direction) > 0)


def _ratio_rows(values: Values, scale: str | None) -> Mask:
    ratios = np.full(len(values), scale == "ratio")
    if scale is not None:
        return ratios
    lower, estimate, upper = (values.get(name) for name in ("lower", "estimate", "upper"))
    open_rows = np.ones(len(values), dtype=bool)
    if "measure" in values.text:
        labels = values.text["measure"]
        scales = {label: _scale_named(label) for label in set(labels)}
        named = np.array(list(map(scales.get, labels)), dtype=object)
        ratios, open_rows = named == "ratio", (named != "ratio") & (named != "analysis")
        if ((lower < 0) | (estimate < 0))[ratios].sum() > 0.01 * ratios.sum():
            ratios[:] = False  # the label says OR, but the cells hold its logs
    if are_ratios(lower[open_rows], estimate[open_rows], upper[open_rows]):
        ratios |= open_rows
        values.notes.append("The estimates were read as ratios, judging from their intervals.")
    return ratios


def _scale_named(label: str) -> Scale:
    return "analysis" if "diff" in key(label) else known.ESTIMATES.get(key(label), (None, None))[1]


def _why(values: Values, row: int) -> str:
    given = {name: x[row] for name, x in values.numbers.items() if not np.isnan(x[row])}
    for name, sign in (("p_below", "<"), ("p_above", ">")):
        if name in given:
            return f"p {sign} {given[name]:g} {BOUND}"
    if given.get("p") == 0:
        return "a p-value of 0 has been rounded, and gives no z-score"
    if "t" in given and "df" not in given:
        return "its t lacks degrees of freedom"
    if "lower" in given and "upper" in given:
        return "its interval has no width, or a ratio's limit is 0"
    return "it has no z-score, and too few numbers to calculate one"
