"""The comparators: refitting the prior to resampled histograms."""

import numpy as np

from metamend._core import Floats
from metamend.selective._intervals.likelihood import expectation_maximisation, maximum_likelihood
from metamend.selective._model import Bins

FITTERS = ("npmle", "em")


def z_curve_weights(bins: Bins) -> Floats:
    """EM with the stopping rules of the R package zcurve: short random starts, one long run."""
    counts = bins.counts[None]
    starts = np.random.default_rng(0).dirichlet(np.full(bins.chances.shape[1], 0.5), size=100)
    starts = expectation_maximisation(bins.chances, counts, starts, 1e-3, 100)
    likelihoods = np.log(np.maximum(starts @ bins.chances.T, 1e-300)) @ bins.counts
    best = starts[[likelihoods.argmax()]]
    return np.asarray(expectation_maximisation(bins.chances, counts, best, 1e-6, 10_000)[0])


def resampled_weights(
    bins: Bins, fitted: Floats, fitter: str, rng: np.random.Generator, size: int
) -> Floats:
    """Resamples by components. Each fit starts from the fit to the whole sample."""
    total = bins.counts.sum()
    counts = rng.multinomial(int(total), bins.counts / total, size=size).astype(float)
    if fitter == "em":
        return expectation_maximisation(bins.chances, counts, fitted[None], 1e-5, 1000)
    return np.array([maximum_likelihood(bins.chances, row, fitted) for row in counts])
