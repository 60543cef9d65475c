"""Few studies, and what a verdict says beyond significance. The rows are made up."""

import json
import math
import zipfile
from io import BytesIO, StringIO

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from metamend import InputError, open_review, pool, pool_dependent, review


def run(text, *args, **options):
    return review(StringIO(text), *args, **options)


def ready(y, se, header="log OR"):
    return pd.DataFrame({"study": [f"Trial {n}" for n in range(len(y))], header: y, "se": se})


TWO = ready([-0.6, -0.1], [0.25, 0.3])
MEANS = "study,m1i,sd1i,n1i,m2i,sd2i,n2i\nA,{},{},40,{},{},40\nB,{},{},50,{},{},55"


def test_two_studies_take_the_prior_and_predict():
    result = review(TWO, method="auto")
    assert result.pooled.method == "Bayes" and result.pooled.ci == approx(
        (-1.0644, 0.3414), abs=1e-4
    )
    assert result.prediction == approx((-1.4768, 0.7580), abs=1e-4)
    assert "credible interval" in result.summary() and "Turner 2015" in result.methods()[0]
    assert "is not reliable with 2 studies" in review(TWO).verdict
    assert review(TWO.rename(columns={"log OR": "yi"}), method="auto").pooled.method == "FE"
    one = review(TWO.head(1), method="auto")
    assert one.pooled.method == "FE" and one.threats["heterogeneity"].status == "depends"


def test_the_prior_for_a_mean_difference_follows_its_unit():
    cells = np.array([12.1, 4.1, 14.3, 4.3, 11.8, 3.8, 12.6, 4.0])
    small, large = (run(MEANS.format(*unit * cells), method="auto").pooled for unit in (1, 1000))
    assert np.multiply(small.ci, 1000) == approx(large.ci)
    sd = math.sqrt((39 * 4.1**2 + 39 * 4.3**2 + 49 * 3.8**2 + 54 * 4.0**2) / 181)
    own = pool(small._y / sd, small._v**0.5 / sd, "Bayes", tau_prior="SMD")
    assert np.multiply(own.ci, sd) == approx(small.ci)
    with pytest.raises(InputError, match="sample sizes"):
        review(ready([1.2, 2.1], [0.5, 0.6], "MD"), method="Bayes")


def test_the_conclusion_is_judged_under_other_priors():
    near, far = (review(ready([y, y - 0.1], [0.2, 0.2]), method="auto") for y in (-0.7, -2))
    assert near.pooled.ci[1] < 0 and far.threats["method"].status == "holds"
    assert near.threats["method"].status == "depends" and "twice" in near.threats["method"].reason
    wider = review(ready([-0.7, -0.8], [0.2, 0.2]), method="auto", tau_scale=2).pooled
    doubled = pool([-0.7, -0.8], [0.2, 0.2], "Bayes", tau_prior=(-2.56 + math.log(4), 1.74))
    assert wider.ci == approx(doubled.ci) and wider.ci[1] > 0


def test_three_studies_keep_their_interval_and_show_the_other():
    result = review(ready([0.2, 0.5, 0.8], [0.1, 0.2, 0.3], "SMD"), method="auto")
    assert result.pooled.method == "REML" and "0.367 (0.0408 to 0.867)" in result.verdict
    assert result.to_dict()["bayes"]["ci"] == approx([0.0408, 0.8670], abs=1e-4)


def test_bayes_with_an_unreported_se_and_with_repeated_studies():
    text = MEANS.format(8.1, 4.1, 14.3, 4.3, 7.8, "", 13.6, "")
    result = run(text, method="auto")
    assert result.pooled.method == "Bayes" and result.pooled.k == 2
    check = next(check for check in result.checks if check.name == "Unreported SEs")
    assert check.upper - check.lower > 0.8 * np.diff(result.pooled.ci)[0]
    repeated = ready([0.2, 0.4, 0.7], [0.2, 0.2, 0.3]).assign(study=["A", "A", "B"])
    averaged = pool([0.3, 0.7], [0.2 * math.sqrt(0.75), 0.3], "Bayes", tau_prior="log odds ratio")
    assert review(repeated, method="Bayes").pooled.ci == approx(averaged.ci)


def of_version_1(table, **settings):
    choices = {"format": "metamend", "version": 1, "name": "old.csv", "reading": {}, "display": {}}
    with zipfile.ZipFile(packed := BytesIO(), "w") as archive:
        archive.writestr("review.json", json.dumps(choices | {"settings": settings}))
        archive.writestr("data", table if isinstance(table, str) else table.to_csv(index=False))
    return open_review(BytesIO(packed.getvalue()))


AGREEING = ready([0.20, 0.22, 0.18, 0.21, 0.19, 0.2, 0.23, 0.17, 0.2], [0.35] * 9)
AGREEING.loc[8, "study"] = "Trial 0"


