"""From the fields that a file gave to those that the methods read."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from metamend._core import (
    DECIMALS,
    FIELDS,
    TURNED,
    Floats,
    InputError,
    Mask,
    Studies,
    part_of,
    words,
)
from metamend._reading.lexicon import key, quoted
from metamend._reading.lexicon import vocabulary as known
from metamend._reading.studies.repeats import count_once, merge_spellings
from metamend._reading.table import ColumnMap, Fault, Values, fill_level

_DERIVED = ("recovered ", "converted ", "imputed ")
_ARMS = ("", "_1", "_2")
_LEVEL = re.compile(r"\b(?:80|90|95|99)(?!\d)")


def settle_spreads(values: Values, found: ColumnMap) -> None:
    """Gives each arm its size and its loss, and reads each spread as its row says."""
    if "n_each" in values.numbers:
        each = values.numbers.pop("n_each")
        for name in ("n",) if "arm" in found.fields else ("n_1", "n_2"):
            values.numbers[name] = np.where(np.isnan(values.get(name)), each, values.get(name))
            values.headers.setdefault(name, values.headers["n_each"])
    for arm in (arm for arm in _ARMS if f"randomised{arm}" in values.numbers):
        randomised, n, lost = (values.get(f"{part}{arm}") for part in ("randomised", "n", "lost"))
        n = np.where(np.isnan(n), randomised - np.nan_to_num(lost), n)
        known = ~np.isnan(values.get(f"n{arm}")) & np.isnan(lost) & (randomised >= n)
        values.numbers |= {f"n{arm}": n, f"lost{arm}": np.where(known, randomised - n, lost)}
        for part in ("n", "lost"):
            values.headers.setdefault(f"{part}{arm}", values.headers[f"randomised{arm}"])
    if "spread_kind" not in values.text:
        return
    labels, header = values.text.pop("spread_kind"), values.headers["spread_kind"]
    kinds = np.array([_spread_named(label) for label in labels], dtype=object)
    spreads = [name for name in values.numbers if part_of(name) in ("sd", "sd_pre")]
    stated = np.any([np.zeros(len(values), bool), *(values.get(n) >= 0 for n in spreads)], axis=0)
    for row in np.flatnonzero(stated & (kinds == "")).tolist():
        problem = f"{quoted(labels[row])} does not say what the spread is"
        values.faults.append(Fault(row, header, problem, 'Write "SD", "SE" or "CI"'))
    levels = np.array([int(m[0]) / 100 if (m := _LEVEL.search(t)) else 0.95 for t in labels])
    for name in spreads:
        n = values.get("n" + name.removeprefix(part_of(name)))
        with np.errstate(all="ignore"):
            factors = {"SE": np.sqrt(n), "CI": np.sqrt(n) / (2 * stdtrit(n - 1, 0.5 + levels / 2))}
        for kind, factor in factors.items():
            values.numbers[name] = values.get(name) * np.where(kinds == kind, factor, 1)
    sources = {"SE": "SE", "CI": "interval"}
    for kind in sources:
        if (rows := np.flatnonzero(stated & (kinds == kind))).size:
            how = "its SE" if kind == "SE" else "the whole width of its interval"
            values.notes.append(
                f"As column {quoted(header)} says, an arm's SD was calculated from {how}: "
                f"{values.names(rows.tolist())}."
            )
    derived = [f"recovered from each arm's {sources[k]}" if k in sources else "" for k in kinds]
    given = values.text.get("origin", derived)
    values.text["origin"] = [new or old for new, old in zip(derived, given, strict=True)]


def _spread_named(label: str) -> str:
    name = key(_LEVEL.sub("", label)).removesuffix("width").removesuffix("s")
    part = known.PER_ARM.get(name) or known.BRACKETED.get(name, ("",))[0]
    return {"sd": "SD", "se": "SE", "lower": "CI"}.get("lower" if name == "interval" else part, "")


def mark_turned(values: Values, met: Mask | None, conditions: str, single: Collection[int]) -> None:
    """`met` says which rows of the table meet the conditions, and `single` has those that the
    user turned one by one. A row that is turned in both ways is as it was.
    """
    by_hand = np.isin(values.rows, list(single))
    by_rule = np.zeros_like(by_hand) if met is None else met[values.rows]
    if met is not None and not by_rule.any():
        values.notes.append(
            f"No effect was reversed, because there is no row in which {conditions}."
        )
    if (by_hand ^ by_rule).any():
        values.numbers[TURNED] = np.where(by_hand ^ by_rule, 1, np.nan)
    for rows, text in (
        (by_rule & ~by_hand, f"The direction of the effect was reversed where {conditions}"),
        (by_hand & ~by_rule, "The reviewer reversed the direction of the effect in"),
        (by_hand & by_rule, "These effects were reversed twice, so they are as reported"),
    ):
        if rows.any():
            values.notes.append(f"{text}: {values.names(np.flatnonzero(rows).tolist())}.")


def complete(values: Values, found: ColumnMap) -> set[str]:
    """Puts what the file gave into the fields that the methods read. Returns the idle sources."""
    levels, idle = fill_level(values, found), set()

    def fill(name: str, source: str, cells: Floats) -> None:
        gaps = np.isnan(values.get(name)) & ~np.isnan(cells)
        values.numbers[name] = np.where(gaps, cells, values.get(name))
        del values.numbers[source]
        if not gaps.any():
            idle.add(source)

    if "geometric_mean" in values.numbers:
        fill("mean", "geometric_mean", values.get("geometric_mean"))
        values.notes.append("With one group, each geometric mean was pooled as a plain mean.")
    if "geometric_mean_1" in values.numbers and "_1" in levels:
        values.numbers.setdefault("level", np.full(len(values), levels["_1"]))
    for arm in _ARMS:
        values.numbers.pop(f"randomised{arm}", None)
        if (name := f"nonevents{arm}") in values.numbers:
            fill(f"n{arm}", name, values.get(f"events{arm}") + values.get(name))
        if (name := f"proportion{arm}") in values.numbers:
            fill(f"events{arm}", name, np.round(values.get(name) * values.get(f"n{arm}")))
    counts = {name: c for name, c in values.numbers.items() if part_of(name) in ("events", "n")}
    fractional = np.any([column > np.floor(column) for column in counts.values()], axis=0)
    if fractional.any() and "events" in map(part_of, counts):
        values.notes.append(
            "These counts are not whole numbers, and were not rounded. Check that they are "
            f"not percentages: {values.names(np.flatnonzero(fractional).tolist())}."
        )
    origins = [
        _sd_from_precision(values, arm, levels.get(arm) or levels.get("", 0.95))
        for arm in _ARMS[1:]
        if values.numbers.keys() & {f"se{arm}", f"lower{arm}"}
    ]
    # A mended table says which of its values were derived. Any other "origin" is a country.
    if stated := values.text.pop("origin", None):
        origins.append([text if text.startswith(_DERIVED) else "" for text in stated])
        # It also has an apostrophe before any text that a spreadsheet would run as a formula.
        for name in {"study", "subgroup", "cluster"} & set(values.text):
            values.text[name] = [
                re.sub(r"^'(?=\s*[=+\-@])", "", text) for text in values.text[name]
            ]
    if any(map(any, origins)):
        values.text["origin"] = [max(row, key=bool) for row in zip(*origins, strict=True)]
    if (zero := values.get("p") == 0).any():
        values.numbers["p"][zero] = np.nan
        values.numbers["p_below"] = np.where(zero, 0.005, values.get("p_below"))
        names = words.listing(values.text["study"][row] for row in np.flatnonzero(zero))
        values.notes.append(
            f"A p-value of 0 has been rounded, so it was read as below 0.005: {names}."
        )
    return idle


def _sd_from_precision(values: Values, arm: str, level: float) -> list[str]:
    """Fills an arm's SD from the SE or interval of its mean, and says so for each row."""
    origins = np.full(len(values), "", dtype=object)
    n = values.get(f"n{arm}")
    width = values.get(f"upper{arm}") / 2 - values.get(f"lower{arm}") / 2
    sources = {
        "SE": (values.get(f"se{arm}"), "SE × √n"),
        "interval": (width / stdtrit(n - 1, 0.5 + level / 2), f"{words.level_name(level)}, by t"),
    }
    for source, (se, how) in sources.items():
        sd = values.get(f"sd{arm}")
        gap = np.isnan(sd) & ~np.isnan(se + n + values.get(f"mean{arm}"))
        if gap.any():
            values.numbers[f"sd{arm}"] = np.where(gap, se * np.sqrt(n), sd)
            origins[gap] = f"recovered from each arm's {source}"
            names = words.listing(values.text["study"][row] for row in np.flatnonzero(gap))
            values.notes.append(
                f"The SD of arm {arm[1]} was calculated from its {source} ({how}): {names}."
            )
    return list(origins)


def as_studies(values: Values, file_cells: pd.DataFrame, *, copies: bool = False) -> Studies:
    """With `copies`, a study that is listed under several subgroups keeps each of its rows."""
    text, notes = dict(values.text), list(values.notes)
    if "subgroup" in text:
        text["subgroup"], merged = merge_spellings(text["subgroup"])
        notes += merged
    if "year" in text:
        text["year"] = [year.removesuffix(".0").removesuffix(",0") for year in text["year"]]
    cells = {**values.numbers, **text}
    last = ("origin", "shared", "measure", TURNED, DECIMALS)
    order = (*(name for name in FIELDS if name not in last), *last)
    table = pd.DataFrame({name: cells[name] for name in order if name in cells})
    if table.empty:
        reasons = "".join(f' Study "{study}": {reason}.' for study, reason in values.excluded[:3])
        raise InputError(f"No row holds a study.{reasons} Add a row for each below the header.")
    studies = Studies(
        table, tuple(values.excluded), tuple(notes), cells=file_cells, arms=values.arms
    )
    return studies if copies else count_once(studies)
