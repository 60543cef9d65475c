"""The search for the least favourable SEs under random effects, against a dense grid."""

from itertools import product

import numpy as np
import pytest

from metamend import missing_se
from metamend._models import fit_rows


@pytest.mark.parametrize("seed", range(30))
def test_no_point_of_a_dense_grid_lies_beyond_the_extremes(seed):
    rng = np.random.default_rng(seed)
    known, blank = rng.integers(1, 6), rng.integers(2, 5)
    method, adjusted = rng.choice(["DL", "REML", "PM"]), rng.random() < 0.3
    y, se = rng.normal(0.3, 0.4, known + blank), rng.uniform(0.05, 0.5, known)
    low = rng.uniform(0.03, 0.3, blank)
    high = low * rng.uniform(2, 12, blank)
    found = missing_se.sensitivity(
        y, np.r_[se, [np.nan] * blank], np.c_[low, high], method=method, hartung_knapp=adjusted
    )
    steps = {2: 90, 3: 21, 4: 10}[blank]
    grid = np.array(list(product(*np.geomspace(low, high, steps).T)))
    fits = fit_rows(y, np.c_[np.tile(se, (len(grid), 1)), grid] ** 2, method, adjusted)
    spans = found.estimate_range, found.pooled_se_range, found.t_range
    for (least, most), values in zip(
        spans, (fits.estimate, fits.se, fits.estimate / fits.se), strict=True
    ):
        slack = 1e-3 * np.ptp(values)
        assert least <= values.min() + slack
        assert most >= values.max() - slack
