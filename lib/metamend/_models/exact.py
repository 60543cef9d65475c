"""Random effects with each study's exact likelihood (Stijnen, Hamza and Özdemir 2010)."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.typing import NDArray
from scipy.special import expit, gammaln

from metamend._core import Floats, InputError
from metamend._models.newton import derivatives, maximise
from metamend._models.pooling import Fits, fit_rows

Likelihood = Callable[[Floats], tuple[Floats, Floats, Floats]]
"""From true effects, with studies along the last axis, to log-likelihood, score and information."""
Omitted = NDArray[np.intp] | None
"""Studies to leave out in turn, with a fit for each. A fit that does not settle at once is NaN."""

_ONE_SIDED = (
    "GLMM has no estimate here, because one arm has no events, or only events, in every "
    'study. Use the method "Peto" or "vst".'
)
_CELLS_PER_BLOCK = 30_000  # keeps the arrays in the processor's cache
_NODES, _WEIGHTS = hermegauss(15)
_LOG_WEIGHTS = np.log(_WEIGHTS / _WEIGHTS.sum()) + _NODES**2 / 2


def exact_proportion(
    events: Floats, n: Floats, offset: Floats | float = 0, omitted: Omitted = None
) -> Fits:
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
    return _fit(likelihood, np.log(some / others) - offset, 1 / some + 1 / others, omitted)


def exact_rate(events: Floats, time: Floats, omitted: Omitted = None) -> Fits:
    """The Poisson likelihood of a log rate."""
    if not events.any():
        raise InputError("No study had an event, so GLMM has no estimate. Use the method REML.")
    unit = float(np.log(events.sum() / time.sum()))  # keeps the search near 0 in any unit of time

    def likelihood(effect: Floats) -> tuple[Floats, Floats, Floats]:
        expected = time * np.exp(np.minimum(effect, 300) + unit)
        return events * effect - expected, events - expected, expected

    fits = _fit(likelihood, np.log((events + 0.5) / time) - unit, 1 / (events + 0.5), omitted)
    return fits._replace(estimate=fits.estimate + unit)


def exact_risk_ratio(
    x1: Floats, n1: Floats, x2: Floats, n2: Floats, omitted: Omitted = None
) -> Fits:
    """Rare events are Poisson, so arm 1's share of a trial's events is binomial.

    Where events are common this overstates the variance. With person-time for `n1` and `n2`, it is
    exact for a rate ratio.
    """
    if not (x1.any() and x2.any()):
        raise InputError(_ONE_SIDED)
    return exact_proportion(x1, x1 + x2, np.log(n1 / n2), omitted)


def exact_odds_ratio(
    x1: Floats, n1: Floats, x2: Floats, n2: Floats, omitted: Omitted = None
) -> Fits:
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
        rows, step = theta.reshape(-1, len(a)), max(1, _CELLS_PER_BLOCK // len(study))
        moments = np.empty((3, *rows.shape))
        for block in (slice(start, start + step) for start in range(0, len(rows), step)):
            terms = np.repeat(rows[block], sizes, axis=1)
            terms *= shift
            terms += ways
            np.exp(np.minimum(terms, 600, out=terms), out=terms)
            for moment in moments:
                moment[block] = np.add.reduceat(terms, starts, 1)
                terms *= shift
        total, first, second = moments.reshape(3, *theta.shape)
        return -np.log(total), -first / total, np.maximum(0, second / total - (first / total) ** 2)

    return _fit(likelihood, np.log((a + 0.5) * (d + 0.5) / ((b + 0.5) * (c + 0.5))), v, omitted)


def _quadrature(
    likelihood: Likelihood, y: Floats, v: Floats, mu: Floats, tau: Floats
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """Each study's log marginal likelihood. Then along a first axis: the nodes, in SDs from `mu`,
    their shares of that likelihood, and the score and information at each.
    """
    z = tau * (y - mu) / (v + tau**2)
    for _ in range(4):
        _, score, information = likelihood(mu + tau * z)
        z = z + ((tau * score - z) / (1 + tau**2 * information)).clip(-1, 1)
    width, shape = (1 + tau**2 * information) ** -0.5, (-1, *[1] * z.ndim)
    nodes = z + width * _NODES.reshape(shape)
    terms, score, information = likelihood(mu + tau * nodes)
    terms = terms - nodes**2 / 2 + _LOG_WEIGHTS.reshape(shape)
    top = terms.max(axis=0)
    total = (shares := np.exp(terms - top)).sum(axis=0)
    return top + np.log(width * total), nodes, shares / total, score, information


def _without_each(
    likelihood: Likelihood, y: Floats, v: Floats, whole: Fits, omitted: NDArray[np.intp]
) -> Fits:
    """Newton's method for all at once, from near the whole fit. The derivatives of a marginal
    likelihood are moments over its nodes, so a step needs the quadrature only once.
    """
    unit, found = float(np.sqrt(np.median(v))), np.full((len(omitted), 3), np.nan)
    at = np.array([[whole.estimate[0], max(math.sqrt(whole.tau2[0]), unit / 3)]])
    active = np.arange(len(omitted))
    for _ in range(12):
        _, z, shares, score, information = _quadrature(likelihood, y, v, at[:, :1], at[:, 1:])
        kept = np.arange(len(y)) != omitted[active, None]
        a, b = ((shares * score * z**p).sum(0) for p in range(2))
        bend = shares * (information - score**2)
        parts = a, b, bend.sum(0) + a * a, (bend * z).sum(0) + a * b, (bend * z * z).sum(0) + b * b
        sums = np.nan_to_num(np.array([(part * kept).sum(-1) for part in parts]).T)
        bends, axes = np.linalg.eigh(sums[:, [2, 3, 3, 4]].reshape(-1, 2, 2))
        along = (sums[:, None, :2] @ axes)[:, 0] / np.maximum(np.abs(bends), 1e-7)
        step = (axes @ along[..., None])[..., 0]
        size = np.abs(step).max(1) / unit
        at = at + step / np.maximum(1, 2 * size)[:, None]
        done = (size < 1e-6) & (bends[:, 0] * unit**2 > 1e-3)
        on_mu, shared, on_tau = sums[done, 2:].T
        found[active[done]] = np.c_[at[done], (on_mu - shared**2 / on_tau) ** -0.5]
        if not len(active := active[~done]):
            break
        at = at[~done]
    # The moments are less exact than the likelihood itself where τ is large.
    found[~(np.abs(found[:, 1]) < 1.5)] = np.nan
    mu, tau, se = found.T
    return Fits(mu, se, np.where(np.abs(tau) <= 1e-4 * unit, 0, tau**2), np.full(len(mu), np.inf))


def _fit(likelihood: Likelihood, y: Floats, v: Floats, omitted: Omitted) -> Fits:
    """By adaptive Gauss-Hermite quadrature. `y` and `v` are rough estimates, to start from."""
    if omitted is not None:
        with np.errstate(all="ignore"):
            return _without_each(likelihood, y, v, _fit(likelihood, y, v, None), omitted)
    unit, free = float(np.sqrt(np.median(v))), len(y) > 1

    def marginal(points: Floats) -> Floats:
        mu, tau = unit * points[..., :1], unit * points[..., 1:] * free
        return np.asarray(_quadrature(likelihood, y, v, mu, tau)[0].sum(-1))

    rough = fit_rows(y, v, "DL")
    start = np.c_[rough.estimate, np.sqrt(rough.tau2) + unit / 3] / unit
    peak = maximise(marginal, start, 1e-9, 30)[0]
    mu, tau = unit * peak[0, 0], abs(unit * peak[0, 1]) * free
    (on_mu, shared), (_, on_tau) = -derivatives(marginal, peak)[2][0]
    # In τ, unlike τ², the two parameters part at the bound, so the SE does not collapse there.
    information = on_mu - (shared**2 / on_tau if on_tau > 1e-4 else 0)
    if not (abs(mu) < 25 and tau < 10 and information > 0):
        raise InputError(
            "These counts are too few for GLMM to converge. Use the method REML, or MH."
        )
    tau2 = tau**2 if tau > 1e-4 * unit else 0.0
    return Fits(*np.array([[mu], [unit / math.sqrt(information)], [tau2], [math.inf]]))
