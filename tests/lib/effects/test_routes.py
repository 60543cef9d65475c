"""Results as trials print them. The rows are made up; fixed values are from metafor."""
# ruff: noqa: E501

import math
import re
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from metamend import InputError, effect_sizes, list_analyses, open_review, read_studies, review
from reference import reference_file


def run(text, *args, **options):
    return review(StringIO(text), *args, **options)


def effects(text, measure=None, **options):
    return effect_sizes(read_studies(StringIO(text)), measure, **options)


def case(name):
    return reference_file(f"routes/{name}.csv").read_text()


def with_header(name, header):
    return "\n".join([header, *case(name).splitlines()[1:]])


ON_BASELINE = {"measure": "SMD", "standardiser": "baseline"}
RIGHT = {
    "person_years": ({}, "IRR", -0.7750, 0.1973),
    "rounded_ci": ({}, "RR", -0.4777, 0.2036),
    "hr_person_time": ({}, "HR", -0.2603, 0.0675),
    "o_minus_e": ({}, "HR", -0.2339, 0.0666),
    "logrank_p": ({}, "HR", -0.1995, 0.0729),
    "cluster_icc": ({}, "OR", -0.3087, 0.1073),
    "prepost_standardiser": (ON_BASELINE, "SMD", -0.1828, 0.0289),
    "prepost_and_final": (ON_BASELINE, "SMD", -0.2834, 0.0936),
    "time_rows": ({"measure": "SMD", "analysis": "Change from baseline"}, "SMD", 0.5171, 0.1134),
    "geometric_means": ({}, "ROM", 0.4101, 0.1208),
    "dropouts": ({}, "OR", 0.9987, 0.1984),
}
OTHER_HEADERS = [
    ("person_years", "study,event.e,time.e,event.c,time.c"),
    ("person_years", "study,Events treatment,PY treatment,Events control,PY control"),
    ("hr_person_time", "study,HR,lower,upper,events_1,time_1,events_2,time_2"),
    ("cluster_icc", "Study,Unit,ai,n1i,ci,n2i,Average class size,ICC"),
    ("hr_person_time", "Trial,Hazard ratio,LCL,UCL,Deaths drug,Patient-years drug,Deaths placebo,Patient-years placebo"),
    ("hr_person_time", "id,HR for death,95% CI low,95% CI high,x1i,t1i,x2i,t2i"),
    ("o_minus_e", "Study,O − E,V"),
    ("o_minus_e", "Study,Observed minus expected,Var(O-E)"),
    ("o_minus_e", "name,OE,logrank variance"),
    ("logrank_p", "Trial,Hazard ratio,ci.lb,ci.ub,P (logrank),Deaths,Better arm"),
    ("logrank_p", "Trial,HR,LCI,UCI,p,Number of events,Direction"),
    ("logrank_p", "Trial,OS HR,OS lower,OS upper,Log rank P-value,No. of deaths,Winner"),
    ("cluster_icc", "Study,Randomisation,ai,n1i,ci,n2i,Pupils per school,rho"),
    ("cluster_icc", "Study,Kind,event.e,n.e,event.c,n.c,avg_cluster_size,Intraclass correlation"),
    ("time_rows", "Author,Assessment,N drug,Mean drug,SD drug,N placebo,Mean placebo,SD placebo"),
    ("geometric_means", "Study,n vaccine,GMT vaccine,LCL vaccine,UCL vaccine,n placebo,GMT placebo,LCL placebo,UCL placebo"),
    ("geometric_means", "Study,n1,geomean1,lower1,upper1,n2,geomean2,lower2,upper2"),
    ("dropouts", "Study,Responders drug,Evaluable drug,Enrolled drug,Responders placebo,Evaluable placebo,Enrolled placebo"),
    ("dropouts", "Study,events_1,n_1,n_randomized_1,events_2,n_2,n_randomized_2"),
]  # fmt: skip


def is_right(result, name):
    _, measure, estimate, se = RIGHT[name]
    found = result.pooled.estimate, result.pooled.se
    return result.measure == measure and found == approx((estimate, se), abs=1e-4)


@pytest.mark.parametrize("name", RIGHT)
def test_each_case_has_its_right_value_and_keeps_it(name, tmp_path):
    result = run(case(name), **RIGHT[name][0])
    assert is_right(result, name) and not result.doubts and not result.excluded
    result.save(tmp_path / "saved.metamend")
    assert is_right(open_review(tmp_path / "saved.metamend"), name)
    exec(result.code(), names := {"print": str})
    assert is_right(names["result"], name)
    assert is_right(review(result.mended_table()), name)


