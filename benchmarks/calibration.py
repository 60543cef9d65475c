"""Does `review` tell the truth? Seeded simulations in which the truth is known.

python benchmarks/calibration.py [RUNS] [PART OF A SETTING'S NAME]
"""

import math
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import expit, logit

import metamend
import reports
from metamend._effects import available_measures
from metamend._review import Settings
from metamend._review.auto import analyse, sound_analysis
from metamend._review.methods import Model
from metamend._review.verdict import warning_for
from timing import print_row


def published(
    rng: Generator, mu: float, tau: float, k: int, chance: float = 1, sign: int = 1
) -> pd.DataFrame:
    """Trials of 20 to 100 an arm. One that is not significant appears with this chance."""
    se = np.sqrt(2 / rng.integers(20, 101, 400 * k))
    y = rng.normal(mu, np.hypot(se, tau))
    seen = np.flatnonzero((sign * y > 1.959964 * se) | (rng.random(len(y)) < chance))[:k]
    return pd.DataFrame({"yi": y[seen], "sei": se[seen]})


def counts(rng: Generator, tau: float, k: int, risk: float, measure: str = "OR") -> pd.DataFrame:
    """A true ratio of 0.5, in trials of 30 to 150 an arm."""
    n, base = rng.integers(30, 151, k), rng.normal(logit(risk), 0.3, k)
    effect = rng.normal(math.log(0.5), tau, k)
    treated = (
        expit(base + effect) if measure == "OR" else np.minimum(1, expit(base) * np.exp(effect))
    )
    return pd.DataFrame(
        {"ai": rng.binomial(n, treated), "n1i": n, "ci": rng.binomial(n, expit(base)), "n2i": n}
    )


def two_trials(rng: Generator, risk: float) -> pd.DataFrame:
    """With a τ that is drawn from the prior for odds ratios."""
    return counts(rng, math.exp(rng.normal(-2.56, 1.74) / 2), 2, risk)


def proportions(rng: Generator, tau: float, k: int) -> pd.DataFrame:
    n = rng.integers(20, 201, k)
    return pd.DataFrame({"xi": rng.binomial(n, expit(rng.normal(logit(0.05), tau, k))), "ni": n})


def dependent(rng: Generator, k: int, rho: float) -> pd.DataFrame:
    """One to five effects a study, with τ = 0.2 and ω = 0.1. The review assumes ρ = 0.5."""
    study = np.repeat(np.arange(k), rng.integers(1, 6, k))
    se = np.sqrt(2 / rng.integers(20, 101, k))[study]
    errors = math.sqrt(rho) * rng.normal(size=k)[study] + math.sqrt(1 - rho) * rng.normal(
        size=len(se)
    )
    y = rng.normal(0.3, 0.2, k)[study] + rng.normal(0, 0.1, len(se)) + se * errors
    return pd.DataFrame({"study": [f"Simulated {n}" for n in study], "yi": y, "sei": se})


def missing_sds(rng: Generator, tau: float, k: int) -> pd.DataFrame:
    """A true difference of 3, and SDs near 10 of which a third are not reported."""
    n, sd = rng.integers(20, 101, k), 10 * rng.lognormal(0, 0.2, k)
    table = {
        "n1": n,
        "n2": n,
        "mean1": rng.normal(3, np.hypot(tau, sd / np.sqrt(n))),
        "mean2": rng.normal(0, sd / np.sqrt(n)),
    }
    for arm in "12":
        table[f"sd{arm}"] = np.where(
            np.arange(k) % 3, sd * np.sqrt(rng.chisquare(n - 1) / (n - 1)), np.nan
        )
    return pd.DataFrame(table)


def medians(rng: Generator, sigma: float, k: int, parts: tuple[str, ...]) -> pd.DataFrame:
    """Log-normal outcomes whose logs have means 2.3 and 2."""
    shares = {"min": 0, "q1": 0.25, "median": 0.5, "q3": 0.75, "max": 1}
    rows = []
    for n in rng.integers(20, 101, k):
        arms = {"1": rng.lognormal(2.3, sigma, n), "2": rng.lognormal(2, sigma, n)}
        cells = {
            f"{part}_{arm}": np.quantile(x, shares[part])
            for arm, x in arms.items()
            for part in ("median", *parts)
        }
        rows.append({"n1": n, "n2": n, **cells})
    return pd.DataFrame(rows)


class Setting(NamedTuple):
    draw: Callable[[Generator], pd.DataFrame]
    truth: float
    measure: str | None = None


