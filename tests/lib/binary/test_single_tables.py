"""Intervals for one table: chapter 1 of the thesis, and the comparators."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from metamend import InputError, binary
from metamend.binary import _vst
from metamend.binary._intervals import METHODS
from metamend.binary._tables import Recipe, check_tables

TABLES = np.array([(14, 57, 24, 48), (56, 70, 48, 80), (0, 10, 3, 20)]).T
Z = 1.959963984540054
arms = st.integers(1, 3000).flatmap(
    lambda n: st.tuples(st.one_of(st.sampled_from([0, n]), st.integers(0, n)), st.just(n))
)
tables = st.tuples(arms, arms).map(lambda pair: (*pair[0], *pair[1]))


def limits(table, measure, method, **options):
    ends = np.array(binary.interval(*table, measure, method, **options)[1:])
    return (ends if measure == "RD" else np.exp(ends)).T.ravel()


@pytest.mark.parametrize(
    ("measure", "method", "expected"),
    [
        ("RD", "vst", [-0.4254, -0.0662, 0.0517, 0.3366, -0.2971, 0.1093]),
        ("RD", "Newcombe", [-0.4194, -0.0693, 0.0524, 0.3339, -0.3604, 0.1442]),
        ("RR", "vst", [0.2762, 0.8377, 1.0771, 1.6362, 0, 3.1274]),
        ("RR", "Woolf", [0.2875, 0.8394, 1.0766, 1.6512, 0.0154, 4.8197]),
        ("RR", "Gart", [0.2954, 0.8464, 1.0733, 1.6457, 0.0154, 4.8197]),
        ("RR", "score", [0.2854, 0.8271, 1.0798, 1.6708, 0, 2.1792]),
        ("RR", "Miettinen-Nurminen", [0.2847, 0.8291, 1.0790, 1.6721, 0, 2.2495]),
        ("OR", "vst-plug-in", [0.1359, 0.7534, 1.2783, 5.7318, 0, 3.5348]),
        ("OR", "vst", [0.1385, 0.7512, 1.2709, 5.8678, 0, 3.8602]),
        ("OR", "score", [0.1435, 0.7392, 1.2847, 5.5270, 0, 2.5088]),
        ("OR", "Miettinen-Nurminen", [0.1429, 0.7421, 1.2816, 5.5402, 0, 2.6069]),
    ],
)
def test_reference_intervals(measure, method, expected):
    assert limits(TABLES, measure, method) == approx(expected, abs=1e-4)


def test_wald_is_newcombes_method_1():
    assert limits((56, 70, 48, 80), "RD", "Wald") == approx([0.0575, 0.3425], abs=1e-4)


def test_evidence_against_no_effect():
    assert binary.evidence(*TABLES, "RD") == approx([-2.6583, 2.6489, -1.0713], abs=1e-4)


def score_statistic(table, measure, ratio):
    """From the constrained maximum-likelihood risks, as the methods' authors define it."""
    x1, n1, x2, n2 = table
    m = x1 + x2
    if measure == "RR":
        b = ratio * (n1 + x2) + x1 + n2
        p2 = 2 * m / (b + math.sqrt(b * b - 4 * (n1 + n2) * ratio * m))
        p1 = ratio * p2
        variance = p1 * (1 - p1) / n1 + ratio**2 * p2 * (1 - p2) / n2
        return (x1 / n1 - ratio * x2 / n2) / math.sqrt(variance)
    b = n1 * ratio + n2 - m * (ratio - 1)
    p2 = 2 * m / (b + math.sqrt(b * b + 4 * n2 * m * (ratio - 1)))
    p1 = ratio * p2 / (1 + p2 * (ratio - 1))
    return (x1 - n1 * p1) * math.sqrt(1 / (n1 * p1 * (1 - p1)) + 1 / (n2 * p2 * (1 - p2)))


@pytest.mark.parametrize("measure", ["RR", "OR"])
def test_score_limits_invert_the_score_test_for_every_table(measure):
    for n1, n2 in [(1, 1), (2, 30), (12, 9), (40, 3)]:
        for table in [(x1, n1, x2, n2) for x1 in range(n1 + 1) for x2 in range(n2 + 1)]:
            x1, _, x2, _ = table
            lower, upper = limits(table, measure, "score")
            assert (lower == 0) == (x1 == 0 or (measure == "OR" and x2 == n2))
            assert (upper == math.inf) == (x2 == 0 or (measure == "OR" and x1 == n1))
            for limit, z in [(lower, Z), (upper, -Z)]:
                if 0 < limit < math.inf:
                    assert score_statistic(table, measure, limit) == approx(z, abs=1e-6), table


