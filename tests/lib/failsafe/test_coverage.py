"""Coverage at k = 5, 15, 30 and 50, against an independent simulation of 100,000 runs."""

import numpy as np
import pytest
from pytest import approx

from metamend import failsafe

COLUMNS = [
    ("fixed", "half-normal"),
    ("fixed", "normal"),
    ("fixed", "moments"),
    ("fixed", "bootstrap"),
    ("random", "moments"),
]
EXPECTED = {
    "normal": ".980 .996 .999 1 .948 .948 .947 .948 .933 .996 1 1 .92 1 1 1 .992 .998 1 1",
    "half-normal": ".945 .952 .953 .951 .831 .533 .398 .315 .775 .884 .915 .928 .78 .89 .93 .93 "
    ".759 .852 .896 .914",
    "positive-skew": ".954 .969 .976 .980 .904 .673 .486 .392 .845 .860 .876 .899 .83 .86 .87 .90 "
    ".990 .860 .865 .887",
    (1, 1): ".666 .654 .654 .652 .439 .270 .196 .153 .798 .890 .919 .931 .78 .89 .92 .93 "
    ".792 .857 .895 .912",
    (2.5, 1): ".297 .293 .294 .294 .192 .113 .080 .063 .833 .914 .933 .940 .84 .91 .93 .93 "
    ".853 .888 .913 .926",
    (2.5, 4): ".143 .149 .147 .150 .092 .056 .039 .032 .809 .900 .925 .935 .82 .89 .93 .94 "
    ".819 .868 .904 .919",
}


@pytest.mark.parametrize("true", EXPECTED)
def test_coverage(true):
    table = failsafe.simulate(true, replicates=30_000, resamples=200).table
    covered = table.pivot_table("coverage", "k", ["studies", "interval"])
    expected = np.array(EXPECTED[true].split(), dtype=float).reshape(5, 4)
    for column, values in zip(COLUMNS, expected, strict=True):
        assert list(covered[column]) == approx(values, abs=0.025 if "bootstrap" in column else 0.01)
    if isinstance(true, tuple):
        assert list(covered["fixed", "t"]) == approx([0.95] * 4, abs=0.01)
    runs = table.query("k == 5 and studies == 'random'")["runs"].iloc[0]
    assert 1 - runs / 30_000 == approx(6 * np.exp(-5), abs=0.005)
