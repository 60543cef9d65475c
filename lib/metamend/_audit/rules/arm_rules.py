"""What the counts, sizes and spreads of an arm imply for each other."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.special import stdtrit

from metamend._audit.figures import Cells, Figures
from metamend._audit.rules.agreement import Rule, Span, said, unrounded
from metamend._core import Floats, Mask

_ARMS = ("_1", "_2", "")
_SLACK = 1.05  # an SE may be from n − 1, or from a few participants fewer
_PERCENT_HEADER = re.compile(r"(?i)%|perc|pct|proport|preval")
_NUMBER = r"(\d+(?:[.,]\d+)?) ?%?"
_ALONE, _BRACKETED = re.compile(rf"\s*{_NUMBER}\s*"), re.compile(rf".*[(\[] ?{_NUMBER} ?[)\]]\s*")


def arm_rules(figures: Figures) -> Iterator[Rule]:
    if {"n", "n_1", "n_2"} <= figures.fields:
        yield _total(figures)
    for arm in _ARMS:
        has = {name.removesuffix(arm) for name in figures.fields if name.endswith(arm)}
        if {"events", "n"} <= has:
            yield from _percentages(figures, arm)
        if {"sd", "minimum", "maximum"} <= has:
            yield _range(figures, arm)
        # Beside an estimate or two arms, a bare SE is that of the effect.
        if {"sd", "n"} <= has and (arm or not figures.fields & {"estimate", "mean_1", "mean_pre"}):
            if "se" in has:
                yield _sd_and_se(figures, arm)
            if {"lower", "upper"} <= has:
                yield _sd_and_interval(figures, arm)


def _total(figures: Figures) -> Rule:
    keys = figures.keys
    rows = Counter(keys)
    cells = {name: figures[name] for name in ("n", "n_1", "n_2")}
    cells["lost"] = np.nansum([figures["lost_1"], figures["lost_2"]], axis=0)
    cells["rows"] = np.array([rows[key] for key in keys], dtype=float)

    def agrees(c: Cells) -> Mask:
        rest = c["n"] - c["n_1"] - c["n_2"]
        crossed_over = (c["n"] == c["n_1"]) & (c["n"] == c["n_2"])
        other_arms = (rest > 0) & (c["rows"] > 1)
        return np.asarray((np.abs(rest) < 0.5) | (rest == c["lost"]) | crossed_over | other_arms)

    return Rule(
        "total",
        cells,
        ("n", "n_1", "n_2"),
        agrees,
        lambda c: (
            f"{{cells}} disagree, since the arms add up to {c['n_1'][0] + c['n_2'][0]:g}. That "
            "may be right if the total includes other arms, or people who were not analysed."
        ),
        {
            "n": lambda c: c["n_1"] + c["n_2"],
            "n_1": lambda c: c["n"] - c["n_2"],
            "n_2": lambda c: c["n"] - c["n_1"],
        },
    )


def _percentages(figures: Figures, arm: str) -> Iterator[Rule]:
    """The table keeps no percentage beside its count, so these come from the file's own cells."""
    studies, events, n = figures.studies, f"events{arm}", f"n{arm}"
    if studies.cells is None or len(studies.cells) != len(studies):
        return
    roles = {h: role for h, role in studies.columns.items() if h in studies.cells.columns}
    own = ("", arm) if arm == "_1" else (arm,)  # with a row for each arm, these are the treated
    counted = [header for header, role in roles.items() if role in [f"events{a}" for a in own]]
    sources = [(header, _BRACKETED, False) for header in counted]
    sources += [
        (header, _ALONE, not role)
        for header, role in roles.items()
        if role in [f"proportion{a}" for a in own] or (not role and _PERCENT_HEADER.search(header))
    ]
    rules = []
    for header, form, guessed in sources if counted else ():
        shares = np.array([_share(cell, form) for cell in studies.cells[header].tolist()])
        if not np.isnan(shares).all():
            cells = {events: figures[events], n: figures[n], f"proportion{arm}": shares}
            # A row with no events would agree with any column of zeros.
            rows = figures[events] + shares > 0
            rules += [_percentage(cells, arm, whole, rows, guessed) for whole in (100, 1)]
    if rules:
        yield max(rules, key=lambda rule: rule.kept)


def _share(cell: object, form: re.Pattern[str]) -> float:
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) and form is _ALONE else np.nan
    found = form.fullmatch(cell) if len(cell) < 100 else None
    return float(found[1].replace(",", ".")) if found else np.nan


