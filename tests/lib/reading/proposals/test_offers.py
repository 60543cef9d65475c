"""The answers that the reader offers. The sheets are simulated, and pooled here by hand."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from metamend import ChoiceNeeded, InputError, list_analyses, review

K = 8


def sheet(**factors):
    """A row of ready effects for each study and each combination of the factors."""
    rows = list(product([f"Simulated {letter}" for letter in "ABCDEFGH"], *factors.values()))
    table, rng = pd.DataFrame(rows, columns=["study", *factors]), np.random.default_rng(0)
    return table.assign(yi=rng.normal(0.3, 0.2, len(rows)), sei=rng.uniform(0.1, 0.2, len(rows)))


def common(rows, estimate="yi", se="sei"):
    return approx(np.average(rows[estimate], weights=rows[se] ** -2))


def pooled(table, **said):
    return review(table, method="FE", independent=True, **said).pooled.estimate


def question(table):
    with pytest.raises(ChoiceNeeded) as asked:
        review(table)
    return asked.value


def test_rows_are_offered_by_two_columns_at_once():
    table = sheet(Zorp=["ka", "lo"], Blim=["mi", "nu"])
    said = dict(question(table).others)['For the rows in which "Blim" is "nu" and "Zorp" is "ka"']
    assert pooled(table, **said) == common(table.query("Zorp == 'ka' and Blim == 'nu'"))


def test_a_category_of_studies_is_offered_once_and_before_the_outcome_is_chosen():
    table = sheet(Outcome=["Pain", "Sleep"])
    table["Zorp"] = np.repeat(["ka", "lo"], K)
    table["Blim"] = table["Zorp"].str.upper()
    others = dict(question(table).others)
    assert list(others) == [f'For the rows in which "Zorp" is "{value}"' for value in ("ka", "lo")]
    said = others['For the rows in which "Zorp" is "lo"'] | {"analysis": "Pain"}
    assert pooled(table, **said) == common(table.query("Zorp == 'lo' and Outcome == 'Pain'"))


def test_a_column_that_explains_the_few_repeats_raises_a_doubt():
    table = sheet(Zorp=["ka", "lo"]).iloc[[0, 1, 2, 3, 4, 7, 8, 11, 12, 15]]
    assert '"Zorp"' in review(table).doubts[0].text


def test_each_set_of_columns_is_offered_with_all_its_rows():
    table = sheet(Outcome=["Early", "Late"]).rename(columns={"yi": "g_pain", "sei": "se_pain"})
    table["g_sleep"], table["se_sleep"] = np.cos(np.arange(2 * K)) / 2, table["se_pain"] * 1.5
    assert {"Sleep: Early", "Sleep"} <= set(question(table).choices)
    assert pooled(table, analysis="Sleep") == common(table, "g_sleep", "se_sleep")


def test_the_same_estimates_with_other_standard_errors_are_another_analysis():
    table = sheet()
    table = table.assign(coef=table["yi"], se=table["sei"], vi=table["sei"][::-1].to_numpy() ** 2)
    table = table[["study", "coef", "se", "yi", "vi"]]
    assert question(table).choices == ("coef", "yi")
    assert pooled(table, analysis="yi") == approx(np.average(table["yi"], weights=1 / table["vi"]))


def test_a_fault_in_the_columns_that_were_guessed_offers_the_others():
    table = sheet().rename(columns={"yi": "g", "sei": "se_g"})
    table = table.assign(ai=[70, *range(5, 12)], n1i=40, ci=range(9, 17), n2i=41)
    with pytest.raises(InputError, match="Simulated A") as refused:
        review(table)
    said = dict(refused.value.others)['To pool "g"']
    assert pooled(table, **said) == common(table, "g", "se_g")


def test_a_guessed_column_that_fails_offers_the_next_best():
    events, sizes = np.array([60, *range(3, 34)]), np.arange(38, 998, 30)
    table = sheet(copy="abcd").assign(sample=sizes, events=events, zorp=[1000, 100] * 16)
    table = table.assign(study=table["study"] + table["copy"])[
        ["study", "sample", "events", "zorp"]
    ]
    with pytest.raises(InputError, match="Simulated A") as refused:
        review(table)
    others = table["zorp"] - events
    table = table.assign(y=np.log(events / others), s=np.sqrt(1 / table["events"] + 1 / others))
    said = dict(refused.value.others)['To take the sample size from "zorp"']
    assert pooled(table.drop(columns=["y", "s"]), **said) == common(table, "y", "s")


def test_a_correlation_with_a_variance_of_its_own_may_be_pooled_as_it_is():
    table = sheet().rename(columns={"yi": "r", "sei": "r_se"}).assign(n=range(40, 48))
    said = dict(review(table).doubts[0].answers)['To pool "r as the estimate"']
    assert pooled(table, **said) == common(table, "r", "r_se")


def test_an_estimate_with_no_precision_does_not_displace_the_counts():
    table = sheet()[["study"]].assign(xi=range(3, 11), ti=range(50, 130, 10))
    result = review(table.assign(effect=100 * table["xi"] / table["ti"]), method="FE")
    rates = np.log(table["xi"] / table["ti"])
    assert result.pooled.estimate == approx(np.average(rates, weights=table["xi"]))


def test_a_guessed_size_may_be_the_number_without_the_event():
    table = sheet()[["study"]].assign(treat_ka=range(5, 13), treat_lo=range(40, 80, 5))
    table = table.assign(control_ka=range(9, 17), control_lo=range(42, 82, 5))
    answers = [answer for doubt in review(table).doubts for answer in doubt.answers]
    said = next(said for label, said in answers if "without the event" in label)
    a, b, c, d = table.iloc[:, 1:].to_numpy().T
    rows = {"yi": np.log(a * d / (b * c)), "sei": np.sqrt(1 / a + 1 / b + 1 / c + 1 / d)}
    assert pooled(table, **said) == common(rows)


@pytest.mark.parametrize("second", ["SD", "SD.1"])
def test_a_repeated_header_belongs_to_the_arm_before_it(second):
    n, sd = np.arange(20, 28), np.linspace(2, 5, K)
    cells = np.column_stack([10 + 2 * sd, sd, n, 9 + sd, 1.5 * sd, 2 * n])
    headers = ["mean treat", "SD", "n treat", "mean control", second, "n control"]
    rows = {"yi": 1 + sd, "sei": np.sqrt(sd**2 / n + (1.5 * sd) ** 2 / (2 * n))}
    assert pooled(pd.DataFrame(cells, columns=headers)) == common(rows)


def test_limits_are_found_under_shortened_headers():
    table = sheet()
    limits = np.exp(table["yi"].to_numpy() + np.outer([0, -1.959964, 1.959964], table["sei"]))
    assert pooled(pd.DataFrame(limits.T, columns=["OR", "OR_lwr", "OR_upr"])) == common(table)


def test_a_study_whose_cells_are_known_words_is_not_the_header():
    table = sheet().assign(ka="low", lo="high", mi="group", nu="total", pe="x", qi="y", ro="z")
    assert pooled(table) == common(table)


def test_a_question_is_asked_though_the_first_columns_have_none_of_the_rows():
    table = sheet(Zorp=["ka", "lo"]).rename(columns={"yi": "g_pain", "sei": "se_pain"})
    table = table.assign(g_sleep=np.cos(np.arange(2 * K)), se_sleep=table["se_pain"] * 2, Blim="mi")
    table.loc[table["Zorp"] == "ka", "g_pain":"se_sleep"] = np.nan
    with pytest.raises(ChoiceNeeded):
        review(table, where={"Zorp": "ka"})


def means(**factors):
    """Two arms for each row of `sheet`, on scales that differ a thousandfold between studies."""
    table = sheet(**factors)
    unit = 10 ** np.linspace(0, 3, len(table))
    return table.drop(columns=["yi", "sei"]).assign(
        m1i=unit * (5 + table["yi"]), sd1i=unit, n1i=30, m2i=unit * 5, sd2i=unit, n2i=30
    )


def standardised(rows):
    """Hedges' g for two arms of 30, with the usual approximation to its correction."""
    g = (1 - 3 / 231) * (rows["m1i"] - rows["m2i"]) / rows["sd1i"]
    return approx(np.average(g, weights=1 / (2 / 30 + g**2 / 120)), rel=1e-4)


