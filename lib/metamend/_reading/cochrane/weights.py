"""What a Cochrane review pooled, and by which method: as declared, or as its weights show."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from metamend._core import Floats, Published
from metamend._models import MH_RANDOM, fit_rows, tau2_about
from metamend._reading.cochrane.conventions import Numbers, Setup, revman_effects
from metamend._reading.formats import Analysis
from metamend._reading.lexicon import key, tidy

_TOLERANCE = 2e-4


def what_was_published(
    analysis: Analysis, numbers: Numbers, setup: Setup
) -> tuple[Published, dict[int, str]]:
    """Also gives new labels to the rows of a subgroup that has the same name as another."""
    weights = np.nan_to_num(numbers["weight"])
    printed = numbers["shown_upper"] > numbers["shown_lower"]
    whole = np.array(
        [key(tidy(r.get("applicability", ""))) == "overallonly" for r in analysis.records]
    )
    labels = [tidy(record.get("subgroup", "")) for record in analysis.records]
    total, declared = weights[~whole].sum(), analysis.setting("totals")
    blocks, renamed = [np.flatnonzero(printed & ~whole)], dict[int, str]()
    totals: Literal["overall", "subtotals", "none"] = "overall"
    if total > 150:
        totals, blocks = "subtotals", _subtotals(weights * ~whole, labels)
        uses = Counter[str]()
        for rows in blocks:
            uses[labels[rows[0]]] += 1
            if (use := uses[labels[rows[0]]]) > 1:
                renamed |= dict.fromkeys(rows.tolist(), f"{labels[rows[0]]} ({use})")
    elif declared in ("no", "false", "sub"):
        subtotals = (
            declared == "sub" or total > 50 or analysis.setting("subtotals") in ("yes", "true")
        )
        totals = "subtotals" if subtotals and any(labels) else "none"
    elif printed.sum() > 1 and (numbers["weight"][printed] == 0).all() and not declared:
        totals = "none"
    method = _declared_method(analysis, setup)
    if method is None and totals != "none":
        method = _method_of_weights(numbers, setup, [rows[printed[rows]] for rows in blocks])
    return Published(method, totals), renamed


def _subtotals(weights: Floats, labels: list[str]) -> list[NDArray[np.intp]]:
    """The rows of each subgroup. One whose weights pass 100 is two of the same name."""
    blocks: dict[tuple[str, int], list[int]] = defaultdict(list)
    running = defaultdict[str, float](float)
    for row, label in enumerate(labels):
        running[label] += weights[row]
        blocks[
            label, max(0, int((running[label] - min(0.01, weights[row] / 2 or 0.01)) // 100))
        ].append(row)
    return [np.array(rows) for rows in blocks.values()]


def _declared_method(analysis: Analysis, setup: Setup) -> str | None:
    if setup.measure == "Peto" and setup.data == "counts":
        return "Peto"
    if not (model := analysis.setting("model")):
        return None
    by_counts = analysis.setting("method") in ("mh", "mantelhaenszel") and setup.data == "counts"
    if model.startswith("ran"):
        restricted = analysis.setting("estimator").startswith("re")
        return "REML" if restricted else MH_RANDOM if by_counts else "DL"
    return "MH" if by_counts else "FE"


def _method_of_weights(
    numbers: Numbers, setup: Setup, blocks: list[NDArray[np.intp]]
) -> str | None:
    """The method that gives the printed weights; among equals, the simplest."""
    blocks = [rows for rows in blocks if len(rows) and numbers["weight"][rows].sum() > 0]
    misses: dict[str, float] = defaultdict(float)
    for rows in blocks:
        printed = numbers["weight"][rows] / numbers["weight"][rows].sum()
        with np.errstate(all="ignore"):
            for method, weights in _weights({n: c[rows] for n, c in numbers.items()}, setup):
                miss = np.nan_to_num(np.abs(weights / weights.sum() - printed).max(), nan=1)
                misses[method] = max(misses[method], miss)
    least = min(misses.values(), default=1)
    return next((m for m, miss in misses.items() if miss <= least + 2e-8 < _TOLERANCE), None)


def _weights(numbers: Numbers, setup: Setup) -> Iterator[tuple[str, Floats]]:
    y, se = revman_effects(numbers, setup)
    v, centre = se**2, None
    if setup.data == "counts":
        weights, centre = _mantel_haenszel(numbers, setup)
        yield "MH", weights
    yield "FE", 1 / v
    usable = np.isfinite(y + v).all() and v.min() > 0
    if centre is not None:
        yield MH_RANDOM, 1 / (v + (tau2_about(centre, y, v) if usable else np.nan))
    for method in ("DL", "REML"):
        yield method, 1 / (v + (fit_rows(y, v, method).tau2 if usable else np.nan))


def _mantel_haenszel(numbers: Numbers, setup: Setup) -> tuple[Floats, float]:
    """RevMan's weights and estimate, which have 0.5 in each cell of a table with a zero."""
    a, c = numbers["events_1"], numbers["events_2"]
    b, d = numbers["n_1"] - a, numbers["n_2"] - c
    if setup.swapped:
        a, b, c, d = b, a, d, c
    a, b, c, d = np.array([a, b, c, d]) + 0.5 * (a * b * c * d == 0) * (setup.measure != "RD")
    total = a + b + c + d
    if setup.measure == "RD":
        weights = (a + b) * (c + d) / total
        return weights, float(weights @ (a / (a + b) - c / (c + d)) / weights.sum())
    above, below = (a * d, b * c) if setup.measure == "OR" else (a * (c + d), c * (a + b))
    return below / total, float(np.log((above / total).sum() / (below / total).sum()))
