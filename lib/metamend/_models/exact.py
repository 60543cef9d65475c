"""Random effects with each study's exact likelihood (Stijnen, Hamza and Özdemir 2010)."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import expit, gammaln

from metamend._core import Floats, InputError
from metamend._models.newton import derivatives, maximise
from metamend._models.pooling import Fits, fit_rows

Likelihood = Callable[[Floats], tuple[Floats, Floats, Floats]]
"""From true effects, with studies along the last axis, to log-likelihood, score and information."""

_ONE_SIDED = (
    "GLMM has no estimate here, because one arm has no events, or only events, in every "
    'study. Use the method "Peto" or "vst".'
)
_NODES, _WEIGHTS = hermegauss(15)
_LOG_WEIGHTS = np.log(_WEIGHTS / _WEIGHTS.sum()) + _NODES**2 / 2


def exact_proportion(events: Floats, n: Floats, offset: Floats | float = 0) -> Fits:
    """The binomial likelihood of a logit."""
    if events.sum() in (0, n.sum()):
        raise InputError(
            "Nobody, or everybody, had the event, so GLMM has no estimate. Use the method REML."
        )

    def likelihood(effect: Floats) -> tuple[Floats, Floats, Floats]:
        theta = effect + offset
        risk = expit(theta)
        return events * theta - n * np.logaddexp(0, theta), events - n * risk, n * risk * (1 - risk)

    some, others = events + 0.5, n - events + 0.5
    return _fit(likelihood, np.log(some / others) - offset, 1 / some + 1 / others)


def exact_rate(events: Floats, time: Floats) -> Fits:
    """The Poisson likelihood of a log rate."""
    if not events.any():
        raise InputError("No study had an event, so GLMM has no estimate. Use the method REML.")
    unit = float(np.log(events.sum() / time.sum()))  # keeps the search near 0 in any unit of time

    def likelihood(effect: Floats) -> tuple[Floats, Floats, Floats]:
        expected = time * np.exp(np.minimum(effect, 300) + unit)
        return events * effect - expected, events - expected, expected

    fits = _fit(likelihood, np.log((events + 0.5) / time) - unit, 1 / (events + 0.5))
    return fits._replace(estimate=fits.estimate + unit)


def exact_risk_ratio(x1: Floats, n1: Floats, x2: Floats, n2: Floats) -> Fits:
    """Rare events are Poisson, so arm 1's share of a trial's events is binomial.

    Where events are common this overstates the variance. With person-time for `n1` and `n2`, it is
    exact for a rate ratio.
    """
    if not (x1.any() and x2.any()):
        raise InputError(_ONE_SIDED)
    return exact_proportion(x1, x1 + x2, np.log(n1 / n2))


def exact_odds_ratio(x1: Floats, n1: Floats, x2: Floats, n2: Floats) -> Fits:
    """Fisher's noncentral hypergeometric likelihood, which conditions on each table's margins."""
    a, b, c, d = x1, n1 - x1, x2, n2 - x2
    fall, rise = np.minimum(a, d), np.minimum(b, c)
    if not (fall.any() and rise.any()):
        raise InputError(_ONE_SIDED)
    v = 1 / (a + 0.5) + 1 / (b + 0.5) + 1 / (c + 0.5) + 1 / (d + 0.5)
    # Counts further than this from the one seen have no chance, at any effect that the table
    # allows.
    reach = np.ceil(9 * v**-0.5 + 25)
    fall, rise = np.minimum(fall, reach), np.minimum(rise, reach)
    sizes = (fall + rise + 1).astype(int)
    starts, study = sizes.cumsum() - sizes, np.repeat(np.arange(len(a)), sizes)
    shift = np.arange(len(study)) - (starts + fall)[study]
    ways = sum(
        gammaln(cell + 1)[study] - gammaln(cell[study] + sign * shift + 1)
        for cell, sign in ((a, 1), (b, -1), (c, -1), (d, 1))
    )

    def likelihood(theta: Floats) -> tuple[Floats, Floats, Floats]:
        terms = np.exp(np.minimum(ways + shift * theta[..., study], 600))
        total, first, second = (np.add.reduceat(terms * shift**p, starts, -1) for p in range(3))
        return -np.log(total), -first / total, np.maximum(0, second / total - (first / total) ** 2)

    return _fit(likelihood, np.log((a + 0.5) * (d + 0.5) / ((b + 0.5) * (c + 0.5))), v)


def _fit(likelihood: Likelihood, y: Floats, v: Floats) -> Fits:
    """By adaptive Gauss-Hermite quadrature. `y` and `v` are rough estimates, to start from."""
    unit, free = float(np.sqrt(np.median(v))), len(y) > 1

    def marginal(points: Floats) -> Floats:
        mu, tau = unit * points[..., :1], unit * points[..., 1:] * free
        z = tau * (y - mu) / (v + tau**2)
        for _ in range(4):
            _, score, information = likelihood(mu + tau * z)
            z = z + ((tau * score - z) / (1 + tau**2 * information)).clip(-1, 1)
        width = (1 + tau**2 * information) ** -0.5
        nodes = z + width * _NODES[:, None, None, None]
        terms = likelihood(mu + tau * nodes)[0] - nodes**2 / 2 + _LOG_WEIGHTS[:, None, None, None]
        top = terms.max(axis=0)
        return np.asarray((top + np.log(width * np.exp(terms - top).sum(axis=0))).sum(-1))

    rough = fit_rows(y, v, "DL")
    start = np.c_[rough.estimate, np.sqrt(rough.tau2) + unit / 3] / unit
    peak = maximise(marginal, start, 1e-9, 30)[0]
    mu, tau = unit * peak[0, 0], abs(unit * peak[0, 1]) * free
    (on_mu, shared), (_, on_tau) = -derivatives(marginal, peak)[2][0]
    # In τ, unlike τ², the two parameters part at the bound, so the SE does not collapse there.
    information = on_mu - (shared**2 / on_tau if on_tau > 1e-4 else 0)
    if not (abs(mu) < 25 and tau < 10 and information > 0):
        raise InputError("These counts are too few for GLMM to settle. Use the method REML, or MH.")
    tau2 = tau**2 if tau > 1e-4 * unit else 0.0
    return Fits(*np.array([[mu], [unit / math.sqrt(information)], [tau2], [math.inf]]))
