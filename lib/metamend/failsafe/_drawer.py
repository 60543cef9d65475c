"""A simulated review from which non-significant results are missing."""

import math

import numpy as np
import pandas as pd

from metamend._core import InputError, normal_quantile, seeded
from metamend.failsafe._estimator import check_k


def simulate_drawer(
    k: int, effect: float = 0, weight: float = 0.05, *, tau: float = 0, seed: int = 0
) -> pd.DataFrame:
    """Run trials until `k` are published. Each row has `estimate`, `se` and `published`.

    A trial has 20 to 100 people an arm and an outcome SD of 1, and its true effect is normal about
    `effect` with SD `tau`. It is published if positive with p < 0.05, or else with chance `weight`.
    """
    k, rng = check_k(k), seeded(seed)
    if not (k <= 1000 and 0 <= weight <= 1 and 0 <= effect < math.inf and 0 <= tau < math.inf):
        raise InputError(
            "Give at most 1,000 studies, a chance from 0 to 1, and an effect and tau of 0 or more."
        )
    batches, published = [], 0
    while published < k:  # at least one trial in 40 is significant, so this ends
        se = np.sqrt(2 / rng.integers(20, 101, 1000))
        estimate = rng.normal(effect, np.hypot(se, tau))
        appears = (estimate > normal_quantile(0.95) * se) | (rng.random(len(se)) < weight)
        batches.append(pd.DataFrame({"estimate": estimate, "se": se, "published": appears}))
        published += int(appears.sum())
    trials = pd.concat(batches, ignore_index=True)
    return trials.iloc[: np.flatnonzero(trials["published"])[k - 1] + 1]
