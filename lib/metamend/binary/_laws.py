"""The probabilities of possible tables, over the stretch that holds all but a trace of them."""

import math

import numpy as np
from scipy.special import gammaln, softmax, xlog1py, xlogy

from metamend._core import Floats
from metamend.binary._vst import difference_for


def binomial(n: float, risks: Floats) -> tuple[Floats, Floats]:
    """The counts, and a row of their probabilities for each risk."""
    reach = 7 * np.sqrt(n * risks * (1 - risks)) + 8
    first, last = math.floor((n * risks - reach).min()), math.ceil((n * risks + reach).max())
    x = np.arange(max(0, first), min(n, last) + 1, dtype=float)
    p = risks[:, None]
    return x, softmax(_log_choose(n, x) + xlogy(x, p) + xlog1py(n - x, -p), axis=1)


def fixed_margins(
    n1: float, n2: float, events: float, log_odds_ratio: float
) -> tuple[Floats, Floats]:
    """Arm 1's events given the total: Fisher's noncentral hypergeometric law."""
    psi, a = np.asarray(events / (n1 + n2)), n1 / (n1 + n2)
    centre = n1 * (psi + (1 - a) * difference_for("OR", math.exp(log_odds_ratio), psi, a))
    reach = 5 * math.sqrt(min(n1, n2, events)) + 10
    first, last = (
        max(0, events - n2, math.floor(centre - reach)),
        min(n1, events, math.ceil(centre + reach)),
    )
    x = np.arange(first, last + 1, dtype=float)
    return x, softmax(_log_choose(n1, x) + _log_choose(n2, events - x) + x * log_odds_ratio)


def _log_choose(n: float, x: Floats) -> Floats:
    """Up to a constant."""
    return -gammaln(x + 1) - gammaln(n - x + 1)
