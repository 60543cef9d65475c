"""The spread before and after stabilising, and the map from ρ to γ of section 3.2."""

import numpy as np
from pytest import approx
from scipy import stats

from metamend import binary


def test_the_map_gives_the_odds_ratio_of_the_two_risks():
    p1, p2 = np.array([0.6, 0.05, 0.3, 0.99]), np.array([0.2, 0.4, 0.3, 0.5])
    for a in (0, 0.3, 1):
        for one, two in zip(p1, p2, strict=True):
            gamma = binary.odds_ratio_for(one / two, a * one + (1 - a) * two, a)
            assert gamma == approx(one * (1 - two) / (two * (1 - one)))
    # At an average risk of 0.8, a ratio of 3 needs risks of 1.2 and 0.4.
    assert np.isnan(binary.odds_ratio_for([3, 1 / 3], 0.8)).all()


def test_the_spreads_equal_a_sum_over_every_table():
    x1, x2 = np.mgrid[:31, :16].reshape(2, -1)
    chance = stats.binom.pmf(x1, 30, 0.5) * stats.binom.pmf(x2, 15, 0.1)
    t = [binary.evidence(a, 30, b, 15, "RD", 0.4) for a, b in zip(x1, x2, strict=True)]
    spreads = np.sqrt(np.diag(np.cov([x1 / 30 - x2 / 15, t], aweights=chance, ddof=0)))
    table = binary.stabilisation(30, 15, 0.3, [0.4, 0.9])
    assert table.to_numpy() == approx(np.array([[0.4, *spreads]]))


def test_only_the_evidence_keeps_its_spread_as_the_difference_moves():
    table = binary.stabilisation(400, 400, 0.5, [0, 0.4, 0.8])
    assert table["sd_evidence"].tolist() == approx([1, 1, 1], abs=0.02)
    assert table["sd_difference"][2] / table["sd_difference"][0] == approx(0.6)
