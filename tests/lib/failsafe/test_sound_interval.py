"""The interval that leads is given only where it covers."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from metamend import InputError, failsafe


def coverage(law, sizes, interval, replicates):
    table = failsafe.simulate(law, sizes, replicates=replicates, resamples=2).table
    return table.query("studies == 'fixed' and interval == @interval")["coverage"].to_numpy()


def is_given(k):
    return failsafe.fail_safe_n(np.linspace(1, 4, k)).sound_limits is not None


@pytest.mark.parametrize("law", [*failsafe.LAWS, (2.5, 1), (2.5, 4)], ids=str)
def test_wherever_an_interval_is_given_it_covers_93_percent(law):
    sizes, runs = [k for k in (2, 3, 5, 7, 9, 15, 30) if is_given(k)], 20_000
    assert sizes == [9, 15, 30]
    assert coverage(law, sizes, "t", runs).min() > 0.93 - 2 * np.sqrt(0.93 * 0.07 / runs)


def test_none_is_given_where_even_the_t_interval_falls_short():
    assert coverage("half-normal", [3, 4, 5], "t", 40_000).max() < 0.93
    few = failsafe.fail_safe_n([2.5, 3.1, 1.9, 2.2, 2.8])
    assert "No interval is given, because with fewer than 9 studies" in few.summary()
    assert "95% CI" not in few.summary()
    assert "needs the studies' z-scores" in failsafe.from_published(63, 2124).summary()


def test_the_moment_interval_does_not_take_over_with_many_studies():
    assert coverage("positive-skew", [30, 50], "moments", 5000).max() < 0.93
    z = np.linspace(1, 4, 40)
    limits = np.array(stats.ttest_1samp(z, 0).confidence_interval())
    expected = (40 * limits / stats.norm.ppf(0.95)) ** 2 - 40
    assert failsafe.fail_safe_n(z).sound_limits == approx(expected)


def test_the_simulated_drawer_hides_null_results_at_the_rate_asked_for():
    trials = failsafe.simulate_drawer(1000, 0, 0.1)
    significant = trials["estimate"] / trials["se"] > stats.norm.ppf(0.975)
    assert trials["published"].sum() == 1000
    assert trials["published"][significant].all()
    assert trials["published"][~significant].mean() == approx(0.1, abs=0.01)
    assert significant.mean() == approx(0.025, abs=0.005)
    honest = failsafe.simulate_drawer(1000, 0.4, 1, tau=0.3)
    z = (honest["estimate"] - 0.4) / np.hypot(honest["se"], 0.3)
    assert (len(z), z.mean(), z.std()) == approx((1000, 0, 1), abs=0.1)
    with pytest.raises(InputError, match="chance from 0 to 1"):
        failsafe.simulate_drawer(10, 0, 2)