def test_a_review_of_version_1_keeps_what_auto_chose_and_says_so():
    old = of_version_1(TWO, method="auto")
    assert old.pooled.ci == approx(pool([-0.6, -0.1], [0.25, 0.3], "FE").ci)
    assert "A more reliable method" in old.verdict
    nested = of_version_1(AGREEING, method="auto")
    assert nested.pooled.ci == approx(pool_dependent(*AGREEING.to_numpy().T[[1, 2, 0]]).ci)
    assert "A more reliable method" in nested.verdict
    sparse = "study,ai,n1i,ci,n2i\nA,1,40,3,41\nB,2,50,4,48"
    assert of_version_1(sparse, method="auto").pooled.ci == run(sparse, method="MH").pooled.ci
    one_donor = of_version_1(MEANS.format(8.1, 4, 9.3, 4, 7.8, "", 9.6, ""), method="FE")
    assert one_donor.effects.se[1] == approx(4 * math.sqrt(1 / 50 + 1 / 55))


def test_auto_takes_the_wider_of_the_robust_and_the_models_interval():
    robust, auto = review(AGREEING), review(AGREEING, method="auto")
    assert robust.pooled.ci[0] > 0 > auto.pooled.ci[0] and "is not reliable" in robust.verdict
    assert auto.pooled.se == robust.pooled.model_se and "CR2" not in auto.methods()[0]


def test_an_effect_that_loses_a_third_is_not_called_safe():
    rng = np.random.default_rng(3)
    se = np.sqrt(2 / rng.integers(15, 200, 2000))
    y = rng.normal(0.14, np.hypot(se, 0.1))
    seen = np.flatnonzero((y > 1.96 * se) | (rng.random(2000) < 0.1))[:200]
    result = review(ready(y[seen], se[seen], "SMD"), method="auto")
    before, after = result.pooled.estimate, result.selection.estimate
    assert result.selection.ci[0] > 0 and after < 2 / 3 * before
    assert result.threats["publication"].status == "depends"
    assert f"from {before:#.3g} to {after:#.3g}" in result.verdict


def test_a_significant_funnel_test_is_mentioned():
    se = np.linspace(0.05, 0.4, 12)
    scatter = 0.3 + se * np.resize([0.3, -0.3], 12)
    assert "asymmetric" in review(ready(scatter + 2 * se, se)).verdict
    assert "asymmetric" not in review(ready(scatter, se)).verdict


@pytest.mark.parametrize("header", ["SMD", "yi"])
@pytest.mark.parametrize("k", [4, 5])
def test_wide_heterogeneity_matters_whatever_the_p_value(k, header):
    result = review(ready([0.5, -0.45, 0.55, -0.5, 0.48][:k], [0.15] * k, header), method="auto")
    assert result.pooled.p_value > 0.3 and result.threats["heterogeneity"].status == "depends"
    assert "disagree widely" in result.verdict


@pytest.mark.parametrize(("prior", "status"), [("none", "not applicable"), (None, "depends")])
def test_the_card_says_that_the_usual_methods_disagree_and_why(prior, status):
    table = ready([-0.9, -0.1, -0.6, -0.2], [0.2, 0.2, 0.25, 0.2])
    result = review(table, method="auto", tau_prior=prior)
    threat = result.threats["method"]
    assert result.pooled.ci[1] > 0 and threat.status == status
    assert "Random effects, DL" in threat.reason and "too narrow" in threat.reason


def test_the_sentence_for_a_proportion_adds_to_its_interval():
    result = review(pd.DataFrame({"xi": [5, 30, 12, 44, 9, 20], "ni": [80, 100, 90, 110, 70, 95]}))
    low, high = (f"{100 / (1 + math.exp(-end)):.3g}%" for end in result.prediction)
    assert f"{low} to {high}" in result.summary()
    assert result.summary().count(f"{100 / (1 + math.exp(-result.pooled.ci[1])):.3g}%") == 1


def test_the_verdict_warns_where_a_few_large_studies_carry_the_result():
    y = [-0.3, -0.32, -0.1, -0.6, -0.2, -0.5, -0.35, -0.4]
    unequal, equal = (review(ready(y, [se] * 2 + [0.4] * 6), method="auto") for se in (0.04, 0.4))
    assert "A few large studies" in unequal.verdict and "A few large" not in equal.verdict


def test_with_three_studies_the_bayesian_model_counts_as_a_suitable_method():
    table = pd.DataFrame({"ai": [30, 25, 25], "n1i": 100, "ci": [20, 19, 16], "n2i": 100})
    result = review(table, method="auto")
    assert result.pooled.ci[0] > 0 > result.bayes.ci[0]
    assert result.threats["method"].status == "depends"
    assert "Bayesian" in result.threats["method"].reason
