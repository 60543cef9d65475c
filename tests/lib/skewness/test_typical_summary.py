"""The typical sample behind the teaching pictures."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from metamend import skewness


def test_a_typical_normal_sample_converts_without_error():
    test = skewness.assess(101, **skewness.typical_summary(101))
    assert (test.statistic, test.mean, test.sd) == approx((0, 0, 1), abs=1e-9)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_population_is_a_standardised_log_normal(sign):
    law = stats.lognorm(0.7)
    positions = (np.array([1, 11, 21, 31, 41]) - 0.375) / 41.25
    expected = sorted(sign * (law.ppf(positions) - law.mean()) / law.std())
    assert list(skewness.typical_summary(41, sign * 0.7).values()) == approx(expected)
    x, density = skewness.population_curve(sign * 0.7)
    assert density == approx(law.std() * law.pdf(law.mean() + sign * law.std() * x))
