"""Simulated trials, reported in the ways that need a route of their own. Each true ratio is 0.7."""

import math

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import expit, logit, ndtr, stdtr

TRUTH = math.log(0.7)
RATE, DIFFERENCE = 0.01, -1.0


def cluster_trials(rng: Generator, k: int, tau: float, *, icc_given: bool) -> pd.DataFrame:
    """Two thirds randomise 8 to 30 clusters an arm, with ICCs from 0.01 to 0.1."""
    rows = []
    for number in range(k):
        clusters, size = rng.integers(8, 31), rng.integers(15, 61)
        icc, base = rng.uniform(0.01, 0.1), rng.normal(logit(0.3), 0.3)
        row: dict[str, object] = {}
        for arm, risk in (("1", expit(base + rng.normal(TRUTH, tau))), ("2", expit(base))):
            if number % 3:
                risks = rng.beta(risk * (1 / icc - 1), (1 - risk) * (1 / icc - 1), clusters)
                row |= {f"events{arm}": rng.binomial(size, risks).sum(), f"n{arm}": clusters * size}
                row |= {"Cluster size": size, "ICC": icc if icc_given else math.nan}
            else:
                row |= {f"events{arm}": rng.binomial(4 * size, risk), f"n{arm}": 4 * size}
        rows.append(row)
    return pd.DataFrame(rows)


def rate_ratios(rng: Generator, k: int, tau: float, expected: float) -> pd.DataFrame:
    """`expected` is the typical number of events in a control arm."""
    time = rng.uniform(0.5, 1.5, (2, k)) * expected / RATE
    base = RATE * rng.lognormal(0, 0.3, k)
    events = rng.poisson(time * [base * np.exp(rng.normal(TRUTH, tau, k)), base])
    columns = {"Events 1": events[0], "Person-years 1": time[0].round()}
    return pd.DataFrame(columns | {"Events 2": events[1], "Person-years 2": time[1].round()})


def rates(rng: Generator, k: int, tau: float, expected: float) -> pd.DataFrame:
    time = (rng.uniform(0.3, 1.7, k) * expected / RATE).round()
    events = rng.poisson(time * RATE * rng.lognormal(0, tau, k))
    return pd.DataFrame({"Events": events, "Person-years": time})


def log_rank_tests(rng: Generator, k: int, tau: float) -> pd.DataFrame:
    """Weibull survival with censoring. Each trial gives only p, its events and the better arm."""
    rows = []
    for n in rng.integers(50, 301, k):
        treated = np.arange(2 * n) < n
        hazard = np.exp(treated * rng.normal(TRUTH, tau))
        death, end = (rng.exponential(1 / hazard)) ** (1 / 1.5), rng.uniform(0.3, 1.5, 2 * n)
        order = np.argsort(-np.minimum(death, end))
        died, treated = (death < end)[order], treated[order]
        share = (treated.cumsum() / np.arange(1, 2 * n + 1))[died]
        z = (treated[died] - share).sum() / math.sqrt(share @ (1 - share))
        p = float(f"{2 * ndtr(-abs(z)):.2g}")
        rows.append((p, died.sum(), "treatment" if z < 0 else "control"))
    return pd.DataFrame(rows, columns=["Log-rank p", "Total events", "Favours"])


def rounded_ratios(
    rng: Generator, k: int, tau: float, least_se: float = 0.15, decimals: int = 1
) -> pd.DataFrame:
    """Ratios with their limits. The smallest trials have a lower limit that prints as 0.0."""
    se = np.exp(rng.uniform(math.log(least_se), math.log(1.2), k))
    y = rng.normal(TRUTH, np.hypot(se, tau))
    printed = np.exp(y + np.array([[0], [-1.96], [1.96]]) * se).round(decimals)
    return pd.DataFrame(dict(zip(("RR", "Lower", "Upper"), printed, strict=True)))


def rounded_means(rng: Generator, k: int, tau: float) -> pd.DataFrame:
    """Half the trials give no SDs, but whole-number means and p to two decimals, or a bound."""
    rows = []
    for number, n in enumerate(rng.integers(20, 101, k)):
        sd = 5 * rng.lognormal(0, 0.2)
        means = rng.normal([20 + rng.normal(DIFFERENCE, tau), 20], sd / math.sqrt(n))
        means += rng.uniform(-3, 3)
        sds = sd * np.sqrt(rng.chisquare(n - 1, 2) / (n - 1))
        p = 2 * stdtr(2 * n - 2, -abs(means[0] - means[1]) / math.sqrt(sds @ sds / n))
        said = f"{p:.2f}" if number % 4 == 1 else "<0.05" if p < 0.05 else "NS"
        own = (*means.round(), None, None, said) if number % 2 else (*means, *sds, None)
        rows.append((n, n, *own))
    return pd.DataFrame(rows, columns=["n1", "n2", "mean1", "mean2", "sd1", "sd2", "p"])


def mixed_routes(rng: Generator, k: int) -> pd.DataFrame:
    """Hazard ratios by five routes in turn, with some cluster trials of no stated ICC."""
    events = rng.integers(60, 400, k)
    se = 2 / np.sqrt(events)
    y = rng.normal(TRUTH, np.hypot(se, 0.1))
    limits = np.exp(y + np.array([[0], [-1.96], [1.96]]) * se)
    p = np.maximum(0.001, 2 * ndtr(-np.abs(y / se))).round(3)
    treated = (events * expit(y)).round()
    routes: list[dict[str, object]] = [
        dict(zip(("HR", "Lower", "Upper"), limits.round(2), strict=True)),
        dict(zip(("HR", "Lower", "Upper"), limits.round(1), strict=True)),
        {"O-E": (y / se**2).round(1), "Variance": (se**-2.0).round(1)},
        {
            "Log-rank p": p,
            "Total events": events,
            "Favours": np.where(y < 0, "treatment", "control"),
        },
        {"Events 1": treated, "Person-years 1": 1000, "Events 2": events - treated}
        | {"Person-years 2": 1000, "Cluster size": np.where(np.arange(k) % 2, 20, np.nan)},
    ]
    table = pd.concat([pd.DataFrame(own).iloc[n::5] for n, own in enumerate(routes)]).sort_index()
    table.insert(0, "Study", [f"Simulated {number}" for number in range(k)])
    return table
