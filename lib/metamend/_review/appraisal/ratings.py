"""The user's own ratings of the risk of bias, and the result without the studies at high risk."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from metamend._core import InputError, Result, cell_error, words
from metamend._effects import MEASURES
from metamend._reading import as_cell, tidy
from metamend._review.findings import Review
from metamend._review.fitting import Fit
from metamend._review.workings import model_of, refit

LOW, UNCLEAR, HIGH = "low", "unclear", "high"
# Those of RoB 1, RoB 2 and ROBINS-I. "Yes" and a score could mean either end, so are refused.
_RATINGS = {
    **dict.fromkeys(["low", "l", "+"], LOW),
    **dict.fromkeys(["unclear", "u", "?", "some", "some concern", "some concerns"], UNCLEAR),
    **dict.fromkeys(["moderate", "medium", "no information", "ni"], UNCLEAR),
    **dict.fromkeys(["high", "h", "very high", "serious", "critical"], HIGH),
    **dict.fromkeys(["", "na", "n/a", "nr"], ""),
}


@dataclass(frozen=True, eq=False)
class RiskOfBias(Result):
    """The ratings, each "low", "unclear", "high" or "" for none.

    Attributes:
        ratings: a column for each domain, and a row for each of `Review.studies`.
        high, unrated: the pooled studies with a "high" in any column, and with no rating at all.
        without_high: the review's model without the rows at high risk. None if there are no
            such rows, or the others give no result.
    """

    ratings: pd.DataFrame = field(repr=False)
    high: tuple[str, ...]
    unrated: tuple[str, ...]
    without_high: Fit | None
    measure: str

    def summary(self) -> str:
        unrated = f" No rating was given for {words.listing(self.unrated)}." * bool(self.unrated)
        if not self.high:
            return f"No pooled study was rated at high risk of bias.{unrated}"
        rated = f"Rated at high risk of bias: {words.listing(self.high)}."
        if self.without_high is None:
            return f"{rated} Without them, no result can be pooled.{unrated}"
        sentence = MEASURES[self.measure].sentence(self.without_high)
        return f"{rated} Without these results, t{sentence[1:]}{unrated}"

    def to_frame(self) -> pd.DataFrame:
        return self.ratings.copy()


def risk_of_bias(review: Review, columns: str | Sequence[str]) -> RiskOfBias:
    """From the columns of the file that hold your ratings: one overall, or one for each domain.

    "Some concerns" and "moderate" count as unclear, and "serious" and "critical" as high.
    """
    studies, headers = review.studies, [columns] if isinstance(columns, str) else list(columns)
    cells = studies.cells
    if cells is None or len(cells) != len(studies) or not headers:
        raise InputError("Ratings are read from columns of your file. Name at least one.")
    ratings = pd.DataFrame(index=range(len(studies)))
    for header in headers:
        if header not in cells:
            raise InputError(
                f'The table has no column "{header}" of ratings. Its columns are '
                f"{words.listing(map(str, cells.columns), 30)}."
            )
        ratings[header] = [
            _rating(study, header, tidy(as_cell(cell)))
            for study, cell in zip(studies.names, cells[header].tolist(), strict=True)
        ]
    pooled = review.effects.complete()
    own, names = ratings.to_numpy()[pooled.table.index], np.array(pooled.names, dtype=object)
    high, unrated = (own == HIGH).any(axis=1), (own == "").all(axis=1)
    rest = refit(review, model_of(review), ~high) if high.any() and review.pooled else None
    listed = (tuple(dict.fromkeys(names[rows])) for rows in (high, unrated))
    return RiskOfBias(ratings, next(listed), next(listed), rest, review.measure)


def _rating(study: str, header: str, text: str) -> str:
    word = re.sub(r"\s*risk( of bias)?$", "", text.casefold().rstrip("."))
    if word not in _RATINGS:
        problem = f'"{text}" is not a rating of the risk of bias'
        raise cell_error(study, header, problem, "Type low, unclear, some concerns or high")
    return _RATINGS[word]
