"""The sets of rows that hold one kind of data, and so can be compared with each other."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from metamend._audit.figures import Cells, Figures, Rows
from metamend._audit.others import families
from metamend._audit.others.families import Family
from metamend._audit.others.slips import IN_UNITS, WHOLE_ROW
from metamend._audit.others.traits import ready_effect
from metamend._core import TURNED, Floats, Mask
from metamend._effects import COUNTS, MEANS, MEASURES, ONE_COUNT

FEWEST = 4
"""Two other rows cannot show which of three is the odd one, if either of them is odd too."""


class Block(NamedTuple):
    """`fields` has the table's name for each of the `cells` that is called otherwise there."""

    family: Family
    rows: Rows
    cells: Cells
    fields: Mapping[str, str] = {}


def blocks_of(figures: Figures) -> Iterator[Block]:
    for group in figures.groups:
        among = np.zeros(len(figures), dtype=bool)
        among[group] = True
        for find in (_means, _counts, _correlations, _ready):
            yield from find(figures, among)


def _block(
    family: Family, figures: Figures, usable: Mask, fields: Mapping[str, str], **more: Floats
) -> Iterator[Block]:
    if len(rows := np.flatnonzero(usable)) >= FEWEST:
        cells = {name: figures[field] for name, field in fields.items()} | more
        cells[TURNED] = figures.sign
        yield Block(family, rows, {name: column[rows] for name, column in cells.items()}, fields)


def _means(figures: Figures, among: Mask) -> Iterator[Block]:
    measure = MEASURES[figures.measure]
    if measure.data == MEANS and "mean_1" in figures.fields:
        arms, family = MEANS.arms, families.two_means(one_scale=figures.measure == "MD")
    elif figures.measure in ("MEAN", "MD") and "mean" in figures.fields:
        arms, family = ("",), families.ONE_MEAN
    else:
        return
    sizes = {f"n{arm}": f"n{arm}" for arm in arms}
    beside = [f"{part}{arm}" for part in IN_UNITS for arm in arms]
    final = {name: name for name in beside if {name, name[:-1] + "1"} & figures.fields} | sizes
    final |= {f"{part}{arm}": f"{part}{arm}" for part in ("mean", "sd") for arm in arms}
    baseline = {f"{p}{arm}": f"{p}_pre{arm}" for p in ("mean", "sd") for arm in arms} | sizes
    of_a_cell = tuple(slip for slip in family.slips if slip.kind not in WHOLE_ROW)
    for fields, own, derived in (
        (final, family, figures.derived),
        (baseline, family._replace(slips=of_a_cell), np.zeros(len(figures))),
    ):
        if fields[f"sd{arms[0]}"] in figures.fields:
            usable = among & figures.known(*(fields[f"mean{arm}"] for arm in arms))
            for arm in arms:
                usable &= (figures[fields[f"sd{arm}"]] > 0) & (figures[f"n{arm}"] >= 2)
            yield from _block(own, figures, usable, fields, derived=derived.astype(float))


def _counts(figures: Figures, among: Mask) -> Iterator[Block]:
    data = MEASURES[figures.measure].data
    if data in (COUNTS, ONE_COUNT) and data is not None:
        family = families.TWO_COUNTS if data == COUNTS else families.ONE_COUNT
        usable = among & figures.known(*data.needs)
        for arm in data.arms:
            usable &= (figures[f"n{arm}"] > 0) & (figures[f"events{arm}"] <= figures[f"n{arm}"])
        yield from _block(family, figures, usable, {name: name for name in data.needs})


def _unit(se: Floats, usable: Mask) -> Floats:
    return np.full(len(se), np.median(se[usable]) if usable.any() else np.nan)


def _correlations(figures: Figures, among: Mask) -> Iterator[Block]:
    if figures.measure == "ZCOR":
        usable = among & (np.abs(figures["r"]) < 1) & (figures["n"] > 3)
        unit = _unit((figures["n"] - 3) ** -0.5, usable)
        yield from _block(families.CORRELATIONS, figures, usable, {"r": "r", "n": "n"}, unit=unit)


def _ready(figures: Figures, among: Mask) -> Iterator[Block]:
    """Only the rows that are pooled by their ready estimate."""
    measure = MEASURES[figures.measure]
    if "estimate" not in figures.fields or not measure.has_null:
        return
    fields = {name: name for name in ("estimate", "se", "variance", "lower", "upper")}
    printed = bool(figures.printed[among][0])
    cells = {name: figures[name] for name in fields} | {"quantile": figures.quantile}
    estimate, se = ready_effect(cells, printed)
    usable = among & np.isfinite(estimate + se) & (se > 0)
    if measure.data:
        usable &= ~figures.known(*measure.data.needs, *(("sd_1", "sd_2") * measure.of_means))
    named = figures.studies.measure or figures.measure
    family = families.ready_effects(
        printed=printed,
        logs=not printed and MEASURES[named].is_ratio,
        one_scale=not printed and figures.measure == named == "MD",
        sized=bool((figures.total[usable] > 0).all()),
    )
    more = {"quantile": figures.quantile, "n": figures.total, "unit": _unit(se, usable)}
    yield from _block(family, figures, usable, fields, **more)