@pytest.mark.parametrize(("name", "header"), OTHER_HEADERS)
def test_the_cases_under_other_headers(name, header):
    result = run(with_header(name, header), **RIGHT[name][0])
    assert is_right(result, name)
    assert (name == "dropouts") == any("lost" in origin for origin in result.effects.origin)


@pytest.mark.parametrize("guess", [True, False])
@pytest.mark.parametrize(
    ("name", "fields"),
    [
        ("o_minus_e", "o_minus_e variance"),
        ("logrank_p", "estimate lower upper p events favours"),
        ("hr_person_time", "estimate lower upper events_1 time_1 events_2 time_2"),
        ("cluster_icc", "design events_1 n_1 events_2 n_2 cluster_size icc"),
        ("time_rows", "time_point n_1 mean_1 sd_1 n_2 mean_2 sd_2"),
        ("dropouts", "events_1 n_1 randomised_1 events_2 n_2 randomised_2"),
        (
            "geometric_means",
            "n_1 geometric_mean_1 lower_1 upper_1 n_2 geometric_mean_2 lower_2 upper_2",
        ),
    ],
)
def test_the_cases_under_any_header_once_mapped(name, fields, guess):
    columns = {f"Zz{n}": field for n, field in enumerate(["study", *fields.split()])}
    result = run(with_header(name, ",".join(columns)), RIGHT[name][1], columns=columns, guess=guess)
    assert is_right(result, name) and not result.doubts


# Time to event, and rates

LOG_RANK = "Study,HR,Lower,Upper,Log-rank p,Events,n1,n2,Favours\n"


def test_the_variance_of_a_log_rank_test_follows_the_arms():
    result = effects(f"{LOG_RANK}A,,,,0.04,120,200,100,control\nB,0.8,,,,120,200,100,")
    v = 120 * 200 * 100 / 300**2
    assert result.se == approx([v**-0.5] * 2)
    assert result.estimate == approx([stats.norm.isf(0.02) / math.sqrt(v), math.log(0.8)])
    assert "harmful" in result.summary()


@pytest.mark.parametrize(("drug", "other"), [("treatment", "control"), ("Chemo", "Surgery")])
def test_a_good_event_is_learnt_from_the_rows_that_have_a_ratio(drug, other):
    rows = f"A,1.4,1.1,1.8,,,,,{drug}\nB,0.9,0.6,1.4,,,,,{other}\nC,,,,0.04,100,,,{drug}\nD,,,,0.5,80,,,{other}"
    assert list(np.sign(effects(LOG_RANK + rows).estimate)) == [1, -1, 1, -1]


def test_a_row_that_no_route_can_use_says_what_would_bring_it_in():
    rows = "A,0.7,0.5,0.98,,,,,\nB,,,,0.04,,,,control\nC,,,,0.04,90,,,\nD,,,,<0.05,90,,,control"
    reasons = dict(effects(LOG_RANK + rows).excluded)
    assert (
        "To include the study, give" in reasons["B"] and "log-rank test has no sign" in reasons["C"]
    )
    assert reasons["D"].endswith("the exact p-value")
    alone = effects("Study,HR,Lower,Upper,Log-rank p\nA,.7,.5,.98,\nB,,,,0.2")
    assert "To include the study, give" in alone.excluded[0].reason
    rates = case("hr_person_time").replace("22,415", "22,")
    assert effects(rates).excluded[0].reason.endswith("time in the control arm")


def test_a_ready_rate_ratio_joins_hazard_ratios_and_is_checked():
    result = run(
        "study,measure,estimate,lower,upper\nA,HR,.91,.66,1.25\nB,HR,.88,.61,1.27\n"
        "C,rate ratio,.62,.51,.75\nD,IRR,.66,.53,.82",
        method="FE",
    )
    assert [origin.split()[0] for origin in result.effects.origin[1:3]] == [
        "recovered",
        "converted",
    ]
    assert result.measure == "HR" and "constant hazards" in result.methods()[0]
    threat = result.threats["missing data"]
    assert threat.status == "depends" and threat.reason.startswith('The check "Constant hazards"')


