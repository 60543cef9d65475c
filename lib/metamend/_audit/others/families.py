"""Each kind of data: its traits, its slips, and the score of a repair."""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from metamend._audit.figures import Cells
from metamend._audit.others import slips, traits
from metamend._audit.others.slips import Slip
from metamend._audit.others.traits import Traits
from metamend._core import Floats, Mask, part_of

_TWO_ARMS, _ONE_ARM = ("_1", "_2"), ("",)


class Family(NamedTuple):
    """`name` is that of its fitted constants."""

    name: str
    traits: Callable[[Cells], Traits]
    slips: tuple[Slip, ...]

    def repaired(self, cells: Cells) -> tuple[Floats, Floats]:
        """The `stacked` traits after each repair, along a first axis; NaN if it is impossible."""
        every = {name: np.tile(column, (len(self.slips), 1)) for name, column in cells.items()}
        possible = np.ones(next(iter(every.values())).shape, dtype=bool)
        for place, slip in enumerate(self.slips):
            if slip.possible:
                possible[place] = slip.possible(cells)
            for name, column in slip.repair(cells).items():
                every[name][place] = column
        for name in every.keys() & {"n_1", "n_2", "events_1", "events_2"}:
            possible &= _stays_whole(name, cells[name], every[name])
        values, noise = stacked(self.traits(every))
        return np.where(possible, values, np.nan).swapaxes(0, 1), noise.swapaxes(0, 1)


def stacked(found: Traits) -> tuple[Floats, Floats]:
    """The traits and their sampling variances, each with a line for each trait."""
    values, noise = zip(*found.values(), strict=True)
    return np.array(values), np.array(noise)


def _stays_whole(name: str, before: Floats, after: Floats) -> Mask:
    whole = (np.abs(after - np.rint(after)) < 1e-9) & (after >= (2 if part_of(name) == "n" else 0))
    return np.asarray(whole | (after == before))


@cache
def two_means(*, one_scale: bool) -> Family:
    own = partial(traits.of_two_means, one_scale=one_scale)
    return Family("means", own, (*slips.of_means(_TWO_ARMS, one_scale=one_scale),))


ONE_MEAN = Family("one mean", traits.of_one_mean, (*slips.of_means(_ONE_ARM, one_scale=True),))
TWO_COUNTS = Family("counts", traits.of_two_counts, (*slips.of_counts(_TWO_ARMS),))
ONE_COUNT = Family("one count", traits.of_one_count, (*slips.of_counts(_ONE_ARM),))
CORRELATIONS = Family("effects with sizes", traits.of_correlation, (*slips.of_correlations(),))


@cache
def ready_effects(*, printed: bool, logs: bool, one_scale: bool, sized: bool) -> Family:
    return Family(
        "effects with sizes" if sized else "effects alone",
        partial(traits.of_ready_effect, printed=printed, sized=sized),
        (*slips.of_ready_effects(printed=printed, logs=logs, one_scale=one_scale),),
    )
