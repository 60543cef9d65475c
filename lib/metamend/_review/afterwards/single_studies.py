"""How much each study stands out, and how the evidence grew."""

import re

import numpy as np
import pandas as pd

from metamend._core import InputError, words
from metamend._models import fit_rows
from metamend._review.findings import Review
from metamend._review.workings import model_of, refit, rescue_of

_MOST_REFITTED, _MOST_STEPS = 600, 60
_YEAR = re.compile(r"(?<!\d)(?:1[89]|20)\d\d(?!\d)")


def influence(review: Review) -> pd.DataFrame:
    """For each study: its studentised `residual`, and the two axes of a Baujat plot.

    `heterogeneity` is its squared distance from the pooled estimate, and `influence` the squared
    change in that estimate without it, each over its variance. A study's several effects are
    averaged, and the weights are inverse variances whatever the model. τ² is estimated again
    without each study, up to 600 studies.
    """
    method, effects = model_of(review).weighting, review.by_study()
    y, v, k = effects.estimate, effects.se**2, len(effects)
    if k < 3:
        raise InputError("The influence of single studies needs at least three studies.")
    whole = fit_rows(y, v, method)
    if k <= _MOST_REFITTED:
        kept = np.arange(k - 1) + (np.arange(k - 1) >= np.arange(k)[:, None])
        others = fit_rows(y[kept], v[kept], method)
        estimate, variance, tau2 = others.estimate, others.se**2, others.tau2
    else:
        w, tau2 = 1 / (v + whole.tau2), whole.tau2
        variance = 1 / (w.sum() - w)
        estimate = (w @ y - w * y) * variance
    return pd.DataFrame(
        {
            "study": effects.names,
            "residual": (y - estimate) / np.sqrt(v + tau2 + variance),
            "heterogeneity": (y - whole.estimate) ** 2 / (v + whole.tau2),
            "influence": (whole.estimate - estimate) ** 2 / variance,
        }
    )


def cumulative(review: Review) -> pd.DataFrame:
    """The result by the end of each `year`, from `k` studies, by the review's own model.

    The year is that of a column, or else the last in the study's name. `added` names the year's
    studies. The estimate and its limits are NaN where the studies so far give no result. Of more
    than 60 years, 60 are taken at even steps.
    """
    model, rescued = model_of(review), rescue_of(review)
    names = np.array(rescued.pooled.names, dtype=object)
    found = [
        _YEAR.findall(str(year)) or _YEAR.findall(name)
        for name, year in zip(names, rescued.pooled.table["year"], strict=True)
    ]
    if undated := dict.fromkeys(name for name, own in zip(names, found, strict=True) if not own):
        raise InputError(
            f"A cumulative analysis needs every study's year, and none is given for "
            f"{words.listing(undated)}. Add a column of years."
        )
    years, rows, before = np.array([int(own[-1]) for own in found]), [], 0
    steps = np.unique(years)
    steps = steps[np.linspace(0, len(steps) - 1, min(len(steps), _MOST_STEPS)).round().astype(int)]
    for year in steps.tolist():
        so_far = years <= year
        result = review.pooled if so_far.all() else refit(review, model, so_far)
        added = words.listing(dict.fromkeys(names[so_far & (years > before)]), 3)
        numbers = (np.nan,) * 3 if result is None else (result.estimate, *result.ci)
        rows.append((year, added, len(np.unique(rescued.study[so_far])), *numbers))
        before = year
    return pd.DataFrame(rows, columns=["year", "added", "k", "estimate", "lower", "upper"])
