import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from scipy.stats import norm

from metamend import InputError
from metamend import selective as s


def test_figure_s5_both_methods_hold_where_the_bootstrap_does_not():
    result = s.simulate_coverage("two normals", 40, z=[1], resamples=60)
    table = result.to_frame().set_index("method")
    width = table["mean upper"] - table["mean lower"]
    assert table["coverage"]["F-Localization"] >= 0.95 and table["coverage"]["AMARI"] >= 0.95
    assert table["coverage"]["Bootstrap"] < 0.85
    assert width["Bootstrap"] < width["AMARI"] < width["F-Localization"]
    assert "40 simulated literatures" in result.summary()


def test_the_truth_in_z_curves_setting():
    result = s.simulate_coverage("two points", 1, z=[4], resamples=20)
    seen = 0.25 * 2 * (norm.cdf(6) - norm.cdf(1.96)) + 0.75 * (norm.cdf(2) - norm.cdf(-2.04))
    assert result.truth == pytest.approx([(0.5 * norm.pdf(4) + 0.75 * norm.pdf(0)) / seen])
    assert result.methods == ("F-Localization", "AMARI", "Bootstrap", "z-curve (EM)")


def test_the_bootstrap_of_a_share_is_near_walds_interval():
    """Two far-apart points and no truncation leave nothing but a binomial proportion."""
    corpus = s.Corpus(s.Prior.points([0.7, 0.3], [0, 6]).draw(4000), None, "zcurve")
    share = (corpus.z > 3).mean()
    expected = norm.interval(0.95, share, (share * (1 - share) / 4000) ** 0.5)
    for fitter in "npmle", "em":
        found = corpus.bootstrap([s.Power()], fitter, resamples=400)
        assert found.loc[0, ["lower", "upper"]].tolist() == pytest.approx(expected, abs=0.004)


def test_results_depend_on_the_seed_and_not_on_the_executor():
    def run(**options):
        methods = ["floc", "bootstrap"]
        return s.simulate_coverage(replicates=3, z=[1], methods=methods, resamples=9, **options)

    alone = run().limits
    spawn = multiprocessing.get_context("spawn")
    for executor in ThreadPoolExecutor(2), ProcessPoolExecutor(1, spawn):
        with executor:
            np.testing.assert_array_equal(run(executor=executor).limits, alone)
    assert not np.array_equal(run(seed=1).limits, alone)


def test_a_run_without_an_interval_counts_as_a_miss():
    row = s.simulate_coverage(replicates=20, studies=1, z=[1], methods="floc").to_frame().iloc[0]
    assert 0 < row["no interval"] < 20
    assert row["coverage"] <= 1 - row["no interval"] / 20 + 1e-12


@pytest.mark.parametrize(
    "options", [{"scenario": "G4"}, {"methods": []}, {"studies": 0}, {"replicates": 0}, {"z": []}]
)
def test_bad_settings_are_refused(options):
    with pytest.raises(InputError):
        s.simulate_coverage(**options)
