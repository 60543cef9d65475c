"""The user's own ratings of the risk of bias, and the result without the studies at high risk."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from metamend._core import InputError, Result, Studies, cell_error, words
from metamend._effects import MEASURES
from metamend._reading import as_cell, tidy
from metamend._review.fitting import Fit, fit
from metamend._review.methods import Model
from metamend._review.rescue import Rescue

LOW, UNCLEAR, HIGH = "low", "unclear", "high"
_FIELD = "risk_of_bias"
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

    "Some concerns" and "moderate" count as unclear, and "serious" and "critical" as high.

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
        said = ["No pooled study was rated at high risk of bias."]
        if self.high:
            said = [f"These studies were rated at high risk of bias: {words.listing(self.high)}."]
        if self.without_high is not None:
            sentence = MEASURES[self.measure].sentence(self.without_high)
            said.append(f"Without them, t{sentence[1:]}")
        elif self.high:
            said.append("Without them, there is no overall result.")
        if self.unrated:
            said.append(f"No rating was given for {words.listing(self.unrated)}.")
        return " ".join(said)

    def to_dict(self) -> dict[str, Any]:
        rest = self.without_high
        numbers = rest and {name: getattr(rest, name) for name in ("estimate", "se", "ci", "k")}
        return {"high": self.high, "unrated": self.unrated, "without_high": numbers}

    def to_frame(self) -> pd.DataFrame:
        return self.ratings.copy()


def rated(rescued: Rescue, model: Model | None) -> RiskOfBias | None:
    """None if no column holds ratings. Without a `model`, nothing is pooled."""
    studies, pooled = rescued.studies, rescued.pooled
    if not (typed := _typed_ratings(studies, rescued.settings.risk_of_bias)):
        return None
    ratings = pd.DataFrame(
        {
            header: [_rating(*row, header) for row in zip(studies.names, texts, strict=True)]
            for header, texts in typed.items()
        }
    )
    own, names = ratings.to_numpy()[pooled.table.index], np.array(pooled.names, dtype=object)
    high, unrated, rest = (own == HIGH).any(axis=1), (own == "").all(axis=1), None
    if model is not None and high.any() and not high.all():
        with suppress(InputError):  # as when the others have no events in one arm
            rest = fit(rescued, model, ~high)
    listed = (tuple(dict.fromkeys(names[rows])) for rows in (high, unrated))
    return RiskOfBias(ratings, next(listed), next(listed), rest, pooled.measure)


def rating_cells(studies: Studies, chosen: tuple[str, ...]) -> dict[str, list[Any]]:
    """Those of the columns that the setting names, and of those that are mapped to the field."""
    cells = studies.cells
    if cells is None or len(cells) != len(studies):
        cells = pd.DataFrame()
    for header in chosen:
        if header not in cells:
            raise InputError(
                f'The table has no column "{header}" with ratings of the risk of bias. Its columns '
                f"are {words.listing(map(str, cells.columns), 30)}."
            )
    mapped = (header for header, name in studies.columns.items() if name == _FIELD)
    return {header: cells[header].tolist() for header in (*chosen, *mapped) if header in cells}


def _typed_ratings(studies: Studies, chosen: tuple[str, ...]) -> dict[str, list[str]]:
    typed = {
        header: [tidy(as_cell(cell)) for cell in cells]
        for header, cells in rating_cells(studies, chosen).items()
    }
    if _FIELD in studies.table:  # the file's cells may not have been kept
        typed.setdefault(studies.header(_FIELD), studies.labels(_FIELD))
    # A column that was taken for its header alone may hold scores, and must stop nothing.
    return {
        header: texts
        for header, texts in typed.items()
        if header in (*chosen, *studies.account.mapped) or set(map(_word, texts)) <= _RATINGS.keys()
    }


def _word(text: str) -> str:
    return re.sub(r"\s*risk( of bias)?$", "", text.casefold().rstrip("."))


def _rating(study: str, text: str, header: str) -> str:
    if (word := _word(text)) not in _RATINGS:
        problem = f'"{text}" is not a rating of the risk of bias'
        raise cell_error(study, header, problem, "Type low, unclear, some concerns or high")
    return _RATINGS[word]
