"""Ways to name columns in which the cells and the pattern must overrule a word.

The sheets are simulated, and pooled here by hand.
"""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from metamend import ChoiceNeeded, InputError, review

K = 12
rng = np.random.default_rng(0)
N = rng.integers(60, 300, K) + rng.integers(0, 9, (2, K))
EVENTS = rng.binomial(N, [[0.2], [0.3]])
LEVEL = rng.uniform(20, 40, K)
MEANS = (LEVEL + rng.normal([[-3], [0]], 1, (2, K))).round(1)
SDS = (LEVEL / 4 * rng.uniform(0.8, 1.2, (2, K))).round(1)
R = np.linspace(0.1, 0.7, K).round(2)
ODDS = np.log(EVENTS / (N - EVENTS))
VARIANCES = 1 / EVENTS + 1 / (N - EVENTS)
MEAN_DIFFERENCE = approx(np.average(MEANS[0] - MEANS[1], weights=1 / (SDS**2 / N).sum(axis=0)))
CORRELATION = approx(np.average(np.arctanh(R), weights=N[0] - 3))


def sheet(headers, *columns):
    names = {"Study": [f"Simulated {chr(65 + n)}" for n in range(K)]}
    return pd.DataFrame(names | dict(zip(headers.split(), columns, strict=True)))


def pooled(table, **said):
    return review(table, method="FE", **said).pooled.estimate


@pytest.mark.parametrize("headers", ["n1 N1 n2 N2", "ne Ne nc Nc", "n_drug N_drug n_sham N_sham"])
def test_a_small_n_beside_a_capital_counts_the_events(headers):
    table = sheet(headers, EVENTS[0], N[0], EVENTS[1], N[1])
    assert pooled(table) == approx(np.average(ODDS[0] - ODDS[1], weights=1 / VARIANCES.sum(axis=0)))


def test_whole_numbers_under_r_are_events():
    expected = approx(np.average(ODDS[0], weights=1 / VARIANCES[0]))
    assert pooled(sheet("r n", EVENTS[0], N[0])) == expected


def test_fractions_under_x_are_means():
    table = sheet("N_T X_T S_T N_C X_C S_C", N[0], MEANS[0], SDS[0], N[1], MEANS[1], SDS[1])
    assert pooled(table) == MEAN_DIFFERENCE


def test_a_whole_run_shows_that_m_d_is_the_mean_of_arm_d():
    table = sheet("n_D m_D sd_D n_ND m_ND sd_ND", N[0], MEANS[0], SDS[0], N[1], MEANS[1], SDS[1])
    assert pooled(table, arms=("D", "ND")) == MEAN_DIFFERENCE


def test_a_mean_difference_within_each_arm_is_a_change():
    headers = "int_n int_mean_diff int_sd_diff control_n control_mean_diff control_sd_diff"
    changes = MEANS - LEVEL.round(1)
    table = sheet(headers, N[0], changes[0], SDS[0], N[1], changes[1], SDS[1])
    assert pooled(table) == MEAN_DIFFERENCE


def test_a_ready_effect_takes_the_error_that_names_it_and_not_an_arms():
    se = np.linspace(0.1, 0.3, K)
    table = sheet("se1 se2 Fisher_Z SE_Z", *(SDS / 20), R, se)
    assert pooled(table) == approx(np.average(R, weights=se**-2))


def test_small_estimates_with_only_a_size_are_offered_as_correlations():
    table = sheet("Estimate N", R, N[0])
    with pytest.raises(InputError, match="No study has a standard error") as refused:
        review(table)
    said = dict(refused.value.others)['To pool "Estimate as the correlation"']
    assert pooled(table, **said) == CORRELATION


def test_a_length_of_time_is_not_taken_for_the_events():
    result = review(sheet("Weeks rxy n", np.arange(K) * 7 % 40 + 4, R, N[0]), method="FE")
    assert result.pooled.estimate == CORRELATION and '"rxy"' in result.doubts[0].text


def test_all_is_not_offered_for_columns_of_different_measures():
    table = sheet("md_zorp se_zorp smd_blim se_blim", MEANS[0], SDS[0], R, SDS[1] / 50)
    with pytest.raises(ChoiceNeeded) as asked:
        review(table)
    assert len(asked.value.choices) == 2 and '"all"' not in str(asked.value)


def test_every_answer_to_a_doubt_about_the_columns_is_accepted():
    table = sheet("e_drug n_drug e_ctrl n_ctrl", EVENTS[0], N[0], EVENTS[1], N[1])
    table = table.assign(g=R, se_g=R[::-1] / 3, Zorp=["ka", "lo", "mi"] * 4)
    answers = dict(review(table).doubts[0].answers)
    results = {label: pooled(table, **said) for label, said in answers.items()}
    turned = results['To compare "e_ctrl" against "e_drug"']
    assert turned == approx(-results["To keep these columns"])


ARMS = "mean_arm1 sd_arm1 n_arm1 mean_arm2 sd_arm2 n_arm2"
FINALS = MEANS[0], SDS[0], N[0], MEANS[1], SDS[1], N[1]


