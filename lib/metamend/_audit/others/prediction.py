"""What the other rows predict for a row, and how badly the row fits that."""

from typing import NamedTuple

import numpy as np

from metamend._core import Floats

_DF = 3  # tails as heavy as those of real studies, so that an unusual one costs little
_MAD_TO_SD = 1.4826
_LONGEST = 40  # of the analyses on which the audit was measured


class Prediction(NamedTuple):
    """Each array has a line for each trait, and a column for each row."""

    centre: Floats
    scatter: Floats
    others: Floats

    def of_rows(self, rows: np.ndarray) -> "Prediction":
        return Prediction(*(part[:, rows] for part in self))


def median_of_others(values: Floats) -> Floats:
    """For each value in a line, the median of the rest of that line. One sort serves them all."""
    ordered, others = np.sort(values), values.shape[-1] - 1

    def ranked(place: int) -> Floats:
        below, above = ordered[:, place, None], ordered[:, place + 1, None]
        return np.where(values <= below, above, below)

    return (ranked((others - 1) // 2) + ranked(others // 2)) / 2


def predict(traits: Floats) -> Prediction:
    ordered, k = np.sort(traits), traits.shape[-1]
    middle = (ordered[:, (k - 1) // 2, None] + ordered[:, k // 2, None]) / 2
    scatter = _MAD_TO_SD * median_of_others(np.abs(traits - middle))
    return Prediction(median_of_others(traits), scatter, np.full(traits.shape, k - 1.0))


def crowding(others: Floats) -> Floats:
    """A long table has more rows that could be odd by chance, so each needs more evidence."""
    return np.asarray(np.log(np.minimum(others, _LONGEST) / 10))


def misfit(traits: Floats, noise: Floats, prediction: Prediction, laws: Floats) -> Floats:
    """Minus the weighted log of a t density, which is 0 at its centre.

    `noise` is the traits' sampling variance. Any further axes of `traits` come first. Each line of
    `laws` has a trait's usual spread between studies, the number of the review's own rows that
    count as much as that, and a weight, since traits overlap and their evidence does not add up.
    """
    centre, scatter, others = prediction
    spread, rows, weight = laws.T[:, :, None]
    between = (rows * spread**2 + others * scatter**2) / (rows + others) * (1 + 1 / others)
    return np.asarray(weight * np.log1p((traits - centre) ** 2 / (_DF * (between + noise))))
