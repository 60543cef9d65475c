import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

from metamend import selective
from reference import reference_file


def every_class(z):
    corpus = selective.Corpus(z)
    return {prior: corpus.using(prior=prior) for prior in selective.PRIOR_CLASSES}


@pytest.fixture(scope="session")
def quantile():
    """The 247,447 quantiles of the stand-in prior's |z| above 2.1: a corpus with no noise."""
    grid = np.r_[np.linspace(2.1, 30, 100_001), np.linspace(30.01, 180, 15_000)]
    parts = [(0.893, 1.27), (0.099, 8.3), (0.008, 25)]
    beyond = sum(weight * ndtr(-grid / np.hypot(1, sd)) for weight, sd in parts)
    return every_class(
        np.interp((np.arange(247_447) + 0.5) / 247_447, 1 - beyond / beyond[0], grid)
    )


@pytest.fixture(scope="session")
def cochrane():
    return every_class(pd.read_csv(reference_file("cochrane_z.csv"))["z"])


@pytest.fixture(scope="session")
def small():
    return selective.simulated_medline(size=3000)