SPARSE = pd.DataFrame(
    {
        "x1i": [0, 3, 1, 6, 0, 2, 9],
        "t1i": [120, 410, 250, 800, 95, 330, 600],
        "x2i": [4, 5, 7, 4, 2, 11, 3],
        "t2i": [130, 395, 240, 760, 101, 310, 640],
    }
)


@pytest.mark.parametrize("unit", [1, 365.25, 1e-3])
def test_exact_likelihoods_for_rates(unit):
    ratio = review(SPARSE * [1, unit, 1, unit], "IRR", "GLMM").pooled
    assert (ratio.estimate, ratio.se, ratio.tau2) == approx((-0.93339, 0.61717, 1.42055), abs=1e-3)
    times = unit * np.array([120, 410, 250, 800, 95, 930, 600])
    rate = review(pd.DataFrame({"xi": [0, 3, 1, 16, 0, 2, 19], "ti": times}), method="GLMM").pooled
    found = rate.estimate + math.log(unit), rate.se, rate.tau2
    assert found == approx((-5.01286, 0.52770, 1.03522), abs=1e-3)


@pytest.mark.parametrize(
    "table",
    [
        SPARSE,
        SPARSE.set_axis(["ai", "n1i", "ci", "n2i"], axis=1),
        SPARSE.set_axis(["xi", "ni", "", " "], axis=1).iloc[:, :2],
    ],
)
def test_nothing_is_said_to_be_added_beside_an_exact_likelihood(table):
    def says_so(result):
        return "0.5 was" in " ".join([*result.notes, *result.effects.notes, result.methods()[0]])

    exact = review(table, method="auto")
    assert exact.pooled.method == "GLMM" and not says_so(exact) and says_so(review(table))


# Cluster trials

CLUSTERS = """Study,Design,Events 1,N 1,Events 2,N 2,Cluster size,ICC
A,individual,31,120,36,118,,
B,cluster RCT,210,1200,300,1180,60,
C,individual,22,90,24,92,,
D,cluster RCT,150,800,205,820,40,0.04
"""


def test_an_assumed_icc_is_named_and_varied():
    result, plain = (
        run(CLUSTERS, method="FE", icc=0.03),
        effects(re.sub("(?m)(,[^,\n]*){2}$", "", CLUSTERS)),
    )
    assert (result.effects.se / plain.se) ** 2 == approx([1, 1 + 59 * 0.03, 1, 1 + 39 * 0.04])
    assert "assumed ICC of 0.03" in result.effects.origin[1]
    assert "intracluster correlation of 0.03" in result.methods()[0]
    (check,) = result.threats["missing data"].evidence
    assert (check.lower, check.upper) == approx(run(CLUSTERS, method="FE", icc=0.2).pooled.ci)


def test_methods_for_counts_take_the_effective_counts():
    by_hand = "ai,n1i,ci,n2i\n31,120,36,118\n53,304,76,299\n22,90,24,92\n59,312,80,320"
    for method in ("MH", "Peto", "GLMM"):
        assert run(CLUSTERS, method=method).pooled.ci == approx(
            run(by_hand, method=method).pooled.ci
        )
    checked = next(check for check in run(CLUSTERS).checks if check.name == "Mantel-Haenszel")
    assert checked.lower == approx(run(by_hand, method="MH").pooled.ci[0])


def test_a_cluster_trial_is_never_adjusted_twice_or_passed_in_silence():
    done = run(CLUSTERS.replace("B,cluster RCT", 'B,"cluster, adjusted"'))
    assert done.effects.origin[1] == "reported" and done.effects.origin[3].startswith("converted")
    unsized = run(CLUSTERS.replace(",60,", ",,"))
    assert unsized.threats["missing data"].status == "cannot tell"
    assert "not allowed for" in unsized.effects.origin[1]
    ready = "study,yi,sei,cluster size\nA,.2,.11,\nB,.3,.12,21\nC,.1,.13,"
    (doubt,) = run(ready).doubts
    answered = [run(ready, **answer.arguments) for answer in doubt.answers]
    assert [each.effects.se[1] for each in answered] == approx([0.12 * math.sqrt(2), 0.12])
    assert not any(each.doubts for each in answered)


