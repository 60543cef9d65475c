import math
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import norm

from metamend import InputError
from metamend import selective as s
from metamend.selective._model.classes import dictionary
from metamend.selective._model.estimands import expectations
from metamend.selective._model.sampling import folded_normal


@pytest.mark.parametrize(
    ("estimand", "expected"),
    [
        (s.Power(0.8, 1.0), 0.10458),
        (s.DiscoveryRate(), 1 - 0.71065),
        (s.MarginalDensity(2.22), 0.18103),
        (s.SignAgreement(2.22), 0.96083),
        (s.Replication(2.22), 0.33404),
        (s.PosteriorMean(2.22), 1.41277),
        (s.PosteriorMean(-2.22), -1.41277),
        (s.FutureCoverage(2.22), 0.79722),
        (s.EffectSizeReplication(2.22), 0.26672),
    ],
    ids=str,
)
def test_true_values_under_the_stand_in_prior(estimand, expected):
    assert s.MEDLINE_LIKE.value(estimand) == pytest.approx(expected, abs=1e-4)


@given(st.floats(0.002, 100), st.floats(0, 30))
def test_a_normal_prior_gives_the_conjugate_answers(sd, z):
    prior, shrink = s.Prior.normals([1], [sd]), sd**2 / (1 + sd**2)
    posterior, replicate = norm(shrink * z, shrink**0.5), norm(shrink * z, (1 + shrink) ** 0.5)
    density = 2 * norm.pdf(z, scale=math.hypot(1, sd))
    expected = {
        s.PosteriorMean: shrink * z,
        s.SignAgreement: posterior.sf(0),
        s.ConditionalCoverage: posterior.cdf(z + 1.96) - posterior.cdf(z - 1.96),
        s.Replication: replicate.sf(1.96),
        s.FutureCoverage: replicate.cdf(z + 1.96) - replicate.cdf(z - 1.96),
        s.EffectSizeReplication: replicate.sf(z) + replicate.cdf(-z),
        s.MarginalDensity: density,
        s.NormalizedDensity: density / (2 * norm.sf(2.1, scale=math.hypot(1, sd))),
    }
    for kind, value in expected.items():
        assert prior.value(kind(z)) == pytest.approx(value, abs=1e-7), kind


def test_the_estimands_match_their_definitions_by_simulation():
    """An asymmetric prior, so that folding and symmetrising are exercised too."""
    rng = np.random.default_rng(1)
    mu = rng.choice([0.0, -0.7, 2.0, 3.5], 2_000_000, p=[0.2, 0.4, 0.3, 0.1])
    z, again = mu + rng.standard_normal((2, len(mu)))
    near, significant = np.abs(np.abs(z) - 1.5) < 0.03, np.abs(z) > 1.96
    confirmed = (np.abs(again) > 1.96) & (z * again > 0)
    power = norm.sf(1.96 - mu) + norm.cdf(-1.96 - mu)
    draws = {
        s.SignAgreement(1.5): (mu * z > 0)[near],
        s.PosteriorMean(1.5): (mu * np.sign(z))[near],
        s.Replication(1.5): confirmed[near],
        s.FutureCoverage(1.5): (np.abs(z - again) <= 1.96)[near],
        s.EffectSizeReplication(1.5): (np.abs(again) >= np.abs(z))[near],
        s.ConditionalCoverage(1.5): (np.abs(z - mu) <= 1.96)[near],
        s.DiscoveryRate(): significant,
        s.ReplicationRate(): confirmed[significant],
        s.Power(0.1, 0.6): (power >= 0.1) & (power < 0.6),
    }
    prior = s.Prior.points([0.2, 0.4, 0.3, 0.1], [0, -0.7, 2, 3.5])
    for estimand, values in draws.items():
        four_errors = 4 * values.std() / len(values) ** 0.5
        assert prior.value(estimand) == pytest.approx(values.mean(), abs=four_errors), estimand