def test_all_outcomes_and_the_measure_that_they_need_are_one_answer():
    table = means(Outcome=["Pain", "Sleep"])
    said = dict(question(table).others)["To pool them all, as standardised mean differences"]
    assert pooled(table, **said) == standardised(table)


def test_the_question_about_the_measure_offers_other_rows_and_the_other_sign():
    table = means().assign(Zorp=["ka", "lo"] * 4)
    asked = question(table)
    others = dict(asked.others)
    assert asked.option == "measure"
    said = others['For the rows in which "Zorp" is "lo"']
    assert pooled(table, measure="SMD", **said) == standardised(table.query("Zorp == 'lo'"))
    said = others['To compare "m2i" against "m1i"']
    assert -pooled(table, measure="SMD", **said) == standardised(table)


def test_one_value_of_a_category_can_be_left_out():
    table = sheet(Outcome=["Pain", "Sleep"])
    table["Zorp"] = np.repeat(["ka", "lo", "mi", "nu"], 4)
    said = dict(question(table).others)['For the rows in which "Zorp" is not "mi"']
    expected = common(table.query("Zorp != 'mi' and Outcome == 'Pain'"))
    assert pooled(table, analysis="Pain", **said) == expected


def test_a_doubt_about_the_columns_is_settled_together_with_a_choice_of_rows():
    table = sheet().rename(columns={"yi": "blim"}).assign(Zorp=["ka", "lo"] * 4)
    said = dict(review(table).doubts[0].answers)['For the rows in which "Zorp" is "ka"']
    result = review(table, method="FE", **said)
    assert (result.pooled.estimate, result.doubts) == (common(table[::2], "blim"), ())