def test_clusters_may_be_counted_and_an_unnamed_size_is_pointed_out():
    counted = CLUSTERS.replace("Cluster size", "No. of clusters").replace(",60,", ",34,")
    assert "design effect of 4.45" in effects(counted).origin[1]  # 70 in each
    unnamed = CLUSTERS.replace("Cluster size", "m")
    (doubt,) = run(unnamed).doubts
    assert run(unnamed, **doubt.answers[1].arguments).pooled.se == approx(run(CLUSTERS).pooled.se)


def test_other_uses_of_the_words_are_left_alone():
    result = run("study,Condition,ICC,yi,sei\nA,cluster headache,.8,.2,.11\nB,migraine,.7,.3,.12")
    assert result.effects.origin == ["reported"] * 2


def test_a_cluster_trial_lends_its_sd_and_not_its_design_effect():
    rows = [f"S{n},1,4,{size},0,4,{size},{m}" for n, (size, m) in enumerate([(500, 61)] * 6)]
    result = run(
        "\n".join(["study,m1i,sd1i,n1i,m2i,sd2i,n2i,cluster size", *rows, "U,1,,50,0,,50,"])
    )
    assert result.effects.se[-1] == approx(4 * math.sqrt(2 / 50), rel=0.05)


# Changes


def test_a_change_on_the_baseline_sd_is_metafors_smcr():
    one = effects(
        "study,n,mean pre,sd pre,mean post\nA,30,24.1,6,18.2",
        "SMD",
        standardiser="baseline",
        pre_post=0.7,
    )
    assert (one.estimate[0], one.se[0] ** 2) == approx((-0.957643735, 0.035284692))
    two = effects(case("prepost_and_final"), "SMD", standardiser="baseline", pre_post=0.7)
    assert (two.estimate[0], two.se[0] ** 2) == approx((-0.554297096, 0.057263539))


def test_leaving_out_final_values_raises_a_doubt_that_offers_the_baseline_sd():
    (doubt,) = run(case("prepost_and_final"), "SMD").doubts
    kept, joined = (run(case("prepost_and_final"), "SMD", **a.arguments) for a in doubt.answers)
    assert (kept.pooled.k, kept.doubts) == (3, ()) and is_right(joined, "prepost_and_final")


def test_baselines_are_never_offered_or_pooled_as_effects():
    text = case("time_rows")
    assert list(list_analyses(StringIO(text))["name"]) == ["Change from baseline", "Final values"]
    finals = run(text, "SMD", where={"time": "post"})
    assert is_right(run(text, "SMD", analysis="all"), "time_rows")
    kept, other = (run(text, "SMD", **a.arguments) for a in run(text, "SMD").doubts[0].answers)
    assert is_right(kept, "time_rows") and not kept.doubts and not other.doubts
    for result in (other, run(text, "SMD", analysis="post")):
        assert result.pooled.ci == finals.pooled.ci != kept.pooled.ci
    counts = "study,visit,ai,n1i,ci,n2i\nA,baseline,9,40,9,41\nA,week 8,4,40,8,41\nB,baseline,7,30,6,30\nB,week 8,2,30,7,30"
    assert run(counts).effects.estimate == approx(np.log([4 * 33 / (36 * 8), 2 * 23 / (28 * 7)]))


def test_each_follow_up_finds_its_own_baseline_in_a_long_sheet():
    rng, rows, changes = np.random.default_rng(1), [], {}
    for study, outcome, arm in np.ndindex(3, 2, 2):
        means = rng.normal(20, 3, 3).round(1)
        changes[study, outcome, arm] = means[2] - means[0]
        for time, mean in zip(("Baseline", "6 weeks", "12 weeks"), means, strict=True):
            labels = f"Trial {study}", ("Pain", "Sleep")[outcome], ("Drug", "Placebo")[arm], time
            rows.append((*labels, mean, round(rng.uniform(3, 5), 1), 30 + study + arm))
    table = pd.DataFrame(rows, columns=["Study", "Outcome", "Group", "Time", "Mean", "SD", "N"])
    table = table.sample(frac=1, random_state=0).sort_values("Study", kind="stable")
    result = review(table, analysis="Sleep / 12 weeks (change from baseline)")
    assert result.effects.estimate == approx(
        [changes[s, 1, 0] - changes[s, 1, 1] for s in range(3)]
    )
    together = review(table, analysis="all")
    assert len(together.effects) == 12 and set(result.effects.estimate) < set(
        together.effects.estimate
    )


