"""Estimators of the between-study variance τ².

Studies lie along the last axis, and each row is a separate meta-analysis, so that imputations and
grids are fitted together. Time and memory are linear in the number of studies.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import chdtri

from metamend._core import Floats

METHODS = ("FE", "DL", "REML", "PM", "ML")
METHOD_NAMES = {
    "FE": "common effect",
    "DL": "random effects, DerSimonian-Laird",
    "REML": "random effects, REML",
    "PM": "random effects, Paule-Mandel",
    "ML": "random effects, maximum likelihood",
}

MH_RANDOM = "MH-DL"

_SCAN = np.linspace(0, 1, 24)
_CELLS_PER_BLOCK = 20_000  # keeps the scan's arrays in the processor's cache


def weighted_mean(y: Floats, w: Floats) -> Floats:
    return np.asarray(np.vecdot(w, y) / w.sum(-1))


def q_statistic(y: Floats, w: Floats) -> Floats:
    return np.asarray(np.vecdot(w, _residuals(y, w) ** 2))


def residual_weight(w: Floats) -> Floats:
    """Σw − Σw²/Σw, summed over pairs so that one dominant weight causes no cancellation."""
    running = w.cumsum(-1)
    return np.asarray(2 * np.vecdot(w[..., 1:] / running[..., -1:], running[..., :-1]))


def estimate_tau2(y: Floats, v: Floats, method: str) -> Floats:
    """τ² for each row of the estimates `y` and sampling variances `v` (both two-dimensional)."""
    rows, k = v.shape
    if method == "FE" or k == 1:
        return np.zeros(rows)
    estimators = {"DL": _dersimonian_laird, "PM": _paule_mandel}
    estimator = estimators.get(method) or partial(_likeliest, restricted=method == "REML")
    y, v, unit = _standardise(y, v)
    step = max(1, _CELLS_PER_BLOCK // k)
    blocks = [estimator(y[i : i + step], v[i : i + step]) for i in range(0, rows, step)]
    return np.concatenate(blocks) * unit


def tau2_near(y: Floats, v: Floats, method: str, near: float) -> Floats:
    """The same for rows that differ little from one whose τ² is `near`, without the scan."""
    if method not in ("REML", "ML") or v.shape[1] < 10:  # few studies can give several peaks
        return estimate_tau2(y, v, method)
    tau2, unit = np.full(len(v), near), float(v.min()) + near
    for _ in range(4):
        score, slope = _score(y, v, tau2, method == "REML")
        previous, tau2 = tau2, np.maximum(0, tau2 + score / np.maximum(np.abs(slope), 1e-300))
        if (unsettled := np.abs(tau2 - previous) > 1e-6 * unit).sum() == 0:
            return np.asarray(tau2)
    tau2[unsettled] = estimate_tau2(y[unsettled], v[unsettled], method)
    return tau2


def q_profile(y: Floats, v: Floats, level: float) -> tuple[float, float]:
    """The interval for τ² of Viechtbauer (2007), for one meta-analysis."""
    y, v, unit = _standardise(np.tile(y, (2, 1)), np.tile(v, (2, 1)))
    tail = (1 - level) / 2
    lower, upper = _solve_q(y, v, chdtri(v.shape[1] - 1, np.array([tail, 1 - tail]))) * unit
    return float(lower), float(upper)


def _standardise(y: Floats, v: Floats) -> tuple[Floats, Floats, Floats]:
    """Rescale so that the smallest variance is 1: no weight overflows and no unit matters."""
    unit = v.min(-1, keepdims=True)
    v = v / unit
    return _residuals(y, 1 / v) / np.sqrt(unit), v, unit[:, 0]


def _residuals(y: Floats, w: Floats) -> Floats:
    return y - weighted_mean(y, w)[..., None]


def _dersimonian_laird(y: Floats, v: Floats) -> Floats:
    excess = q_statistic(y, 1 / v) - (v.shape[1] - 1)
    return np.asarray(np.maximum(0, excess / residual_weight(1 / v)))


def _paule_mandel(y: Floats, v: Floats) -> Floats:
    return _solve_q(y, v, np.full(len(v), v.shape[1] - 1.0))


def _solve_q(y: Floats, v: Floats, target: Floats) -> Floats:
    """The τ² at which the generalised Q falls to `target`, or 0 if it starts below."""
    tau2 = np.zeros(len(v))
    above = q_statistic(y, 1 / v) > target
    y, v, target = y[above], v[above], target[above]

    def excess(tau2: Floats) -> tuple[Floats, Floats]:
        # 1/Q is nearly linear in τ², which suits Newton's method.
        w = 1 / (v + tau2[:, None])
        squares = w * _residuals(y, w) ** 2
        q = squares.sum(-1)
        return 1 / target - 1 / q, -(w * squares).sum(-1) / q**2

    upper = y.var(-1) * v.shape[1] / target
    tau2[above] = falling_root(excess, np.zeros(len(v)), upper)
    return tau2


def _likeliest(y: Floats, v: Floats, restricted: bool) -> Floats:
    """The likelihood can have several peaks: climb each one that a scan finds."""
    # Past this bound the score is negative, as Σw²r² ≤ w_max²·(k−1)s² and tr P ≥ (k−1)·w_min.
    spread = y.var(-1, ddof=1)
    bound = spread + np.sqrt(spread * v.max(-1)) + 1
    grid = np.expm1(np.log1p(bound)[:, None] * _SCAN)
    w = 1 / (v[:, None, :] + grid[..., None])
    py = w * _residuals(y[:, None, :], w)
    excess = np.vecdot(py, py) / _trace(w, restricted) - 1
    rising = excess > 0
    row, cell = np.nonzero(rising[:, :-1] & ~rising[:, 1:])

    y_peak, v_peak = y[row], v[row]
    (lower, upper), (above, below) = ((a[row, cell], a[row, cell + 1]) for a in (grid, excess))
    start = lower + (upper - lower) * above / (above - below)
    peaks = falling_root(lambda tau2: _score(y_peak, v_peak, tau2, restricted), lower, upper, start)
    if (
        np.array_equal(row, np.arange(len(v))) and rising[:, 0].all()
    ):  # one peak each, so there is none to compare
        return peaks
    candidates = np.zeros_like(grid)
    deviance = np.full_like(grid, np.inf)
    candidates[row, cell + 1] = peaks
    deviance[row, cell + 1] = _deviance(y_peak, v_peak + peaks[:, None], restricted)
    deviance[:, 0] = np.where(rising[:, 0], np.inf, _deviance(y, v, restricted))
    return np.asarray(candidates[np.arange(len(v)), deviance.argmin(-1)])


def _trace(w: Floats, restricted: bool) -> Floats:
    return residual_weight(w) if restricted else np.asarray(w.sum(-1))


def _deviance(y: Floats, total: Floats, restricted: bool) -> Floats:
    w = 1 / total
    return np.asarray(np.log(total).sum(-1) + restricted * np.log(w.sum(-1)) + q_statistic(y, w))


def _score(y: Floats, v: Floats, tau2: Floats, restricted: bool) -> tuple[Floats, Floats]:
    """Twice the score, y'PPy − tr P, and its slope, tr PP − 2y'PPPy."""
    w = 1 / (v + tau2[:, None])
    total = w.sum(-1)
    py = w * (y - (np.vecdot(w, y) / total)[:, None])
    ppy, trace_pp = w * py, np.vecdot(w, w)
    if restricted:
        trace_pp = trace_pp - 2 * np.vecdot(w * w, w) / total + (trace_pp / total) ** 2
    score = np.vecdot(py, py) - (residual_weight(w) if restricted else total)
    return score, trace_pp - 2 * (np.vecdot(ppy, py) - ppy.sum(-1) ** 2 / total)


def falling_root(
    function: Callable[[Floats], tuple[Floats, Floats]],
    lower: Floats,
    upper: Floats,
    start: Floats | None = None,
) -> Floats:
    """Newton's method inside a shrinking bracket. Late steps only bisect, so it always ends."""
    x = (lower + upper) / 2 if start is None else start
    for iteration in range(120):
        value, slope = function(x)
        lower, upper = np.where(value > 0, x, lower), np.where(value > 0, upper, x)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            newton = x - value / slope
        usable = (lower <= newton) & (newton <= upper) & (iteration < 40)
        if usable.all():  # the error after such a step is about its square
            previous, x, small = x, newton, 1e-7
        else:
            middle = np.expm1((np.log1p(lower) + np.log1p(upper)) / 2)
            previous, x, small = x, np.where(usable, newton, middle), 1e-11
        if (np.abs(x - previous) <= small * (1 + x)).all():
            break
    return x


def tau2_about(centre: float, y: Floats, v: Floats) -> float:
    """DerSimonian-Laird with Q taken about another estimate, as RevMan does for Mantel-Haenszel."""
    excess = float(((y - centre) ** 2 / v).sum()) - (len(y) - 1)
    return excess / float(residual_weight(1 / v)) if excess > 0 and len(y) > 1 else 0.0
