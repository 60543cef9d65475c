"""Absolute effects, influence, cumulative results, ratings and the log of edits."""

import io
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import metamend
from metamend import cumulative, edit_log, influence, summary_of_findings
from metamend._models import exact_odds_ratio, exact_proportion, exact_rate, exact_risk_ratio
from reference import reference_file

READY = "study,yi,sei\nA,0.2,0.1\nB,0.5,0.2\nC,0.8,0.1\n"
ONE_TRIAL = "study,ai,n1i,ci,n2i\nA,{},{},{},{}\n"


def reviewed(text, measure=None, method="FE", **options):
    return metamend.review(io.StringIO(text), measure, method, **options)


@pytest.fixture(scope="module")
def bcg_table():
    table = pd.read_csv(reference_file("trials/bcg_moderators.csv"))
    made_up = np.where(table["allocation"] == "systematic", "High risk", "some concerns")
    return table.assign(D1="Low", D2=made_up)


@pytest.fixture(scope="module")
def bcg(bcg_table):
    return metamend.review(bcg_table, "RR", risk_of_bias=["D1", "D2"], event="bad")


# The expected values for the BCG trials are metafor's: rstudent, baujat, cumul, rma and predict.


def test_influence_is_metafors(bcg):
    found = influence(bcg).iloc[[0, 3, 7, 12]]
    assert list(found["residual"]) == approx([-0.2181425, -1.4512007, 1.4500805, 1.1879029], 1e-4)
    assert list(found["heterogeneity"]) == approx([0.047818, 1.586050, 1.663846, 1.263788], 1e-4)
    assert list(found["influence"]) == approx([0.0015375, 0.237774, 0.198965, 0.115313], 1e-4)


def test_influence_among_very_many_studies_follows_the_closed_form():
    y = np.r_[3.0, np.zeros(700)]
    review = metamend.review(pd.DataFrame({"yi": y, "sei": 1.0}), method="FE")
    assert influence(review)["residual"][0] == approx(3 / math.sqrt(1 + 1 / 700))


def test_the_cumulative_result_is_metafors_at_the_end_of_each_year(bcg):
    found = cumulative(bcg).set_index("year")[["k", "estimate", "lower", "upper"]]
    assert list(found.loc[1948]) == approx([1, -0.8893113, -2.0076675, 0.2290448], 1e-4)
    assert list(found.loc[1973]) == approx([9, -0.8656074, -1.2502567, -0.4809582], 1e-4)
    assert list(found.loc[1980]) == approx([13, -0.7145323, -1.0668976, -0.3621670], 1e-4)
    with pytest.raises(metamend.InputError, match="none is given for A, B and C"):
        cumulative(reviewed(READY))


def test_the_result_without_high_risk_is_metafors(bcg, bcg_table):
    mapped = metamend.review(bcg_table, "RR", columns=dict.fromkeys(["D2", "D1"], "risk_of_bias"))
    for review in (bcg, mapped):
        rated, rerun = review.to_dict()["risk_of_bias"], {}
        assert rated["without_high"]["ci"] == approx([-1.2631399, -0.4128884], 1e-4)
        assert len(rated["high"]) == 4
        exec(review.code(), rerun)
        assert rerun["result"].to_dict()["risk_of_bias"] == rated
    assert set(bcg.risk_of_bias.ratings["D2"]) == {"high", "unclear"}
    assert metamend.review(bcg_table, "RR", risk_of_bias="D1").risk_of_bias.without_high is None
    with pytest.raises(metamend.InputError, match=r"Aronson.*allocation.*Type low"):
        metamend.review(bcg_table, "RR", risk_of_bias="allocation")


def test_a_rating_stays_with_its_study_when_another_is_left_out():
    text = "study,yi,sei,RoB\nA,9,1,high\nB,1,1,low\nC,,1,low\nD,5,1,high\nE,3,1,\n"
    rated = reviewed(text, edits=[(0, "", "out")], risk_of_bias="RoB").risk_of_bias
    assert (rated.high, rated.unrated) == (("D",), ("E",))
    assert rated.without_high.estimate == approx(2)


def test_scores_under_our_own_header_stop_nothing_unless_the_user_mapped_them():
    text = "study,yi,sei,risk_of_bias\nA,4,1,7 of 9\nB,2,1,high\n"
    review = reviewed(text)
    assert review.risk_of_bias is None and "risk_of_bias" not in review.columns
    assert reviewed(text.replace("7 of 9", "low")).risk_of_bias.high == ("B",)
    with pytest.raises(metamend.InputError, match="7 of 9"):
        reviewed(text, columns={"risk_of_bias": "risk_of_bias"})


@pytest.mark.parametrize(("rating", "said"), [("low", "result is 0.500"), ("high", "no result")])
def test_the_verdict_says_when_it_rests_on_studies_at_high_risk(rating, said):
    text = f"study,yi,sei,RoB\nA,4,1,high\nB,4,1,high\nC,0,1,{rating}\nD,1,1,{rating}\n"
    review = reviewed(text, columns={"RoB": "risk_of_bias"})
    assert "significantly above" in review.verdict
    assert said in review.verdict.partition("Without the studies at high risk of bias")[2]
    assert "high risk of bias" in summary_of_findings({"": review})["Threats"][0]


def test_the_absolute_effect_is_at_the_controls_median(bcg):
    effect, risk = bcg.absolute, 0.0158982512
    assert effect.baseline_risk == approx(risk)
    assert effect.ci == approx((risk * 0.34407431, risk * 0.69616607), 1e-4)
    assert effect.per_thousand() == "8 fewer per 1,000 (10 fewer to 5 fewer)"
    assert effect.needed_to_treat() == "124 for benefit (96 to 208)"
    row = summary_of_findings({"TB": bcg}).iloc[0]
    assert (row["Studies"], row["Participants"], row["Certainty"]) == (13, 357_347, "Not rated")
    assert "NNT 124 for benefit" in row["Absolute effect"]


