"""Draws of the standard errors and SDs that studies did not report."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from metamend import missing_se
from metamend._core import Excluded, Floats, InputError, Mask, Studies, words
from metamend._effects import (
    MEASURES,
    NO_SD,
    WITHIN_ROUNDING,
    Effects,
    SeRange,
    design_effects,
    hedges_g,
    sample_sizes,
    sizes_and_means,
    with_errors,
)
from metamend._review.settings import Ranges, Settings
from metamend.missing_se import study_sizes

FEW_DRAWS = 100
"""Plenty for a check, or for the narrow ranges that rounding leaves."""
BORROWED = "imputed from the other studies' SDs"


class Draws(NamedTuple):
    """`effects` has typical values. `y` and `v` have a row for each draw, and a column for each
    study that has an SE. `sd_ranges` has, by row, the SDs that gave standardised differences.
    """

    effects: Effects
    y: Floats
    v: Floats
    sd_ranges: Mapping[int, tuple[float, float]]


def drawn(given: Effects, studies: Studies, settings: Settings, count: int) -> Draws:
    if not (np.isnan(given.se).any() or len(given.unstandardised)):
        return Draws(given, given.estimate[None], given.se[None] ** 2, {})
    y: dict[int, Floats] = {}
    v: dict[int, Floats] = {}
    rng, effects = np.random.default_rng(settings.seed), given
    sd_ranges = _sd_ranges(given, settings.sd_range) if len(given.unstandardised) else {}
    if sd_ranges:
        effects = _with_plausible_sds(effects, sd_ranges)
        low, high = np.log(list(sd_ranges.values())).T
        sds = np.exp(rng.uniform(low, high, (count, len(low))))
        estimates, variances = standardised(given.unstandardised.loc[list(sd_ranges)], sds)
        y, v = (dict(zip(sd_ranges, each.T, strict=True)) for each in (estimates, variances))
    else:
        effects, v = _with_borrowed_sds(effects, studies, settings, count)
    # A rounding error is as likely to be of one size as of another.
    bounded = {r: own for r, own in given.se_ranges.items() if own.has_both_ends and r not in v}
    count = count if max(map(len, v.values()), default=1) > 1 else FEW_DRAWS
    v |= {row: rng.uniform(own.low, own.high, count) ** 2 for row, own in bounded.items()}
    middles = {row: own.middle for row, own in bounded.items()}
    effects = with_errors(effects, middles, WITHIN_ROUNDING)

    pooled, most = effects.complete(), max(map(len, v.values()), default=1)
    tables = [np.tile(column, (most, 1)) for column in (pooled.estimate, pooled.se**2)]
    for table, columns in zip(tables, (y, v), strict=True):
        places = pooled.table.index.get_indexer(pd.Index(list(columns)))
        for place, column in zip(places, columns.values(), strict=True):
            table[:, place] = column
    return Draws(effects, tables[0], tables[1], sd_ranges)


def range_for(study: str, ranges: Ranges) -> tuple[float, float] | None:
    return ranges.get(study) if isinstance(ranges, Mapping) else ranges


def standardised(rows: pd.DataFrame, sd: Floats) -> tuple[Floats, Floats]:
    """Hedges' g and its variance, with the studies along the last axis of `sd`."""
    difference, n_1, n_2 = rows[["difference", "n_1", "n_2"]].to_numpy(dtype=float).T
    g, se = hedges_g(difference / sd, n_1, n_2)
    return g, se**2 * design_effects(rows)


def _sd_ranges(given: Effects, ranges: Ranges) -> dict[int, tuple[float, float]]:
    """The user's, or else those that the rounded reports allow."""
    found = {}
    for row, study, low, high in given.unstandardised[["study", "sd_low", "sd_high"]].itertuples():
        if (ends := range_for(study, ranges) or ((low, high) if low > 0 else None)) is not None:
            if not 1e-12 < ends[0] <= ends[1] < math.inf:
                raise InputError(
                    f'Study "{study}": the plausible SD runs from {ends[0]:g} to {ends[1]:g}. Give '
                    "two positive, finite numbers, the smaller first."
                )
            found[row] = ends
    return found