def test_a_worksheet_and_its_analysis_are_one_answer(tmp_path):
    table = sheet(Outcome=["Pain", "Sleep"])
    with pd.ExcelWriter(path := tmp_path / "review.xlsx") as book:
        sheet().to_excel(book, sheet_name="Pilot", index=False)
        table.to_excel(book, sheet_name="Main", index=False)
    others = dict(question(path).others)
    assert pooled(path, **others['For "Sleep" in sheet "Main"']) == common(table[1::2])
    assert pooled(path, **others['For "all" in sheet "Main"']) == common(table)
    assert len(others) == 3


def test_the_question_counts_the_outcomes_apart_from_the_other_readings():
    table = sheet(Outcome=["Early", "Late"]).rename(columns={"yi": "g_pain", "sei": "se_pain"})
    table["g_sleep"], table["se_sleep"] = np.cos(np.arange(2 * K)) / 2, table["se_pain"] * 1.5
    asked = question(table)
    assert "holds 4 analyses" in str(asked) and "in 2 other ways" in str(asked)
    assert len(asked.choices) == 6


def test_every_column_of_counts_is_offered_in_a_wide_sheet():
    rng, table = np.random.default_rng(0), sheet()[["study"]].assign(patients=range(200, 280, 10))
    names = ["".join(letters) for letters in product("bkz", "aou", "bkz")]
    table = table.assign(**{name: rng.integers(20, 90, K) for name in names})
    asked = question(table)
    assert set(names) <= set(asked.choices)
    events, n = table[names[-1]], table["patients"]
    rows = {"yi": np.log(events / (n - events)), "sei": np.sqrt(1 / events + 1 / (n - events))}
    assert pooled(table, analysis=names[-1]) == common(rows)


