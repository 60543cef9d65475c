"""Skewness as a property of the outcome, and the uncertainty that conversion adds to a mean.

Testing each arm alone misses most skewed ones in small studies, and a converted mean is less sure
than its SD implies (McGrath et al. 2023). This is our extension of the paper's flow chart.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from metamend._core import seeded
from metamend.skewness import _formulas
from metamend.skewness._assessment import Assessment
from metamend.skewness._critical import critical_value
from metamend.skewness._sampling import five_numbers


def combined_z(tests: Sequence[Assessment]) -> float:
    """Stouffer's z over all the arms; positive for a long right tail."""
    scores = []
    for test in tests:
        five = np.log(test.five) if test.log else np.array(test.five)
        for part in ("S1", "S2") if test.scenario == "S3" else (test.scenario,):
            signed = float(_formulas.statistic(part, test.n, five))
            # The rounding guard has shrunk the test's own statistic.
            size = abs(signed) if test.scenario == "S3" and test.statistic else abs(test.statistic)
            scores.append(1.96 * math.copysign(size, signed) / critical_value(part, test.n))
    usable = np.array(scores)[np.isfinite(scores)]
    return float(usable.sum() / math.sqrt(max(1, len(usable))))


@lru_cache(maxsize=4096)
def _imprecision(scenario: str, n: int) -> tuple[float, float]:
    """n times the variances of the estimated mean and SD, for standard normal data."""
    five = five_numbers(np.asarray, n, 2000, seeded(0))
    mean, sd = _formulas.normal_estimates(scenario, n, five)
    return max(1.0, n * float(mean.var())), n * float(sd.var())


def log_variance(tests: Sequence[Assessment]) -> float:
    """The variance of the logs, pooled over the arms that were converted as log-normal."""
    logged = [test for test in tests if test.log]
    sds = [_formulas.normal_estimates(t.scenario, t.n, np.log(t.five))[1] for t in logged]
    return float(np.average(np.square(sds), weights=[t.n for t in logged])) if logged else 0.0


def inflation(test: Assessment, shared_log_variance: float) -> float:
    """The variance of the converted mean, as a multiple of SD²/n.

    An arm's own spread would give least variance to the means that fell lowest, and so bias the
    pooled one. The spread of all the arms does not.
    """
    of_mean, of_sd = _imprecision(test.scenario, test.n)
    if not (test.log and test.sd > 0):
        return of_mean
    variance = of_mean * shared_log_variance + of_sd * shared_log_variance**2
    return (test.mean / test.sd) ** 2 * variance