@given(tables, st.sampled_from([0, 0.5]))
def test_intervals_are_ordered_and_mirror_when_the_arms_swap(table, continuity):
    for measure, methods in METHODS.items():
        for method in methods:
            _, lower, upper = binary.interval(*table, measure, method, continuity=continuity)
            swapped = binary.interval(
                *table[2:], *table[:2], measure, method, continuity=continuity
            )
            assert lower <= upper + 1e-12
            if continuity:
                assert [-swapped.upper, -swapped.lower] == approx([lower, upper], abs=1e-6)


@given(
    st.integers(1, 99),
    st.integers(1, 99),
    st.floats(0, 1),
    st.floats(0.01, 0.99),
    st.floats(0.01, 0.99),
)
def test_the_variance_identity_and_the_inverse_maps(n1, n2, a, p1, p2):
    psi, delta = np.array(a * p1 + (1 - a) * p2), np.array(p1 - p2)
    s = _vst.stabilise(n1, n2, a, psi, delta)
    variance = (s.w**2 - (s.u * delta + s.v) ** 2) / (s.u * s.k) ** 2
    assert variance == approx(p1 * (1 - p1) / n1 + p2 * (1 - p2) / n2)
    for measure, ratio in [("RR", p1 / p2), ("OR", p1 * (1 - p2) / (p2 * (1 - p1)))]:
        assert s.effect(measure, delta) == approx(ratio)
        assert _vst.difference_for(measure, ratio, psi, a) == approx(delta, abs=1e-12)


def test_clipping_at_the_edges():
    assert limits((10, 10, 0, 20), "RD", "vst") == approx([0.7231, 1], abs=1e-4)
    assert limits((10, 10, 0, 20), "RD", "vst", a=1 / 3)[1] == approx(0.9996, abs=1e-4)
    assert limits((0, 10, 0, 20), "RD", "vst") == approx([-0.0997, 0.1841], abs=1e-4)
    for table in [(0, 10, 0, 20), (10, 10, 20, 20)]:
        assert list(limits(table, "OR", "vst")) == [0, math.inf]


def test_section_2_2_the_shifted_limit():
    stable = _vst.plug_in(check_tables(2, 50, 5, 50), Recipe())
    assert stable.shifted_limits(0.95)[:2] == approx((-0.15686, 0.05271), abs=1e-5)
    every = _vst.plug_in(check_tables(np.arange(51)[:, None], 50, np.arange(51), 50), Recipe())
    low_cut = every.difference_at(-Z) < -2 * every.psi
    unsolved = every.shifted_limits(0.95)[2] & low_cut
    # 127 have 5% or more beyond the cut. In one more, 1/50 against 1/50, both limits are cut.
    assert (low_cut.sum(), unsolved.sum(), unsolved[1, 1]) == (155, 127 + 1, True)


def test_section_2_3_the_expected_ratio():
    stable = _vst.stabilise(75, 25, 0.5, np.array(0.3), np.array(0.2))
    expected = [stable.expected_effect(measure, stable.difference) for measure in ("RR", "OR")]
    assert expected == approx([2.16000, 3.04074], abs=1e-5)
    with pytest.raises(InputError, match="Unknown method"):
        binary.interval(1, 10, 2, 10, "RR", "vst-expected")


def test_compare_states_the_zero_cell_rule_and_the_known_failures():
    notes = " ".join(binary.compare(0, 10, 3, 20).notes)
    assert "add 0.5 to all four cells" in notes
    assert "arms are unequal" in notes


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ((1.5, 10, 2, 10), {}, "events1.*whole number"),
        ((1, 10, -2, 10), {}, "events2.*whole number"),
        (([1, 11], 10, 2, 10), {}, 'Study 2", column "events1".*exceed'),
        ((0, 0, 2, 10), {}, "n1.*positive"),
        ((1, 10, 2, 10), {"a": 1.2}, "from 0 to 1"),
    ],
)
def test_refusals(table, options, message):
    with pytest.raises(InputError, match=message):
        binary.interval(*table, **options)
