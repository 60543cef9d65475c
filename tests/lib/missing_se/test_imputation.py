import math
import zlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from metamend import InputError, missing_se
from metamend.missing_se._exact_model import draw_variances
from metamend.missing_se._imputation import IMPUTATIONS
from metamend.missing_se._learned import PRIORS
from reference import reference_file

DF = np.array([78.0, 44, 100, 64])


def impute_variances(variances, df, **options):
    """Studies with these outcome variances, and one more of 50 people without an SE."""
    n = np.append(np.add(df, 2), 50)
    se = np.sqrt(np.append(variances, np.nan) * 4 / n)
    result = missing_se.impute(np.linspace(0, 1, len(n)), se, n=n, **options)
    return result, result.study_se[-1] ** 2 * 50 / 4


def test_the_papers_mean_depends_on_the_missing_size_and_the_exact_one_does_not():
    fit = missing_se.fit_paper_model([10] * 4, DF)
    assert fit.mean([10, 20, 90, 400]) == approx([36.0, 20.9, 9.13, 6.52], rel=2e-3)
    assert missing_se.fit_exact_model([10] * 4, DF).variance == approx(10)


def test_the_exact_likelihood_is_that_of_a_scaled_f():
    x = np.array([1.0, 30, 400, 5])
    fit = missing_se.fit_exact_model(x, DF)
    assert fit.variance == approx(3.296, abs=0.001)
    density = stats.f.logpdf(x, DF, 2 * fit.gamma, scale=fit.variance)
    assert fit.log_likelihood == approx(density.sum())


def test_posterior_draws_agree_with_importance_sampling_from_the_prior():
    x, rng = np.array([4.0, 9, 15, 6]), np.random.default_rng(0)
    scale, gamma = np.exp(rng.uniform(-2, 6, 200_000)), rng.uniform(1e-3, 1, 200_000) ** -2
    weight = stats.f.pdf(x, DF, 2 * gamma[:, None], scale=scale[:, None]).prod(axis=1)
    drawn = draw_variances(x, DF, np.array([20.0]), 100_000, rng)
    for cut in (3, 8, 25):
        expected = np.average(stats.f.cdf(cut, 20, 2 * gamma, scale=scale), weights=weight)
        assert (drawn < cut).mean() == approx(expected, abs=0.006)


def test_a_wide_spread_falls_back_with_a_warning():
    assert missing_se.fit_paper_model([1, 30, 400, 5], DF).gamma == approx(0.416, abs=0.001)
    result, variance = impute_variances([1, 30, 400, 5], DF, imputation="paper-mean")
    assert variance == approx(3.296, abs=0.001)
    assert "mixed outcome scales" in result.summary()


@pytest.mark.parametrize("variances", [[10] * 4, [10, 10.1, 9.9, 10]])
def test_an_unbounded_likelihood_gives_the_pooled_variance(variances):
    result, variance = impute_variances(variances, [50] * 4, imputation="paper-drawn")
    assert variance == approx(10)
    assert "pooled variance was used" in result.summary()


def test_one_donor_is_borrowed_with_a_warning():
    result = missing_se.impute(
        [5, 6, 7], [1, None, None], n=[100, 25, 100], one_arm=True, imputation="exact-multiple"
    )
    assert result.study_se == approx([1, 2, 1])
    assert "Only one study" in result.summary()


def test_refusals_name_the_cure():
    with pytest.raises(InputError, match="nothing to impute from"):
        missing_se.impute([1, 2], [None, None], n=[20, 20])
    with pytest.raises(InputError, match=r'Study "B".*sample sizes.*plausible range'):
        missing_se.impute([1, 2], [1, None], n=[20, None], names=["A", "B"])