@pytest.mark.parametrize(
    ("prior", "column", "density", "span"),
    [
        ("unimodal", 40, lambda u: 1 / (0.001 * 1.2**40), (0, 0.001 * 1.2**40)),
        ("unimodal", 64, lambda u: 1 / (0.001 * 1.2**64), (0, 0.001 * 1.2**64)),
        ("all", 65 + 2, lambda u: norm.pdf([u, -u], 0.025, 0.05).sum(), (0, 1)),
        ("all", 65 + 224, lambda u: norm.pdf(u, 2.8, 0.05), (2, 3.6)),
    ],
)
def test_the_shared_quadrature_agrees_with_adaptive_integration(prior, column, density, span):
    sampling, components = folded_normal((1.96, 6)), dictionary(prior)

    def integral(function, jumps):
        points = [x for x in (*jumps, 0.2, 5, 12) if span[0] < x < span[1]]
        return quad(lambda u: function(np.array([u]))[0] * density(u), *span, points=points)[0]

    estimands = [s.Power(), s.SignAgreement(2.22), s.ConditionalCoverage(0.85), s.ReplicationRate()]
    for each, a, b in zip(estimands, *expectations(estimands, components, sampling), strict=True):
        top = integral(lambda u, each=each: each.integrands(u, u)[0], each.jumps)
        bottom = integral(lambda u, each=each: each.integrands(u, u)[1], each.jumps)
        assert a[column] / b[column] == pytest.approx(top / bottom, abs=1e-7)
    seen = integral(lambda u: np.diff(norm.cdf([1.96, 6], u) - norm.cdf([-1.96, -6], u)), ())
    assert components.z_mass(np.array([1.96, 6]))[0, column] == pytest.approx(seen, rel=1e-7)


def test_the_dictionaries_have_the_sizes_of_supplement_d1():
    sizes = {prior: len(dictionary(prior)) for prior in s.PRIOR_CLASSES}
    assert sizes == {"scale": 65, "unimodal": 65, "all": 1026, "zcurve": 7}
    assert dictionary("scale").sds[-2] < 100 <= dictionary("scale").sds[-1]


@pytest.mark.parametrize("prior", [s.MEDLINE_LIKE, s.Prior.points([1, 1, 1], [0, 2, 9])])
def test_the_power_bins_add_up_to_one(prior):
    bins = [s.Power(0.05 * i, 0.05 * i + 0.05) for i in range(1, 20)]
    assert sum(map(prior.value, bins)) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("method", s.METHODS)
def test_a_new_estimand_needs_no_interval_code(small, method):
    @dataclass(frozen=True)
    class Beyond(s.Estimand):
        size: float

        def integrands(self, u, seen):
            return 1.0 * (u > self.size), np.ones_like(u)

        @property
        def jumps(self):
            return (self.size,)

        def __str__(self):
            return "share of large effects"

    mine, power = small.interval(Beyond(2.80162), method), small.interval(s.Power(), method)
    assert (mine.lower, mine.upper) == pytest.approx((power.lower, power.upper), abs=1e-3)
    assert "share of large effects" in mine.summary()


@given(st.floats(0.3, 4), st.floats(0, 4))
def test_tilting_gives_the_prior_among_the_seen_and_can_be_undone(sd, cut):
    mu = np.linspace(-30, 30, 1201)
    weights = norm.pdf(mu, scale=sd) / norm.pdf(mu, scale=sd).sum()
    tilted = s.tilt(mu, weights, (cut, math.inf))
    assert s.untilt(mu, tilted, (cut, math.inf)) == pytest.approx(weights, abs=1e-12)
    # Theorem 7: truncating each unit of the tilted prior gives the truncated marginal law.
    beyond = norm.sf(cut + 1 - mu) + norm.cdf(-cut - 1 - mu)
    expected = np.divide(*norm.sf([cut + 1, cut], scale=math.hypot(1, sd)))
    seen = s.selection_probability(mu, (cut, math.inf))
    assert tilted @ (beyond / seen) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    "make",
    [
        lambda: s.SignAgreement(math.nan),
        lambda: s.Replication(31),
        lambda: s.Replication("2"),
        lambda: s.Power(80, 100),
        lambda: s.Power(0.9, 0.8),
        lambda: s.PosteriorRate(1.5),
        lambda: s.Prior.normals([1], [0]),
        lambda: s.Prior.points([-1, 2], [0, 1]),
        lambda: s.Prior.points([1, 1], [0]),
        lambda: s.tilt([1, 2], [0, 0]),
        lambda: s.untilt([100], [1], "zcurve"),
    ],
)
def test_impossible_arguments_are_refused(make):
    with pytest.raises(InputError):
        make()