@pytest.mark.parametrize("arms", [("Active", "Sham"), ("boys", "girls")])
def test_no_arm_is_paired_with_the_other_arm_of_another_outcome(arms):
    rng, table = np.random.default_rng(0), sheet()[["study"]]
    level = rng.uniform(10, 30, K)
    for arm in arms:
        table[f"N_{arm}"] = rng.integers(20, 40, K)
    for outcome, arm in product(("Zorp", "Blim"), arms):
        table[f"Mean_{outcome}_{arm}"] = (level + rng.normal(0, 1, K)).round(2)
        table[f"SD_{outcome}_{arm}"] = (level / 4 + rng.normal(0, 0.3, K)).round(2)
    compared = [own for own in list_analyses(table)["columns"] if "mean_2" in own.values()]
    outcomes = [{h.split("_")[1] for h in own if h.count("_") == 2} for own in compared]
    assert sorted(map(sorted, outcomes)) == [["Blim"], ["Zorp"]]


def test_a_standard_error_that_contradicts_the_variance_is_not_taken_unseen():
    table = sheet().assign(vi=lambda t: t["sei"] ** 2, se=lambda t: t["sei"][::-1].to_numpy() * 2)
    given = table[["study", "yi", "vi", "se"]]
    result = review(given, method="FE")
    assert result.pooled.estimate == common(table)
    (doubt,) = result.doubts
    assert '"vi"' in doubt.text and '"se"' in doubt.text
    for answer, se in zip(doubt.answers, ("sei", "se"), strict=True):
        answered = review(given, method="FE", **answer.arguments)
        assert (answered.pooled.estimate, answered.doubts) == (common(table, se=se), ())


def test_a_standard_error_that_is_the_rounded_root_of_the_variance_raises_no_doubt():
    table = sheet().assign(vi=lambda t: (t["sei"] ** 2).round(3), se=lambda t: t["sei"].round(2))
    assert review(table[["study", "yi", "vi", "se"]]).doubts == ()


def test_a_first_arm_that_the_cells_call_a_control_can_be_reversed():
    table = sheet()[["study"]].assign(
        treat1=["Placebo", "Drug"] * 4, treat2=["Drug", "Placebo"] * 4
    )
    table = table.assign(event1=range(5, 13), n1=40, event2=range(18, 10, -1), n2=50)
    said = review(table).doubts[0].answers[1].arguments
    a, c = table["event1"], table["event2"]
    rows = {
        "yi": np.log(a * (50 - c) / (c * (40 - a))) * np.tile([-1, 1], 4),
        "sei": np.sqrt(1 / a + 1 / (40 - a) + 1 / c + 1 / (50 - c)),
    }
    assert pooled(table, **said) == common(rows)
    assert review(table.assign(treat1="Drug", treat2="Placebo")).doubts == ()


def test_estimates_that_a_column_calls_different_measures_raise_a_doubt():
    table = sheet().rename(columns={"yi": "estimate"}).assign(Zorp=["MD"] * 6 + ["SMD"] * 2)
    (doubt,) = review(table).doubts
    said = dict(doubt.answers)['For the rows in which "Zorp" is "MD"']
    assert "different effect measures" in doubt.text
    assert pooled(table, **said) == common(table[:6], "estimate")
    assert review(table.rename(columns={"estimate": "Hedges g"})).doubts == ()


def test_a_log_rr_that_the_means_reproduce_is_a_ratio_of_means():
    table = means().assign(
        lnRR=lambda t: np.log(t["m1i"] / t["m2i"]), vi=np.linspace(0.01, 0.02, K)
    )
    assert review(table, analysis="lnRR").measure == "ROM"
    assert review(table[["study", "lnRR", "vi"]]).measure == "RR"