@settings(max_examples=30)
@given(
    st.lists(st.tuples(st.floats(-4, 4), st.integers(2, 500)), min_size=1, max_size=6),
    st.sampled_from(list(IMPUTATIONS)),
    st.sampled_from(["FE", "DL", "REML"]),
)
def test_any_variances_give_a_finite_result_inside_the_estimates(studies, imputation, method):
    logs, df = np.array(studies).T
    result, variance = impute_variances(
        np.exp(logs), df, imputation=imputation, method=method, draws=50
    )
    assert 0 < variance < math.inf
    assert 0 < result.pooled.estimate < 1
    assert result.pooled.ci[0] < result.pooled.estimate < result.pooled.ci[1]


def test_plausible_range_scales_with_the_study_size():
    ranges = missing_se.plausible_range([1, 2, None, None], n=[100, 100, 25, None], level=None)
    assert ranges.ravel() == approx([2 / 1.25, 4 * 1.25, 1 / 1.5, 3])


def test_simulation_shows_that_including_the_study_matters():
    rows = missing_se.simulate(5, 1, 7, replicates=300).to_frame().set_index("approach")
    # Losing one study in five raises the error by about √(5/4); 300 runs give an SE near 0.03.
    assert rows.loc["Studies left out", "relative_rmse"] == approx(1.13, abs=0.09)
    assert rows.loc["Multiple imputation", "relative_rmse"] == approx(1.01, abs=0.03)
    assert rows.loc["Multiple imputation", "coverage"] == approx(0.95, abs=0.04)


@pytest.mark.parametrize("known", [1, 2, 8])
def test_the_range_holds_its_level_in_the_world_of_its_prior(known):
    rng, prior, held = np.random.default_rng(known), PRIORS["SD"], []
    for _ in range(1000):
        spread = (
            prior.factor * prior.spread * math.sqrt(prior.studies / rng.chisquare(prior.studies))
        )
        n = rng.integers(20, 200, known + 1)
        se = rng.lognormal(1, spread, known + 1) * np.sqrt(4 / n)
        low, high = missing_se.plausible_range([*se[:-1], None], n=n)[0]
        held.append(low <= se[-1] <= high)
    assert 0.87 <= np.mean(held) <= 0.94  # the tails are a little heavier than that world's


@pytest.mark.parametrize("mean", [None, [10, 14, 90, 12]])
def test_the_draws_and_the_range_tell_the_same_story(mean):
    se, sizes = [1, 1.3, None, None], {"n": [40, 60, 25, 100], "mean": mean}
    draws = missing_se.impute([0] * 4, se, **sizes, draws=40_000).variances[:, 2:] ** 0.5
    ranges = missing_se.plausible_range(se, **sizes, level=0.8)
    assert approx(ranges, rel=0.03) == np.quantile(draws, [0.1, 0.9], axis=0).T
    ratio = ranges[0] / ranges[1]
    assert ratio == approx([2, 2]) if mean is None else (ratio > 6).all()


def test_the_range_holds_a_masked_se_in_real_reviews():
    table, rng = (
        pd.read_csv(reference_file("corpora/cochrane_studies.csv")),
        np.random.default_rng(0),
    )
    table = table[table["measure"].eq("MD") & (table["sd_1"] > 0) & (table["sd_2"] > 0)]
    kept_out = table["review"].map(
        lambda name: zlib.crc32(name.partition("_")[0].encode()) % 2 == 1
    )
    held = []
    for _, rows in table[kept_out].groupby("analysis"):
        se = np.sqrt(rows["sd_1"] ** 2 / rows["n_1"] + rows["sd_2"] ** 2 / rows["n_2"]).to_numpy()
        if len(se) > 1:
            hidden = np.arange(len(se)) == rng.integers(len(se))
            ends = missing_se.plausible_range(
                np.where(hidden, np.nan, se), rows["n_1"], rows["n_2"]
            )
            held.append(ends[0, 0] <= se[hidden][0] <= ends[0, 1])
    assert len(held) > 400 and 0.87 <= np.mean(held) <= 0.93