def _with_plausible_sds(given: Effects, sd_ranges: Mapping[int, tuple[float, float]]) -> Effects:
    """Each SD lies in its own range. None is borrowed from another study."""
    rows = given.unstandardised.loc[list(sd_ranges)]
    g, v = standardised(rows, np.exp(np.log(list(sd_ranges.values())).mean(axis=1)))
    origins = [f"imputed with a plausible SD of {a:.4g} to {b:.4g}" for a, b in sd_ranges.values()]
    added = rows.drop(columns=["difference", "sd_low", "sd_high"])
    added = added.assign(estimate=g, se=np.sqrt(v), origin=origins)
    waiting = given.unstandardised.drop(rows.index)
    excluded = [entry for entry in given.excluded if entry.reason != NO_SD]
    return replace(
        given,
        table=pd.concat([given.table, added]).sort_index() if len(given) else added,
        excluded=(*excluded, *(Excluded(study, NO_SD) for study in waiting["study"])),
        unstandardised=waiting,
    )


def _with_borrowed_sds(
    given: Effects, studies: Studies, settings: Settings, count: int
) -> tuple[Effects, dict[int, Floats]]:
    """With the draws of each imputed row's variance."""
    blank, notes, rows = np.isnan(given.se), [], given.table.index
    sized = study_sizes(given.names, **sample_sizes(given)).df >= 1
    fillable = blank & sized
    if len(given.unstandardised):
        notes.append(
            "A standardised difference is itself divided by the missing SD, and other studies' SDs "
            "may be on other scales, so none was imputed. Give a plausible SD range to include "
            f"{words.listing(given.unstandardised['study'])}."
        )
    if blank.any() and (obstacle := _obstacle(given, studies, settings, fillable, sized)):
        if blank.sum() > sum(own.has_both_ends for own in given.se_ranges.values()):
            notes.append(f"No standard error was imputed from other studies: {obstacle}.")
        fillable[:] = False
    if not fillable.any():
        return replace(given, notes=(*given.notes, *notes)), {}

    usable = replace(given, table=given.table[~blank | fillable])
    imputed = missing_se.impute(
        usable.estimate,
        usable.se,
        **sizes_and_means(usable),
        imputation=settings.imputation,
        draws=count,
        seed=settings.seed,
        names=usable.names,
    )
    columns = imputed.variances[:, np.isnan(usable.se)].T
    variances = {
        row: _allowed(column, given.se_ranges[row]) if row in given.se_ranges else column
        for row, column in zip(rows[fillable].tolist(), columns, strict=True)
    }
    notes += [*imputed.notes, "Imputation assumes that all studies use one outcome scale."]
    typical = {row: math.sqrt(np.median(column)) for row, column in variances.items()}
    return with_errors(replace(given, notes=(*given.notes, *notes)), typical, BORROWED), variances


def _allowed(variances: Floats, own: SeRange) -> Floats:
    """The draws that the study's report allows, or else the nearest values that it does."""
    low, high = own.low**2, own.high**2 if own.firm else math.inf
    inside = variances[(low <= variances) & (variances <= high)]
    if len(inside) >= len(variances) / 20:
        return np.resize(inside, len(variances))
    return variances.clip(low, high)


def _obstacle(
    given: Effects, studies: Studies, settings: Settings, fillable: Mask, sized: Mask
) -> str:
    if not settings.impute:
        return "imputation is switched off"
    if not MEASURES[given.measure].imputable:
        return f"borrowing an SD is not valid for the {MEASURES[given.measure].label}"
    if "outcome" in studies.table:
        return "the rows are of different outcomes"
    if studies.measure == "SMD":
        return "the file's own measure is the SMD, so its studies may use different scales"
    if not fillable.any():
        return "that needs the study's sample sizes"
    return "" if (sized & ~fillable).any() else "no complete study gives its sample sizes"