def test_geometric_means_in_rows_for_each_arm_and_with_geometric_sds():
    wide = pd.read_csv(StringIO(case("geometric_means"))).to_numpy()
    rows = [
        (row[0], arm, row[at], "{} ({} to {})".format(*row[at + 1 : at + 4]))
        for row in wide
        for arm, at in (("Vaccine", 1), ("Placebo", 5))
    ]
    long = pd.DataFrame(rows, columns=["Study", "Arm", "N", "GMT (95% CI)"])
    assert is_right(review(long), "geometric_means")
    result = effects(
        "study,n1,GM 1,SD 1,n2,GM 2,SD 2\nA,20,50,2.5,25,30,2.2\nB,30,61,2.1,32,44,2.4"
    )
    assert result.se[0] == approx(math.sqrt(math.log(2.5) ** 2 / 20 + math.log(2.2) ** 2 / 25))


# Rounding


def test_an_se_that_is_all_rounding_does_not_take_over():
    result = run(case("null_difference_p"))
    assert [origin.split()[0] for origin in result.effects.origin].count("imputed") == 2
    assert result.pooled.estimate == approx(-1.416, abs=0.05)
    most = 0.2 / stats.t.isf(0.625 / 2, 53)
    assert effects(case("null_difference_p")).se_ranges[4][:2] == approx((0, most))
    former = run(case("null_difference_p"), full_recovery=False)
    assert former.pooled.estimate > -1.1 and any("rounded too much" in n for n in former.notes)


@given(
    st.floats(-3, 3), st.floats(0.02, 1.5), st.integers(0, 2), st.sampled_from(["MD", "RR", "p"])
)
def test_the_true_se_lies_in_the_range_or_near_the_value(y, se, decimals, kind):
    cells = y + np.array([0, -1, 1]) * stats.norm.isf(0.025) * se
    printed = [f"{x:.{decimals}f}" for x in (np.exp(cells) if kind == "RR" else cells)]
    header = f"{kind},lower,upper"
    if kind == "p":
        header, printed = "MD,p", [printed[0], f"{2 * stats.norm.sf(abs(y) / se):.2f}"]
    try:
        result = effects(f"study,{header}\nA,{','.join(printed)}")
    except InputError:
        assert kind == "RR" and float(printed[0]) == 0
        return
    if not math.isnan(result.se[0]):
        assert 0.5 <= result.se[0] / se <= 2
    for low, high, _ in result.se_ranges.values():
        assert low <= se * (1 + 1e-9) and se <= high * (1 + 1e-9) and high > 2 * low


def test_final_zeros_narrow_the_range():
    coarse, fine = (
        effects(f"study,MD,lower,upper\nA,{row}") for row in (".2,.1,.3", ".20,.10,.30")
    )
    assert coarse.se_ranges[0][:2] == approx((0.1 / 3.919928, 0.3 / 3.919928))
    assert fine.se == approx([0.2 / 3.919928]) and not fine.se_ranges
    assert np.isnan(coarse.se) and coarse.complete().se == approx(fine.se)


@pytest.mark.parametrize("others", ["", "\nB,1.05,0.93,1.19\nC,1.12,0.91,1.38"])
def test_a_precise_ratio_is_kept_and_its_range_is_checked(others):
    result = run(f"study,OR,lower,upper\nA,1.01,1.00,1.02{others}", method="FE")
    low, high = np.log([1.015 / 1.005, 1.025 / 0.995]) / 3.919928
    assert result.effects.se[0] == approx((low + high) / 2) and not result.excluded
    assert "rounded" in result.effects.origin[0]
    assert "Unreported SEs" in [check.name for check in result.threats["missing data"].evidence]


def test_a_bound_on_p_bounds_the_imputed_se_and_the_plausible_one():
    rows = [f"S{n},11.5,4.{n},30,10.{n},4.0,30," for n in range(5)]
    rows += [
        "Sig,12.4,,30,10.3,,30,<0.05",
        "Not,12.4,,30,10.3,,30,NS",
        "Zero,13.7,,30,10.3,,30,0.000",
    ]
    result = run("\n".join(["study,m1i,sd1i,n1i,m2i,sd2i,n2i,p", *rows]))
    t, (significant, other, zero) = stats.t.isf(0.025, 58), result._rescued.v[:, 5:].T ** 0.5
    assert significant.max() <= 2.2 / t and other.min() >= 2.0 / t
    assert zero.max() <= 3.5 / stats.t.isf(0.0025, 58)
    (check,) = (check for check in result.checks if check.name == "Unreported SEs")
    assert f"to {2.2 / t:.2f})" in check.change and f"Not ({2.0 / t:.3g} to" in check.change