def _percentage(cells: Cells, arm: str, whole: int, rows: Mask, guessed: bool) -> Rule:
    events, n, share = (f"{part}{arm}" for part in ("events", "n", "proportion"))

    def exact(c: Cells) -> Floats:
        return np.asarray(whole * c[events] / c[n])

    def agrees(c: Cells) -> Mask:
        # A paper may cut a percentage short, and a reviewer may have rounded the count from it.
        nearest = np.abs(c[share] - exact(c)) < 0.5 * whole / c[n]
        return np.asarray(nearest | unrounded(c[share], 2).meets(Span(exact(c), exact(c))))

    return Rule(
        "percentage",
        cells,
        (events, n, share),
        agrees,
        lambda c: f"{{cells}} disagree, since the counts give {100 * exact(c)[0] / whole:.1f}%.",
        {
            events: lambda c: np.rint(c[share] * c[n] / whole),
            share: lambda c: np.round(exact(c), 1 if whole == 100 else 3),
        },
        rows & (cells[share] <= 10 * whole),
        guessed,
    )


def _spread_rule(figures: Figures, arm: str, parts: tuple[str, ...], **details: Any) -> Rule:
    fields = tuple(f"{part}{arm}" for part in parts)
    cells = {name: figures[name] for name in (*fields, f"n{arm}", f"mean{arm}")}
    rows = (figures[f"n{arm}"] >= 2) & ~figures.derived
    return Rule(cells=cells | {"level": figures.level}, fields=fields, rows=rows, **details)


def _sd_and_se(figures: Figures, arm: str) -> Rule:
    sd, se, n = (f"{part}{arm}" for part in ("sd", "se", "n"))

    def agrees(c: Cells) -> Mask:
        root = np.sqrt(c[n])
        return unrounded(c[sd]).meets(unrounded(c[se]).times(root / _SLACK, root * _SLACK))

    def from_se(c: Cells) -> Floats:
        return np.asarray(c[se] * np.sqrt(c[n]))

    return _spread_rule(
        figures,
        arm,
        ("sd", "se"),
        kind="SD and SE",
        agrees=agrees,
        problem=lambda c: f"{{cells}} disagree, since that SE gives an SD of {said(from_se(c))}.",
        implied={sd: from_se, se: lambda c: c[sd] / np.sqrt(c[n])},
    )


def _sd_and_interval(figures: Figures, arm: str) -> Rule:
    sd, lower, upper, n = (f"{part}{arm}" for part in ("sd", "lower", "upper", "n"))

    def sd_per_width(c: Cells, df: Floats | float) -> Floats:
        return np.asarray(np.sqrt(c[n]) / (2 * stdtrit(df, 0.5 + c["level"] / 2)))

    def agrees(c: Cells) -> Mask:
        low, high = unrounded(c[lower]), unrounded(c[upper])
        width = Span(high.low - low.high, high.high - low.low)
        by_t, by_z = sd_per_width(c, c[n] - 1), sd_per_width(c, 1e9)
        return unrounded(c[sd]).meets(width.times(by_t / _SLACK, by_z * _SLACK))

    def from_interval(c: Cells) -> Floats:
        return np.asarray((c[upper] - c[lower]) * sd_per_width(c, c[n] - 1))

    return _spread_rule(
        figures,
        arm,
        ("sd", "lower", "upper"),
        kind="SD and SE",
        agrees=agrees,
        problem=lambda c: (
            f"{{cells}} disagree, since that interval gives an SD of {said(from_interval(c))}."
        ),
        implied={sd: from_interval},
    )


def _largest_sd(arm: str, c: Cells) -> Floats:
    """The variance is at most (maximum − mean)(mean − minimum), by Bhatia and Davis (2000)."""
    low, high = unrounded(c[f"minimum{arm}"]).low, unrounded(c[f"maximum{arm}"]).high
    means, middle = unrounded(c[f"mean{arm}"]), (low + high) / 2
    mean = np.fmin(np.fmax(middle, means.low), means.high)
    return np.asarray(np.sqrt((high - mean) * (mean - low) * c[f"n{arm}"] / (c[f"n{arm}"] - 1)))


def _range(figures: Figures, arm: str) -> Rule:
    largest = partial(_largest_sd, arm)
    return _spread_rule(
        figures,
        arm,
        ("sd", "minimum", "maximum"),
        kind="range",
        agrees=lambda c: unrounded(c[f"sd{arm}"]).low <= largest(c),
        problem=lambda c: (
            f"{{cells}} disagree, since that range allows an SD of at most {said(largest(c))}."
        ),
        implied={},
    )
