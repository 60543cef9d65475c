"""What the funnel and the selection model say, with each study counted once."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from metamend import bias
from metamend._core import InputError
from metamend._effects import COUNT_MEASURES, MEASURES
from metamend._models import Pooled
from metamend._review.fitting import Fit
from metamend._review.methods import Model
from metamend._review.rescue import Rescue

FEWEST_FOR_A_TEST = 10  # Sterne et al. (2011)


class Funnel(NamedTuple):
    """Each is None where it does not apply. `test` is Egger's, or Peters' for counts."""

    test: bias.Egger | None
    filled: bias.TrimAndFill | None
    selection: bias.SelectionModel | None
    worst_case: Pooled | None
    pet_peese: bias.PetPeese | None


def funnel(rescued: Rescue, model: Model, main: Fit) -> Funnel:
    (y, se), counts, level = rescued.by_study, rescued.counts, main.level
    test = filled = selection = worst = lines = None
    # The funnel of a mean or a proportion is lopsided by nature, and no result is "significant".
    if rescued.k < 3 or not MEASURES[rescued.pooled.measure].has_null:
        return Funnel(test, filled, selection, worst, lines)
    filled = bias.trim_and_fill(
        y, se, model.weighting, getattr(main, "hartung_knapp", False), level
    )
    if rescued.k >= FEWEST_FOR_A_TEST:
        with suppress(InputError):  # no spread in their precision
            if counts is None or rescued.pooled.measure not in COUNT_MEASURES:
                test = bias.egger(y, se)
            else:
                rows = np.bincount(rescued.study)
                events, n = (np.bincount(rescued.study, counts[i::2].sum(0)) / rows for i in (0, 1))
                test = bias.peters(y, events, n)
            lines = bias.pet_peese(y, se, level)
    if main.ci[0] > 0 or main.ci[1] < 0:
        direction = "positive" if main.estimate > 0 else "negative"
        selection = bias.selection_model(y, se, direction, level)
        with suppress(InputError):  # every study is significant
            worst = bias.worst_case(y, se, direction, level)
    return Funnel(test, filled, selection, worst, lines)
