"""read_z_scores, from each form that a literature is collected in."""

from io import BytesIO, StringIO

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import integrate, special, stats

from metamend import InputError, read_studies, read_z_scores
from metamend._core import ChoiceNeeded
from reference import reference_file

Z = [2.5, -1.96, 0.3]
T_28 = stats.norm.isf(stats.t.sf(2.5, 28))


def scores(text, **options):
    return read_z_scores(StringIO(text), **options)


@pytest.mark.parametrize(
    "text",
    [
        "z\n2.5\n-1.96\n0.3\n",
        "2.5\n−1.96\n\n.3",
        "2,5\n-1,96\n0,3\n",
        "Z-score\n2,5\n-1,96\n0,3\n",
        "2.5, -1.96, 0.3",
        "2.5,-1.96,0.3",
        "2,5; -1,96; 0,3",
        "2.5 -1.96\t0.3",
        "[2.5, -1.96, 0.3]",
        '"2,5"\n"-1,96"\n"0,3"\n',
        "2.5,\n-1.96,\n0.3,\n",
        "My scores\n2.5\n-1.96\n0.3\n",
        "study\tz\nA\t2.500\nB\t-1.960\nC\t0.300\n",
        "z = 2.5\nZ=−1.96, p = .05\nz=.3\n",
        "beta,se,z\n9,1,2.5\n-9,1,-1.96\n0.6,2,\n",
        "[1]  2.50 -1.96  0.30\n",
        "Results with p < .9\nyi,se,remark\n2.5,1,p<.05\n-1.96,1,p=.05\n.3,1,p>.05\n",
        "yi,vi\n5,4\n-1.96,1\n0.03,0.01\n",
    ],
)
def test_forms_of_the_same_scores(text):
    found = scores(text)
    assert found.z == approx(Z)
    assert (found.signed, found.excluded, len(found.study)) == (True, (), 3)


def test_values_in_memory_and_in_a_workbook(xlsx):
    sources = [Z, np.array(Z), pd.Series(Z), pd.Series(Z, name="z"), pd.DataFrame({"z": Z})]
    sources += [BytesIO(xlsx(Data=[[z] for z in Z])), BytesIO(xlsx(Data=[Z]))]
    for source in sources:
        assert read_z_scores(source).z.tolist() == Z


def test_a_long_list_on_one_line_or_wrapped():
    z = np.random.default_rng(0).normal(size=30_000).round(3)
    assert scores(",".join(map(str, z))).z.tolist() == z.tolist()
    wrapped = "\n".join(" ".join(map(str, row)) for row in z.reshape(-1, 10))
    assert scores(wrapped).z.tolist() == z.tolist()


@pytest.mark.parametrize(
    "text", ["0.5,0.1\n0.7,0.2\n", "1\t2.5\n2\t1.9\n", "A,2.5\nB,1.9\n", "a,b\n1,2"]
)
def test_columns_without_a_known_header_are_not_one_list(text):
    with pytest.raises(InputError, match=r"No column gives z-scores|no header"):
        scores(text)


@pytest.mark.parametrize("header", ["z\n", ""])
def test_scores_that_look_like_p_values_are_a_question(header):
    text = header + ".001\n.02\n.03\n.04\n"
    with pytest.raises(ChoiceNeeded, match="look like p-values") as caught:
        scores(text)
    assert (caught.value.option, caught.value.choices) == ("kind", ("z", "p"))
    assert scores(text, kind="z").z.tolist() == [0.001, 0.02, 0.03, 0.04]
    as_p = scores(text, kind="p")
    assert as_p.z == approx(stats.norm.isf([0.0005, 0.01, 0.015, 0.02]))
    assert not as_p.signed


def test_an_estimate_gives_a_p_value_its_sign():
    found = scores("OR,p\n0.5,0.05\n2,0.05\n")
    assert found.z == approx([-1.959964, 1.959964])
    assert found.signed


@pytest.mark.parametrize(
    ("text", "z", "signed"),
    [
        ("t(28)=2.5", T_28, True),
        ("t (28) = −2,5; p = 0,019", -T_28, True),
        ("F(1,28)=6.25", T_28, False),
        ('"F(1, 28) = 6.25, p < .05"', T_28, False),
        ("χ²(1, N = 90) = 6.25", 2.5, False),
        ("chi-square(1) = 6.25", 2.5, False),
        (f"r(28) = {2.5 / np.sqrt(28 + 2.5**2)}", T_28, True),
        ("p = 5 × 10^-2", 1.959964, False),
    ],
)
def test_written_results(text, z, signed):
    found = scores(text)
    assert found.z == approx([z])
    assert found.signed == signed


