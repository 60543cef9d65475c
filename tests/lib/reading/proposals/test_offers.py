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
    said = dict(refused.value.others)['To pool "g" instead']
    assert pooled(table, **said) == common(table, "g", "se_g")