PUBLICATION = {
    "No effect, 15 studies, only positive ones published": partial(
        published, mu=0, tau=0, k=15, chance=0
    ),
    "No effect, τ = 0.2, 15 studies, only negative ones": partial(
        published, mu=0, tau=0.2, k=15, chance=0, sign=-1
    ),
    "No effect, τ = 0.2, 40 studies, 5% of the rest": partial(
        published, mu=0, tau=0.2, k=40, chance=0.05
    ),
    "No effect, τ = 0.2, 10 studies, 20% of the rest": partial(
        published, mu=0, tau=0.2, k=10, chance=0.2
    ),
    "Effect 0.4, τ = 0.1, 20 studies, all published": partial(published, mu=0.4, tau=0.1, k=20),
    "Effect 0.8, τ = 0.1, 10 studies, all published": partial(published, mu=0.8, tau=0.1, k=10),
}
COVERAGE = {
    **{
        f"{k} studies, τ = {tau}": Setting(partial(published, mu=0.3, tau=tau, k=k), 0.3)
        for tau in (0, 0.3)
        for k in (3, 5, 10, 30)
    },
    **{
        f"Sparse {measure}, risk {risk:.0%}, {k} trials, τ = {tau}": Setting(
            partial(counts, tau=tau, k=k, risk=risk, measure=measure), math.log(0.5), measure
        )
        for measure, k, risk in [
            ("OR", 5, 0.05),
            ("OR", 20, 0.03),
            ("RR", 20, 0.03),
            ("OR", 40, 0.03),
        ]
        for tau in (0, 0.6)
    },
    **{
        f"Two trials, risk {risk:.0%}, τ from the prior": Setting(
            partial(two_trials, risk=risk), math.log(0.5)
        )
        for risk in (0.3, 0.08)
    },
    **{
        f"Two trials, risk 30%, τ = {tau}": Setting(
            partial(counts, tau=tau, k=2, risk=0.3), math.log(0.5)
        )
        for tau in (0, 0.8)
    },
    "Proportions near 5%, 12 studies, τ = 0.5": Setting(
        partial(proportions, tau=0.5, k=12), logit(0.05)
    ),
    **{
        f"Dependent effects, {k} studies, true ρ = {rho}": Setting(
            partial(dependent, k=k, rho=rho), 0.3
        )
        for k, rho in [(6, 0.8), (15, 0.2)]
    },
    **{
        f"A third of SDs missing, 12 trials, τ = {tau}": Setting(
            partial(missing_sds, tau=tau, k=12), 3
        )
        for tau in (0, 2)
    },
    **{
        f"Log-normal medians with {name}, σ = {sigma}, 15 trials": Setting(
            partial(medians, sigma=sigma, k=15, parts=parts),
            (math.exp(2.3) - math.exp(2)) * math.exp(sigma**2 / 2),
        )
        for name, parts in [("quartiles", ("q1", "q3")), ("ranges", ("min", "max"))]
        for sigma in (0.5, 1)
    },
    **{
        f"Route: 9 cluster trials, ICC {'given' if given else 'assumed'}, τ = {tau}": Setting(
            partial(reports.cluster_trials, k=9, tau=tau, icc_given=given), reports.TRUTH
        )
        for given in (True, False)
        for tau in (0, 0.3)
    },
    **{
        f"Route: rate ratios, {events} events an arm, {k} trials, τ = {tau}": Setting(
            partial(reports.rate_ratios, k=k, tau=tau, expected=events), reports.TRUTH
        )
        for events, k in [(3, 4), (3, 8), (3, 20), (30, 8)]
        for tau in (0, 0.4)
    },
    **{
        f"Route: rates, {events} events a study, 12 studies, τ = 0.5": Setting(
            partial(reports.rates, k=12, tau=0.5, expected=events), math.log(reports.RATE)
        )
        for events in (3, 10, 30)
    },
    **{
        f"Route: {name}, {k} trials, τ = {tau}": Setting(partial(draw, k=k, tau=tau), truth)
        for name, draw, truth, k, most in [
            ("log-rank p and events", reports.log_rank_tests, reports.TRUTH, 8, 0.2),
            ("ratios to one decimal", reports.rounded_ratios, reports.TRUTH, 10, 0.2),
            ("whole-number means with p", reports.rounded_means, reports.DIFFERENCE, 12, 0.7),
        ]
        for tau in (0, most)
    },
    **{
        f"Route: SEs that differ 30-fold, decimals: {decimals}, 10 trials, τ = 0.2": Setting(
            partial(reports.rounded_ratios, k=10, tau=0.2, least_se=0.04, decimals=decimals),
            reports.TRUTH,
        )
        for decimals in (1, 6)
    },
}


def share_holding(name: str, runs: int) -> float:
    """How often the threat of selective publication is judged "holds"."""
    rng = np.random.default_rng(1)
    reviews = (metamend.review(PUBLICATION[name](rng), method="auto") for _ in range(runs))
    return float(np.mean([review.threats["publication"].status == "holds" for review in reviews]))


def coverage(name: str, runs: int, method: str = "auto") -> tuple[float, float]:
    """How often the interval holds the truth, and how often the verdict warns of the method."""
    rng, (draw, truth, measure), found = np.random.default_rng(2), COVERAGE[name], []
    for _ in range(runs):
        studies = metamend.read_studies(draw(rng))
        # These are the review's own steps, without the threats, which take most of its time.
        settings = Settings(measure or available_measures(studies)[0])
        main = sound = sound_analysis(studies, settings)
        main = main if method == "auto" else analyse(studies, settings, Model(method))
        found.append(
            (main.pooled.ci[0] <= truth <= main.pooled.ci[1], bool(warning_for(main, sound)))
        )
    covered, warnings = np.mean(found, axis=0)
    return float(covered), float(warnings)


if __name__ == "__main__":
    runs, part = int([*sys.argv[1:], "1000"][0]), "".join(sys.argv[2:])
    with ProcessPoolExecutor() as pool:
        names = [name for name in PUBLICATION if part in name]
        print_row(f"{runs:,} simulated reviews", 'Publication "holds"')
        print_row("---", "---:")
        for name, share in zip(
            names, pool.map(partial(share_holding, runs=runs), names), strict=True
        ):
            print_row(name, f"{share:.1%}")
        names = [name for name in COVERAGE if part in name]
        print()
        print_row(f"{runs:,} simulated reviews", 'Coverage of "auto"', "Verdict warns")
        print_row("---", "---:", "---:")
        for name, shares in zip(names, pool.map(partial(coverage, runs=runs), names), strict=True):
            print_row(name, *(f"{share:.1%}" for share in shares))