def test_the_written_case_has_the_stated_value():
    found = scores("t(28)=2.5\nF(1,28)=6.25\np<.001\n")
    assert found.z == approx([2.354, 2.354], abs=5e-4)
    assert found.excluded == (("Study 3", '"p<.001" is only a bound, not a value'),)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("F(2,28)=6.25, p=.006", "more than one contrast"),
        ("X2(3)=6.25", "more than one contrast"),
        ("t=2.5", "degrees of freedom"),
        ("t(28)<1", "bound"),
        ("r(28)=1.5", "no finite"),
        ("p=.000", "no finite"),
        ("p=.02, one-tailed", "one-sided"),
        ("not significant", "not a result"),
    ],
)
def test_a_written_result_without_a_score_is_listed(text, reason):
    found = scores(f"Trial A: z=2\n{text}\n")
    assert (found.z.tolist(), found.study) == ([2], ("Trial A",))
    assert reason in found.excluded[0].reason


@pytest.mark.parametrize(
    "text",
    [
        "study,result\nTrial A,F(1,28)=6.25\nTrial B,t(28)=2.5\n",
        'study,n,result\nTrial A,30,"F(1,28)=6.25"\nTrial B,30,t(28)=2.5\n',
        "Trial A\tF(1,28)=6.25\nTrial B\tt(28)=2.5\n",
    ],
)
def test_written_results_in_a_table(text):
    found = scores(text)
    assert found.z == approx([T_28, T_28])
    assert found.study == ("Trial A", "Trial B")


def test_t_with_its_df_even_far_in_the_tail():
    found = scores("t,df\n-2.5,28\n60,5000\n3,\n")
    at_60 = stats.t.logpdf(60, 5000)
    beyond = integrate.quad(lambda t: np.exp(stats.t.logpdf(t, 5000) - at_60), 60, 62)[0]
    assert found.z == approx([-T_28, -special.ndtri_exp(at_60 + np.log(beyond))], abs=1e-4)
    assert found.excluded == (("Study 3", "its t lacks degrees of freedom"),)


@pytest.mark.parametrize(
    ("text", "z"),
    [
        ("OR,lower,upper\n1.5,1.0,2.25\n", 1.959964),
        ("estimate,lower,upper\n1.5,1.0,2.25\n", 1.959964),
        ("HR (90% CI)\n0.5 (0.25 to 1.0)\n", -1.644854),
        ("MD,lower,upper,level\n2,0,4,99\n", 2.575829),
        ("lower,upper\n-4,0\n", -1.959964),
        ("measure,estimate,se\nOR,2,0.5\n", 2 * np.log(2)),
    ],
)
def test_estimates_and_intervals(text, z):
    assert scores(text).z == approx([z])


def test_intervals_that_could_be_either_kind_are_a_question():
    text = "lower,upper\n1,3\n"
    with pytest.raises(ChoiceNeeded) as caught:
        scores(text)
    answers = [scores(text, kind=kind).z[0] for kind in caught.value.choices]
    assert answers == approx([1.959964, 2 * 1.959964])


def test_a_bad_row_is_listed_and_does_not_stop_the_rest():
    rows = ["A,2,1,", "B,2,-1,", "C,two,1,", "D,inf,1,", "E,2,,<.001", "F,2,,", "G,,,", "H,2,,0"]
    found = scores("\n".join(["study,yi,se,p", *rows]))
    assert (found.z.tolist(), found.study) == ([2], ("A",))
    reasons = dict(found.excluded)
    assert sorted(reasons) == list("BCDEFGH")
    assert "must be above 0" in reasons["B"]
    assert '"two" is not a number' in reasons["C"]
    assert "only a bound" in reasons["E"]
    assert "1 z-score read; 7 rows set aside" in found.summary()


def test_no_usable_row_is_an_error():
    with pytest.raises(InputError, match=r"No row gives a z-score.*bound"):
        scores("p\n<.05\n<.01\n")


def test_a_table_of_arms_goes_through_effect_sizes():
    text = "study,ai,n1i,ci,n2i\nA,10,30,20,30\nB,0,25,0,25\n"
    for found in (scores(text), read_z_scores(read_studies(StringIO(text)))):
        assert found.z == approx([np.log(1 / 4) / np.sqrt(0.3)])
        assert found.excluded[0].study == "B"


def test_cochrane_scores_follow_from_their_printed_intervals():
    path = reference_file("cochrane_z.csv")
    table = pd.read_csv(path)
    assert read_z_scores(path).z == approx(table["z"].to_numpy())
    worked_out = read_z_scores(path, columns={"z": ""})
    assert worked_out.z == approx(table["z"].to_numpy(), rel=1e-3, abs=1e-3)
    ratios = table[table["scale"] == "ratio"]
    unlabelled = read_z_scores(ratios[["estimate", "lower", "upper"]])
    assert unlabelled.z == approx(ratios["z"].to_numpy(), rel=1e-3, abs=1e-3)
    with pytest.raises(InputError, match="mix ratios and differences"):
        read_z_scores(table[["estimate", "lower", "upper"]])


def test_values_in_a_list_are_named_by_their_place():
    found = scores("2.5\n\nNR\n1.2\n")
    assert (found.study, found.excluded[0].study) == (("Study 1", "Study 3"), "Study 2")
