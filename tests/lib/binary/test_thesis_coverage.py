"""Exact coverage at the settings of the thesis's chapters 2 and 3, from another enumeration."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from metamend import InputError, binary


@pytest.mark.parametrize(
    ("measure", "ratio", "sizes", "risk", "expected"),
    [
        ("RR", 1, (50, 50), 0.3, [0.9550, 0.9502, 0.9550, 0.9502, 0.9584, 0.9587, 0.9502]),
        ("RR", 1, (75, 25), 0.8, [0.9564, 0.9567, 0.9564, 0.9544, 0.9401, 0.9575, 0.9539]),
        ("RR", 3, (50, 50), 0.6, [0.9478, 0.9559, 0.8749, 0.8691, 0.9523, 0.9485, 0.9507]),
        ("RR", 3, (75, 25), 0.6, [0.9521, 0.9487, 0.8329, 0.8307, 0.9511, 0.9470, 0.9479]),
        ("RR", 3, (750, 250), 0.6, [0.9498, 0.9504, 0.8349, 0.8351, 0.9500, 0.9494, 0.9501]),
        ("OR", 3, (50, 50), 0.3, [0.9530, 0.9500, 0.9600, 0.9552, 0.9540, 0.9572, 0.9513]),
        ("OR", 3, (75, 25), 0.3, [0.9565, 0.9480, 0.9352, 0.9334, 0.9679, 0.9627, 0.9508]),
        ("OR", 3, (75, 25), 0.7, [0.9505, 0.9509, 0.9755, 0.9716, 0.9544, 0.9562, 0.9513]),
    ],
)
def test_figures_2_1_to_2_13(measure, ratio, sizes, risk, expected):
    truth = binary.risks(measure, math.log(ratio), risk)
    methods = [
        "vst" if measure == "RR" else "vst-plug-in",
        "vst-expected",
        "Woolf",
        "Gart",
        "score",
    ]
    found = [
        *binary.coverage(*sizes, *truth, "RD", ["vst", "Newcombe"]).table["coverage"],
        *binary.coverage(*sizes, *truth, measure, methods).table["coverage"],
    ]
    assert found == approx(expected, abs=5e-4)


def test_weighting_by_allocation_does_not_rescue_the_risk_ratio():
    result = binary.coverage(750, 250, 0.9, 0.3, "RR", ["vst"], a="allocation")
    assert result.table["coverage"][0] == approx(0.9172, abs=5e-4)


@pytest.mark.parametrize(
    ("sizes", "ratio", "expected"),
    [
        ((50, 50), 1, (0.9514, 0.9600, 0.9287)),
        ((75, 25), 1, (0.9582, 0.9642, 0.9366)),
        ((50, 50), 3, (0.9599, 0.9671, 0.9376)),
        ((75, 25), 3, (0.9722, 0.9684, 0.9367)),
    ],
)
def test_figures_3_1_to_3_4(sizes, ratio, expected):
    table = binary.conditional_coverage(*sizes, math.log(ratio), methods=["vst"]).table
    covered = table.set_index("events")["coverage"]
    assert (covered[30], covered.mean(), covered.min()) == approx(expected, abs=5e-4)
    truth = binary.risks("OR", math.log(ratio), np.arange(1, 100) / 100)
    assert binary.coverage(*sizes, *truth, "OR", ["vst"]).table["coverage"].min() >= 0.943


@pytest.mark.parametrize(("risk", "bias", "variance"), [(0.5, -0.037, 0.975), (0.1, -0.061, 0.849)])
def test_section_2_4(risk, bias, variance):
    row = binary.evidence_moments(50, 50, risk, math.log(2)).iloc[0]
    assert (row["bias"], row["variance"]) == approx((bias, variance), abs=0.002)


def test_lengths_and_dropped_tables_against_a_plain_loop():
    outcomes = []
    for x1, x2 in np.ndindex(7, 5):
        if 0 < x1 + x2 < 10:
            lower, upper = np.exp(binary.interval(x1, 6, x2, 4, "RR", "score")[1:])
            chance = stats.binom.pmf(x1, 6, 0.2) * stats.binom.pmf(x2, 4, 0.4)
            outcomes.append((upper - lower, lower <= 0.5 <= upper, chance))
    length, covers, chance = np.array(sorted(outcomes)).T
    chance /= chance.sum()
    row = binary.coverage(6, 4, 0.2, 0.4, "RR", ["score"], drop_uninformative=True).table.iloc[0]
    assert row["coverage"] == approx(chance @ covers)
    assert row["unbounded"] == approx(chance @ np.isinf(length))
    assert row["median_length"] == approx(length[chance.cumsum() >= 0.5][0])


def test_infeasible_risks_are_skipped():
    assert len(binary.risks("RR", math.log(3), [0.6, 2 / 3, 0.7])[0]) == 1
    with pytest.raises(InputError, match="may allow no such pair"):
        binary.coverage(50, 50, *binary.risks("RR", math.log(3), 0.7))
