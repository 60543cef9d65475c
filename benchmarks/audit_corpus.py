"""Cochrane analyses in two halves, and the slips that are planted in them."""

import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

Row = dict[str, Any]
"""A row's numbers by field; or whole columns, to plant a slip in every row."""
Plant = Callable[[Row, np.random.Generator], Row]
MEANS = ["mean_1", "sd_1", "n_1", "mean_2", "sd_2", "n_2"]
COUNTS = ["events_1", "n_1", "events_2", "n_2"]


class Analysis(NamedTuple):
    """The audit is told the measure if it is `named`."""

    review: str
    name: str
    measure: str
    table: pd.DataFrame
    named: bool = True


def analyses(path: Path, *, held_out: bool) -> Iterator[Analysis]:
    """A checksum of its number puts a whole review, with all its versions, into one half."""
    for name, rows in pd.read_csv(path).groupby("analysis", sort=False):
        review, measure = rows["review"].iloc[0].partition("_")[0], rows["measure"].iloc[0]
        if zlib.crc32(review.encode()) % 2 == held_out and len(rows) >= 4:
            table = rows[["study", *(COUNTS if measure == "OR" else MEANS)]]
            yield Analysis(review, str(name), measure, table.reset_index(drop=True))


def control_arms(analysis: Analysis) -> Analysis:
    """As a review of one-arm studies."""
    names = {name: name[:-2] for name in analysis.table.columns if name.endswith("_2")}
    table = analysis.table[["study", *names]].rename(columns=names)
    return analysis._replace(measure="PLO" if analysis.measure == "OR" else "MEAN", table=table)


def as_effects(analysis: Analysis, *, sized: bool) -> Analysis:
    """With a ready estimate and SE in place of each row's arms."""
    table, n_1, n_2 = analysis.table, analysis.table["n_1"], analysis.table["n_2"]
    if analysis.measure == "OR":
        a, c = table["events_1"] + 0.5, table["events_2"] + 0.5
        b, d = n_1 + 1 - a, n_2 + 1 - c
        estimate, variance = np.log(a * d / (b * c)), 1 / a + 1 / b + 1 / c + 1 / d
    else:
        estimate = table["mean_1"] - table["mean_2"]
        variance = table["sd_1"] ** 2 / n_1 + table["sd_2"] ** 2 / n_2
    if analysis.measure == "SMD":
        estimate = estimate / np.sqrt((table["sd_1"] ** 2 + table["sd_2"] ** 2) / 2)
        variance = 1 / n_1 + 1 / n_2 + estimate**2 / (2 * (n_1 + n_2))
    ready = table[["study"]].assign(estimate=estimate, se=np.sqrt(variance))
    return analysis._replace(table=ready.assign(n=n_1 + n_2) if sized else ready)


def arms_of(row: Row) -> list[str]:
    return ["_1", "_2"] if "n_1" in row else [""]


def eligible(row: Row) -> Any:
    """Slips are planted where each arm has 20 participants, and any mean is above half its SD."""
    tests = [row[f"n{arm}"] >= 20 for arm in arms_of(row) if f"n{arm}" in row]
    tests += [row[f"mean{a}"] > row[f"sd{a}"] / 2 for a in arms_of(row) if f"mean{a}" in row]
    return np.all([np.ones(len(row["study"]), dtype=bool), *tests], axis=0)


def one_cell(part: str, factor: float) -> Plant:
    def plant(row: Row, rng: np.random.Generator) -> Row:
        name = part + str(rng.choice(arms_of(row)))
        return {name: row[name] * factor}

    return plant


def spreads(change: Callable[[Any, Any], Any]) -> Plant:
    return lambda row, _: {f"sd{a}": change(row[f"sd{a}"], row[f"n{a}"]) for a in arms_of(row)}


def swapped(row: Row, _: np.random.Generator) -> Row:
    if "estimate" in row:
        return {"estimate": -row["estimate"]}
    parts = [name[:-2] for name in row if name.endswith("_1")]
    return {
        f"{part}_{own}": row[f"{part}_{other}"] for part in parts for own, other in ("12", "21")
    }


def other_units(row: Row, rng: np.random.Generator) -> Row:
    factor = float(rng.choice([7, 10, 18, 24, 38.67, 60]) ** rng.choice([-1, 1]))
    scaled = ("mean", "sd", "estimate", "se")
    return {name: row[name] * factor for name in row if name.partition("_")[0] in scaled}


def non_events(row: Row, _: np.random.Generator) -> Row:
    return {f"events{arm}": row[f"n{arm}"] - row[f"events{arm}"] for arm in arms_of(row)}


class Planted(NamedTuple):
    """`share` is how much the fit cares about it. It is planted under these `measures`."""

    kind: str
    plant: Plant
    share: float
    measures: tuple[str, ...]


_SCALED, _ANY_MEANS, _ANY = ("MD", "MEAN"), ("MD", "SMD", "MEAN"), ("MD", "SMD", "OR")
IN_ARMS = {
    "SEs as SDs": Planted("SE as SD", spreads(lambda sd, n: sd / n**0.5), 80, _ANY_MEANS),
    "SDs as SEs": Planted("SD as SE", spreads(lambda sd, n: sd * n**0.5), 2, _ANY_MEANS),
    "Variances as SDs": Planted("variance as SD", spreads(lambda sd, _: sd**2), 1, _ANY_MEANS),
    "A mean times 10": Planted("decimal point", one_cell("mean", 10), 40, _ANY_MEANS),
    "A mean over 10": Planted("decimal point", one_cell("mean", 0.1), 1, _ANY_MEANS),
    "An SD times 10": Planted("decimal point", one_cell("sd", 10), 2, _ANY_MEANS),
    "An SD over 10": Planted("decimal point", one_cell("sd", 0.1), 30, _ANY_MEANS),
    "A mean's sign": Planted("minus sign", one_cell("mean", -1), 1, ("MD", "SMD")),
    "Other units": Planted("other units", other_units, 28, _SCALED),
    "Arms swapped": Planted("swapped arms", swapped, 8, _ANY),
    "An arm's size times 10": Planted("decimal point", one_cell("n", 10), 2, _ANY),
    "Events times 10": Planted("decimal point", one_cell("events", 10), 2, ("OR",)),
    "Non-events for events": Planted("non-events", non_events, 4, ("OR", "PLO")),
}
IN_EFFECTS = {
    "An estimate times 10": Planted("decimal point", one_cell("estimate", 10), 4, _ANY),
    "An SE times 10": Planted("decimal point", one_cell("se", 10), 2, _ANY),
    "An SE over 10": Planted("decimal point", one_cell("se", 0.1), 4, _ANY),
    "A variance as the SE": Planted(
        "variance and SE", lambda row, _: {"se": row["se"] ** 2}, 2, _ANY
    ),
    "An SD as the SE": Planted(
        "SD as SE", lambda row, _: {"se": row["se"] * row.get("n", np.nan) ** 0.5 / 2}, 2, ("MD",)
    ),
    "A ratio as its log": Planted(
        "ratio as log", lambda row, _: {"estimate": np.exp(row["estimate"])}, 2, ("OR",)
    ),
    "Other units": Planted("other units", other_units, 2, _SCALED),
    "The sign reversed": Planted("swapped arms", swapped, 4, _ANY),
}
