"""Pooling: the pre-eclampsia trials, metafor's results, and the simulations of chapter 4."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import metamend
from metamend import InputError, binary
from metamend.binary import _estimators
from metamend.binary._tables import Recipe, check_tables
from reference import metafor_results, reference_file

COLLINS = metamend.load_example("preeclampsia").iloc[:, 1:].to_numpy().T


def ratios(result):
    return np.exp([result.estimate, *result.ci])


@pytest.mark.parametrize(
    ("method", "printed"),
    [
        ("vst", (0.631, 0.522, 0.759)),
        ("Woolf", (0.672, 0.564, 0.800)),
        ("Gart", (0.673, 0.566, 0.801)),
        ("MH", (0.668, 0.562, 0.793)),
    ],
)
def test_table_4_2(method, printed):
    assert ratios(binary.pool(*COLLINS, method=method)) == approx(printed, abs=5e-4)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"a": "allocation"}, (0.63090, 0.52246, 0.75861)),
        ({}, (0.63664, 0.52641, 0.76560)),
        ({"a": "allocation", "continuity": 0}, (0.62857, 0.51987, 0.75669)),
        ({"a": "allocation", "always": False}, (0.62857, 0.51987, 0.75669)),
    ],
)
def test_the_plug_in_recipes(options, expected):
    assert ratios(binary.pool(*COLLINS, method="vst-plug-in", **options)) == approx(
        expected, abs=1e-4
    )


def test_evidence_other_measures_and_heterogeneity():
    each = [0.1043, -2.5335, -2.6619, -2.7485, -4.1909, -2.4532, -0.7326, 1.2260, 0.5110]
    assert binary.evidence(*COLLINS) == approx(each, abs=1e-4)
    odds, difference = binary.pool(*COLLINS), binary.pool(*COLLINS, "RD")
    assert odds.p_value == approx(math.erfc(4.9099 / 2**0.5), rel=1e-3)
    assert (difference.estimate, *difference.ci) == approx((-0.02827, -0.03975, -0.01683), abs=1e-4)
    assert ratios(binary.pool(*COLLINS, "RR")) == approx((0.6770, 0.5744, 0.7940), abs=1e-4)
    assert odds.q == approx(27.26, abs=0.005)
    assert "common effect is doubtful" in odds.summary()


@pytest.mark.parametrize("trial", ["bcg", "nielweise2007"])
@pytest.mark.parametrize(
    ("measure", "method"), [("OR", "MH"), ("RR", "MH"), ("RD", "MH"), ("OR", "Peto")]
)
def test_mantel_haenszel_and_peto_match_metafor(trial, measure, method):
    counts = pd.read_csv(reference_file(f"trials/{trial}.csv")).iloc[:, 1:].to_numpy().T
    result, expected = (
        binary.pool(*counts, measure, method),
        metafor_results(trial, measure)[method],
    )
    assert (result.estimate, result.se, *result.ci) == approx(
        (expected["estimate"], expected["se"], *expected["ci"]), abs=1e-8
    )


def test_zero_cells():
    counts = ([0, 1, 0], [30, 40, 25], [3, 4, 0], [30, 40, 25])
    mantel, woolf = (binary.pool(*counts, method=m, names=list("ABC")) for m in ("MH", "Woolf"))
    assert np.exp([mantel.estimate, woolf.estimate]) == approx([0.130, 0.187], abs=5e-4)
    assert mantel.excluded == (("C", "no events in either arm"),)
    assert "MH needs no correction" in mantel.summary()
    assert "Woolf adds 0.5" in woolf.summary()
    assert (
        binary.pool(*counts, "RD").k
        == binary.pool(*counts, "OR", "Gart", drop_uninformative=False).k
        == 3
    )
    assert binary.pool(*counts).ci == binary.pool(*(column[:2] for column in counts)).ci


@pytest.mark.parametrize("measure", ["RD", "RR", "OR"])
@pytest.mark.parametrize("table", [(14, 57, 24, 48), (0, 10, 3, 20)])
def test_pooling_one_study_gives_its_own_interval_even_if_unbounded(measure, table):
    assert binary.pool(*table, measure).ci == approx(binary.interval(*table, measure, "vst")[1:])


def test_methods_without_an_answer_say_what_to_use():
    with pytest.raises(InputError, match="risk difference"):
        binary.pool([0, 0], 20, [0, 0], 20)
    with pytest.raises(InputError, match="Peto"):
        binary.pool([0, 0], 20, [3, 2], 20, method="MH")
    with pytest.raises(InputError, match="method for the risk ratio"):
        binary.pool(*COLLINS, "RR", "Peto")


@pytest.mark.parametrize(
    ("design", "ratio", "expected"),
    [
        ((10, 60, 1, 0.3), 1, [0.957, 0.957, 0.959, 0.960, 0.957]),
        ((10, 60, 1, 0.05), 1, [0.986, 0.974, 0.990, 0.992, 0.961]),
        ((40, 60, 3, 0.2), 1, [0.950, 0.948, 0.909, 0.807, 0.947]),
        ((40, 60, 3, 0.05), 1, [0.923, 0.871, 0.806, 0.556, 0.960, 0.875]),
        ((40, 60, 3, 0.05), 1.7, [0.734, 0.596, 0.416, 0.122, 0.950, 0.595]),
        ((40, 160, 3, 0.05), 1.7, [0.840, 0.814, 0.689, 0.176, 0.953]),
    ],
)
def test_figures_4_1_to_4_9(design, ratio, expected):
    methods = ["vst", "vst-plug-in", "Woolf", "Gart", "MH", "MH-corrected"][: len(expected)]
    result = binary.simulate(
        *binary.thesis_design(*design),
        math.log(ratio),
        methods=methods,
        a="allocation",
        replicates=10_000,
    )
    assert list(result.table["coverage"]) == approx(expected, abs=0.015)


@pytest.mark.parametrize(
    ("design", "p1", "p2", "expected"),
    [
        ((10, 60, 1, 0.6), 0.9, 0.3, (0.93, 0.84)),
        ((10, 60, 1, 0.375), 0.45, 0.3, (0.95, 0.95)),
        ((40, 60, 3, 0.061), 0.068, 0.04, (0.80, 0.53)),
    ],
)
def test_the_pooled_plug_in_fails_for_differences_and_risk_ratios(design, p1, p2, expected):
    n1, n2, _ = (column.astype(int) for column in binary.thesis_design(*design))
    rng, shape = np.random.default_rng(0), (8000, len(n1))
    tables = check_tables(rng.binomial(n1, p1, shape), n1, rng.binomial(n2, p2, shape), n2)
    for measure, truth, coverage in zip(
        ("RD", "RR"), (p1 - p2, math.log(p1 / p2)), expected, strict=True
    ):
        used = _estimators.usable(tables, measure, "vst", drop_uninformative=False)
        fit = _estimators.fit(tables, used, measure, "vst", 1.959964, Recipe(), 20)
        assert np.mean((fit.lower < truth) & (truth < fit.upper)) == approx(coverage, abs=0.02)


def test_figure_4_13_and_the_advice():
    result = binary.check_methods(*COLLINS, replicates=10_000)
    covered = result.table.set_index("method")["coverage"][["vst", "Woolf", "Gart", "MH"]]
    assert list(covered) == approx([0.956, 0.952, 0.953, 0.949], abs=0.015)
    assert round(binary.pool(*COLLINS).i2, 2) == 0.71 and result.heterogeneous
    assert "use random effects" in result.summary()
    assert "We recommend" not in result.summary()
    alike = binary.check_methods([10, 12, 9], [100] * 3, [20, 22, 19], [100] * 3)
    assert "the Mantel-Haenszel interval contains" in alike.summary()


def test_sparse_unequal_studies_are_told_to_avoid_the_vst():
    n1, n2, events = binary.thesis_design(40, 60, 3, 0.05)
    x2 = (np.arange(40) % 2 == 0).astype(int)
    assert "Mantel-Haenszel is safer" in binary.pool(events - x2, n1, x2, n2).summary()
    assert "is safer" not in binary.pool(*COLLINS).summary()
    for measure in ("OR", "RR", "RD"):
        holding = binary.check_methods(events - x2, n1, x2, n2, measure).holding
        assert "MH" in holding
        assert "vst" not in holding


def test_mantel_haenszel_q_leaves_out_tables_without_events():
    # From metafor 3.8: rma.mh(ai, n1i, ci, n2i, measure = "RD")$QE
    result = binary.pool([0, 1, 0], [30, 40, 25], [3, 4, 0], [30, 40, 25], "RD", "MH")
    assert (result.k, result.q_df, result.q) == (3, 1, approx(0.3509767, abs=1e-6))