def test_baselines_beside_plain_means_raise_a_doubt_that_offers_the_final_values():
    before = (LEVEL + np.array([[2], [0]])).round(1)
    headers = f"{ARMS} mean_baseline_arm1 sd_baseline_arm1 mean_baseline_arm2 sd_baseline_arm2"
    table = sheet(headers, *FINALS, before[0], SDS[0], before[1], SDS[1])
    (doubt,) = review(table).doubts
    change, final = (review(table, method="FE", **answer.arguments) for answer in doubt.answers)
    assert (final.pooled.estimate, final.doubts, change.doubts) == (MEAN_DIFFERENCE, (), ())
    # With equal SDs and a correlation of 0.5, the change has the SD of the final values.
    assert change.pooled.estimate + 2 == MEAN_DIFFERENCE


def test_a_size_at_baseline_neither_replaces_the_size_nor_stops_the_run():
    spare = np.where(np.arange(K) == 0, -1, 3)  # the first study has one too few
    headers = f"{ARMS} sd_change_arm1 n_change_arm1 sd_change_arm2 n_change_arm2"
    table = sheet(
        f"{headers} baseline_n_arm1 baseline_n_arm2", *FINALS, *[np.nan] * 4, *(N + spare)
    )
    assert pooled(table) == MEAN_DIFFERENCE


def test_two_ready_ratios_do_not_outvote_ten_rows_of_means():
    only = np.where(np.arange(K) < 2, 1, np.nan)
    means = (np.where(np.arange(K) < 2, np.nan, column) for column in FINALS)
    result = review(sheet(f"{ARMS} logRR se", *means, 0.2 * only, 0.1 * only), method="FE")
    weights = 1 / (SDS**2 / N).sum(axis=0)
    assert result.measure == "MD" and len(result.excluded) == 2
    assert result.pooled.estimate == approx(
        np.average((MEANS[0] - MEANS[1])[2:], weights=weights[2:])
    )


def test_rows_at_time_zero_are_not_set_aside_without_a_doubt():
    table = sheet("yi vi timepoint", R, 0.02, [0, 26] * 6).assign(Study=np.repeat([*"ABCDEF"], 2))
    result = review(table, method="FE", independent=True)
    (doubt,) = (doubt for doubt in result.doubts if "baselines" in doubt.text)
    assert result.pooled.estimate == approx(R[1::2].mean())
    assert pooled(table, independent=True, **doubt.answers[1].arguments) == approx(R.mean())


def test_a_header_for_counts_does_not_hide_an_estimate_within_its_interval():
    se = np.linspace(0.1, 0.3, K)
    table = sheet("ee lower upper", *np.exp(R + np.outer([0, -1.959964, 1.959964], se)))
    assert pooled(table, scale="ratio", analysis="ee") == approx(np.average(R, weights=se**-2))


def test_one_arm_is_not_pooled_alone_without_a_doubt():
    table = sheet("zorp_n1 N1 n2 N2", EVENTS[0], N[0], EVENTS[1], N[1])
    assert "of one arm" in review(table).doubts[0].text


@pytest.mark.parametrize("first", ["n_1", "n_2"])
@pytest.mark.parametrize("arms", [("zog", "wib"), ("treatment", "control")])
def test_a_mapped_size_stays_with_its_group_when_the_arms_are_exchanged(arms, first):
    sizes = N * [[1], [3]]
    headers = " ".join(f"{name}_{arm}" for arm in arms for name in ("mean", "sd", "n", "total"))
    cells = (x for n in (0, 1) for x in (MEANS[n], SDS[n] * (1 + n), sizes[n], sizes[n] + 5))
    table, second = sheet(headers, *cells), {"n_1": "n_2", "n_2": "n_1"}[first]
    columns = {f"n_{arms[0]}": first, f"n_{arms[1]}": second}
    result = review(table, method="FE", arms=arms[::-1], columns=columns)
    variances = ((SDS * [[1], [2]]) ** 2 / sizes).sum(axis=0)
    assert result.pooled.estimate == approx(np.average(MEANS[1] - MEANS[0], weights=1 / variances))
    assert result.pooled.se == approx((1 / variances).sum() ** -0.5)


@pytest.mark.parametrize("arms", [("zog", "wib"), ("treatment", "control")])
def test_baselines_stay_with_their_group_when_the_arms_are_exchanged(arms):
    names = ("mean", "sd", "n", "mean_baseline", "sd_baseline")
    before = (LEVEL + np.array([[2], [0]])).round(1)
    cells = (x[n] for n in (0, 1) for x in (MEANS, SDS, N, before, SDS))
    table = sheet(" ".join(f"{name}_{arm}" for arm in arms for name in names), *cells)
    doubt = next(d for d in review(table, arms=arms[::-1]).doubts if "baselines" in d.text)
    assert 2 - pooled(table, arms=arms[::-1], **doubt.answers[0].arguments) == MEAN_DIFFERENCE
