"""The answers that the reader offers. The sheets are simulated, and pooled here by hand."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from metamend import ChoiceNeeded, InputError, review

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