def test_a_coarse_interval_gives_a_range_for_the_sd_of_an_smd():
    result = run("study,MD,lower,upper,n1,n2\nA,.2,.1,.3,200,200\nB,.31,.12,.50,50,50", "SMD")
    sds = np.array([0.1, 0.3]) / (2 * stats.t.isf(0.025, 398)) / 0.1
    assert result.effects.origin[0] == "imputed with a plausible SD of {:.4g} to {:.4g}".format(
        *sds
    )


# Missing participants


def lost_check(result):
    return next(check for check in result.checks if check.name == "Missing participants")


@pytest.mark.parametrize("measure", ["OR", "RR", "RD"])
def test_the_lost_have_other_odds_and_the_se_is_kept(measure):
    result = run(case("dropouts"), measure, "FE", lost_odds=3)
    x1, n1, all1, x2, n2, all2 = pd.read_csv(StringIO(case("dropouts"))).iloc[:, 1:].to_numpy().T

    def risk(x, n, everyone, factor):
        p, a = x / n, 1 - n / everyone
        return (1 - a) * p + a * factor * p / (1 - p + factor * p)

    p1, p2 = risk(x1, n1, all1, 1 / 3), risk(x2, n2, all2, 3)
    y = {"OR": np.log(p1 * (1 - p2) / (p2 * (1 - p1))), "RR": np.log(p1 / p2), "RD": p1 - p2}[
        measure
    ]
    check = lost_check(result)
    assert check.estimate == approx(np.average(y, weights=result.effects.se**-2.0))
    assert check.upper - check.lower == approx(np.diff(result.pooled.ci)[0])


@pytest.mark.parametrize("method", ["REML", "auto", "MH"])
def test_the_conclusion_changes_at_the_tipping_point(method):
    result = run(case("dropouts"), method=method)
    point = float(re.search(r"a factor of ([\d.]+)\.", lost_check(result).change)[1])
    near = (run(case("dropouts"), method=method, lost_odds=point * f) for f in (0.98, 1.02))
    assert [lost_check(each).outcome == "changes" for each in near] == [False, True]
    extreme = next(check for check in result.checks if check.name.endswith("lowest case"))
    assert extreme.outcome == "changes" and result.threats["missing data"].status == "holds"


LOST_MEANS = """study,side,m1i,sd1i,n1i,Dropouts treatment,m2i,sd2i,n2i,Dropouts control
A,up,12.1,4,30,10,10.2,5,45,5
B,down,10.2,4,30,10,12.1,5,45,5
"""


def test_lost_means_move_by_half_an_sd_whichever_way_a_row_runs():
    result = run(LOST_MEANS, method="FE", flip={"side": "down"})
    assert lost_check(result).estimate == approx(1.9 - 0.5 * (0.25 * 4 + 0.1 * 5))
    assert "lost" in result.effects.origin[0] and "Higgins 2008" in result.methods()[0]


def test_the_lost_cannot_be_judged_from_a_ready_ratio():
    text = "study,OR,lower,upper,n1,n2,gone\nA,2.11,1.22,3.65,50,50,9\nB,1.91,1.13,3.23,60,60,4"
    assert run(text, columns={"gone": "lost"}).threats["missing data"].status == "cannot tell"


def test_the_analysed_may_follow_from_the_randomised_and_the_lost():
    table = pd.read_csv(StringIO(case("dropouts")))
    for arm in ("treatment", "control"):
        analysed = table.pop(f"Analysed {arm}")
        table[f"Lost to follow-up {arm}"] = table[f"Randomised {arm}"] - analysed
    result = review(table)
    kept, everyone = (review(table, **answer.arguments) for answer in result.doubts[0].answers)
    assert is_right(result, "dropouts") and is_right(kept, "dropouts") and not kept.doubts
    assert everyone.effects.estimate[0] == approx(math.log(30 * 46 / (40 * 22)))
    with pytest.raises(InputError, match=r"Trial A.*above the number randomised"):
        run(
            case("dropouts").replace("48,70", "48,40"),
            columns={"Randomised treatment": "randomised_1", "Analysed treatment": "n_1"},
        )