def test_an_interval_that_spans_no_effect_has_a_number_for_benefit_and_one_for_harm():
    def at(risk, event=None):
        # 0.1 less 0.2, with an SE of 0.05 × √2.5 = 0.079: from −0.2549 to 0.0549.
        return reviewed(ONE_TRIAL.format(4, 40, 8, 40), "RD", baseline_risk=risk, event=event)

    said = at(0.5, "bad").absolute.needed_to_treat()
    assert said == "10 for benefit (4 for benefit, through no effect, to 19 for harm)"
    assert at(0.5, "good").absolute.needed_to_treat()[:11] == "10 for harm"
    assert "benefit" not in at(None).absolute.summary()
    impossible = at(0.05)
    assert impossible.absolute is None and "impossible" in " ".join(impossible.notes)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(1, 49), st.integers(1, 79), st.sampled_from(["OR", "RR", "RD"]))
def test_one_trial_gets_its_own_risks_back(treated, controls, measure):
    effect = reviewed(ONE_TRIAL.format(treated, 50, controls, 80), measure).absolute
    assert (effect.risk, effect.baseline_risk) == approx((treated / 50, controls / 80))
    assert 0 <= effect.ci[0] <= effect.risk <= effect.ci[1] <= 1


def test_a_hazard_ratio_needs_a_baseline_which_is_saved(tmp_path):
    text = "study,HR,lower,upper\nA,0.5,0.25,1\n"
    assert reviewed(text).to_dict()["absolute"] is None
    reviewed(text, baseline_risk=0.36).save(path := tmp_path / "hr.metamend")
    found = metamend.open_review(path).to_dict()["absolute"]
    # 64% survive without the treatment, and its square root with it.
    assert [found[key] for key in ("baseline_risk", "risk", "nnt")] == approx([0.36, 0.2, 6.25])
    assert found["ci"] == approx([1 - 0.64**0.25, 0.36], 1e-4)


def test_a_baseline_risk_that_cannot_serve_is_never_dropped_in_silence():
    assert "baseline risk was not used" in " ".join(reviewed(READY, baseline_risk=0.2).notes)
    with pytest.raises(metamend.InputError, match="Give a fraction"):
        reviewed(READY, baseline_risk=20)


def test_rows_are_turned_or_left_out_with_a_reason_and_the_log_says_so():
    edits = [(0, "", "turned"), (1, "", "out: Wrong dose."), (2, "yi", "9"), (2, "yi", "0.6")]
    edits += [(-1, "Dose", ""), (0, "Dose", "5"), (1, "sei", "1"), (1, "sei", "0.2")]
    review = reviewed(READY, edits=edits)
    assert review.pooled.estimate == approx((-0.2 + 0.6) / 2)
    assert review.excluded == (("B", "Wrong dose"),)
    assert edit_log(review).to_numpy().tolist() == [
        [2, "A", "Dose", "", "5"],
        [2, "A", "(whole row)", "as reported", "direction reversed"],
        [3, "B", "(whole row)", "used", "left out: Wrong dose"],
        [4, "C", "yi", "0.8", "0.6"],
    ]
    twice = reviewed(READY, edits=[(0, "", "turned")], flip={"study": "A"})
    assert twice.pooled.estimate == approx(0.5)


def test_a_cochrane_row_is_turned_and_logged():
    path = reference_file("cochrane/CD007388_pub3-data-rows.csv")
    before = metamend.review(path, analysis="1.1")
    edits = [(0, "", "turned", "1.1"), (0, "", "out", "1.2")]
    after = metamend.review(path, analysis="1.1", edits=edits)
    assert after.pooled.estimate == approx(-before.pooled.estimate) != 0
    assert list(edit_log(after)["study"]) == before.studies.names[:1]


@pytest.mark.parametrize("fit", [exact_odds_ratio, exact_risk_ratio, exact_proportion, exact_rate])
@pytest.mark.parametrize("spread", [0, 0.8])
def test_exact_fits_without_each_study_are_those_made_one_by_one(fit, spread):
    rng = np.random.default_rng(1)
    n = rng.integers(30, 200, 12)
    risks = 0.03 * np.exp(rng.normal(0, spread, 12))
    counts = np.array([rng.binomial(n, risks), n, rng.binomial(n, 0.03), n], dtype=float)
    counts = counts[: 2 if fit in (exact_proportion, exact_rate) else 4]
    together = np.array(fit(*counts, omitted=np.arange(12))[:3]).T
    alone = np.array([np.ravel(fit(*np.delete(counts, i, 1))[:3]) for i in range(12)])
    settled = ~np.isnan(together[:, 0])
    assert settled.sum() >= 10 and together[settled] == approx(alone[settled], abs=1e-4)


def test_leaving_out_a_sparse_trial_gives_the_review_of_the_others():
    counts = {"ai": [0, 1, 5, 0, 9, 2], "n1i": 80, "ci": [3, 4, 2, 6, 3, 2], "n2i": 80}
    table = pd.DataFrame({"study": list("ABCDEF"), **counts})
    found = metamend.review(table, method="GLMM", hartung_knapp=True).leave_one_out
    for row, (_, *numbers) in enumerate(found.to_numpy().tolist()):
        rest = metamend.review(table.drop(row), method="GLMM", hartung_knapp=True).pooled
        assert numbers == approx([rest.estimate, *rest.ci, rest.p_value], abs=1e-3)
