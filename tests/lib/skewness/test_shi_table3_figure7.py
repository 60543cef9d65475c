"""The ALT example."""

import numpy as np
from pytest import approx

from metamend import load_example, read_studies, skewness
from metamend.skewness import _alt_example as alt


def test_figure_3():
    result = skewness.assess(n=54, median=40, q1=24, q3=51)
    assert (result.mean, result.sd) == approx((38.2319, 20.5645), abs=5e-5)
    assert result.skewed is False


def test_table_3():
    table = alt.table_3()
    printed = {
        "raw": [0.310, 0.395, 0.176, 0.396, 0.667, 0.154, 0.185, 0.04],
        "critical": [0.249, 0.209, 0.565, 0.211, 0.327, 0.160, 0.359, 0.228],
        "rounded_logs": [0.083, 0.205, 0.016, 0.151, 0.495, 0.075],
    }
    for column, values in printed.items():
        assert list(table[column][: len(values)]) == approx(values, abs=5e-4)


def test_unrounded_logs_reject_chens_survivors():
    assert list(alt.table_3()["logs"][:6]) == approx(
        [0.0793, 0.2190, 0.0243, 0.1490, 0.5068, 0.0754], abs=1e-4
    )
    chen = skewness.assess(161, 20, 14.8, 32, log=True)
    assert (chen.skewed, chen.p_is_exact, chen.p_value) == (True, True, approx(0.039, abs=5e-4))


def test_figure_7a():
    analysis = alt.original_review()
    pooled = analysis.pooled("DL")
    assert analysis.estimate == approx([2.10, 1.17, -0.90, 3.02], abs=0.005)
    assert (pooled.estimate, *pooled.ci, pooled.i2) == approx((1.34, -0.47, 3.16, 0.99), abs=0.005)
    assert pooled.tau2 == approx(3.3867, abs=5e-5)


def test_figure_7b():
    analysis = alt.flow_chart("rounded")
    assert analysis.studies == ["Chen", "Du", "Zhou"]
    printed = [[37.1, 29.4, 25.0, 15.4], [30.2, 14.2, 31.7, 28.7], [38.2, 20.6, 27.4, 18.7]]
    assert analysis.arms[:, [0, 1, 3, 4]] == approx(np.array(printed), abs=0.15)
    assert analysis.estimate == approx([0.54, -0.06, 0.56], abs=0.005)
    fixed, random = analysis.pooled("FE"), analysis.pooled("DL")
    assert (fixed.estimate, *fixed.ci) == approx((0.46, 0.28, 0.63), abs=0.01)
    assert (random.estimate, *random.ci) == approx((0.40, 0.07, 0.72), abs=0.01)
    assert random.tau2 == approx(0.0527, abs=0.001)


def test_zhou_alone_and_the_unrounded_result():
    assert alt.flow_chart(None).pooled("DL").ci == approx((0.24, 0.88), abs=0.005)
    fixed, random = (alt.flow_chart("unrounded").pooled(method) for method in ("FE", "DL"))
    assert (fixed.estimate, *fixed.ci) == approx((0.357, 0.095, 0.619), abs=0.001)
    assert (random.estimate, *random.ci) == approx((0.275, -0.330, 0.880), abs=0.001)


def test_the_flow_chart_on_the_table():
    conversion = skewness.convert(read_studies(load_example("alt")))
    outcomes = [path.outcome for path in conversion.paths]
    assert outcomes == ["excluded", "lognormal", "excluded", "normal"]
    assert conversion.studies.values("mean_1") == approx([30.117, 38.232], abs=5e-4)
    assert conversion.studies.values("sd_2") == approx([28.730, 18.734], abs=5e-4)
