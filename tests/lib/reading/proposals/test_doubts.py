"""What the reader doubts, and the faults that its evidence prevents. The rows are made up."""

from io import StringIO

import pytest
from pytest import approx

from metamend import ChoiceNeeded, InputError, list_analyses, review
from reference import TRIALS, reference_file

IN_DOUBT = {
    "direction": """study,higher is better,m1i,sd1i,n1i,m2i,sd2i,n2i
A,yes,12,2,20,10,2,20\nB,no,8,2,30,10,2,30\nC,yes,13,3,25,11,3,25\nD,no,7,2,40,9,2,40""",
    "scale": "study,XQ,lower,upper\nA,1.1,0.55,2.2\nB,0.9,0.6,1.35\nC,1.05,0.7,1.575\nD,1,0.5,2",
    "rival": """study,d_self,se_self,d_observer,se_observer,n
A,0.21,0.11,0.52,0.13,40\nB,0.44,0.2,,,22\nC,-0.1,0.15,0.33,0.18,35\nD,0.3,0.12,0.61,0.14,60""",
    "control": """study,Mstim,SDstim,Nstim,Mp,SDp,Np
A,12.1,2.2,20,10.3,2.1,21\nB,8.4,1.9,30,7.2,2,30\nC,23.5,5.3,25,21.1,5.1,24""",
    "one size": """study,mean_trt,sd_trt,mean_ctrl,sd_ctrl,n
A,12.1,2.2,10.3,2.1,21\nB,8.4,1.9,7.2,2,30\nC,23.5,5.3,21.1,5.1,24""",
    "names": "quoi,yi,sei,qui\n"
    + "".join(f"x,0.{row % 7},0.1{row},Équipe {'ABCDEF'[row // 3]}\n" for row in range(18)),
}


def pooled(text, *args, **options):
    return review(StringIO(text), *args, **options)


def outcome_of(text, **options):
    try:
        return pooled(text, **options)
    except ChoiceNeeded as question:
        return question


@pytest.mark.parametrize("case", sorted(IN_DOUBT.keys() - {"rival"}))
def test_a_doubt_comes_second_and_nothing_holds_until_it_is_answered(case):
    result = pooled(IN_DOUBT[case])
    doubt = result.doubts[0]
    assert result.verdict.startswith("The data are")
    assert result.verdict.partition(". ")[2].index(doubt.text) < 30
    assert "stays the same" not in result.verdict
    assert "holds" not in {threat.status for threat in result.threats.values()}
    for answer in doubt.answers:
        assert doubt.text not in [d.text for d in pooled(IN_DOUBT[case], **answer.arguments).doubts]


def test_each_of_two_rival_sets_is_proposed_with_its_own_standard_error():
    listing = list_analyses(StringIO(IN_DOUBT["rival"]))
    assert [set(columns) - {"study", "n"} for columns in listing["columns"][:2]] == [
        {"d_self", "se_self"},
        {"d_observer", "se_observer"},
    ]
    unaided = outcome_of(IN_DOUBT["rival"])
    assert isinstance(unaided, ChoiceNeeded) or "d_observer" in unaided.doubts[0].text


def test_ratios_near_one_under_an_unknown_header_are_no_effect():
    result = pooled(IN_DOUBT["scale"].replace("XQ", "SMR"))
    assert result.pooled.ci[0] < 0 < result.pooled.ci[1]


def test_a_header_made_from_another_names_its_precision():
    text = "study,QZX,dose,SEqzx\nA,0.21,5.5,0.1\nB,-0.1,2.5,0.2\nC,0.4,7.5,0.1\nD,0.1,1.5,0.2"
    assert pooled(text, None, "FE").pooled.estimate == approx(61 / 250)


def test_a_copy_with_some_signs_turned_is_a_rival():
    rows = [(0.3, 1), (0.2, -1), (0.45, 1), (0.1, -1), (0.25, 1), (0.6, 1)]
    text = "study,g,g_corrected,sei\n" + "".join(
        f"S{n},{g},{g * sign},0.1{n}\n" for n, (g, sign) in enumerate(rows)
    )
    unaided = outcome_of(text)
    assert isinstance(unaided, ChoiceNeeded) or "g_corrected" in unaided.doubts[0].text


def test_the_verdict_begins_with_the_sheets_own_words():
    text = "Trial,Group,Deaths,Randomised\n" + "".join(
        f"{name},Steroid,{a},100\n{name},Usual care,{b},100\n"
        for name, a, b in [("A", 10, 20), ("B", 12, 18), ("C", 7, 9)]
    )
    first = pooled(text).verdict.split(". ")[0]
    assert all(
        word in first for word in ("Deaths", "Randomised", "Steroid", "Usual care", "3 of 3")
    )


@pytest.mark.parametrize(("trial", "measure"), TRIALS)
def test_published_tidy_tables_raise_no_doubt(trial, measure):
    assert review(reference_file(f"trials/{trial}.csv"), measure).doubts == ()


def test_cochrane_files_raise_no_doubt():
    for path in reference_file("cochrane").glob("*.csv"):
        assert not any(list_analyses(path)["doubts"])


def test_a_first_row_of_unreported_counts_is_no_second_header():
    result = pooled("study,ai,n1i,ci,n2i\nA,NA,NA,NA,NA\nB,5,50,9,50\nC,7,60,8,61")
    assert (result.effects.complete().names, list(dict(result.excluded))) == (["B", "C"], ["A"])


def test_blank_rows_are_neither_counted_nor_listed():
    result = pooled("study,yi,sei\nA,0.2,0.1\n,,\n, ,\nB,0.5,0.2\n" + ",,\n" * 300)
    assert result.excluded == () and "2 of 2 studies" in result.verdict


def test_person_years_in_brackets_are_time_and_not_people():
    headers = ",".join(
        f"Events {arm},Total {arm} (person-years)" for arm in ("treatment", "control")
    )
    result = pooled(f"study,{headers}\nA,10,200,20,200\nB,15,300,30,300", None, "FE")
    assert (result.measure, result.pooled.estimate) == ("IRR", approx(-0.693147))


def test_percentages_are_not_taken_for_logs():
    text = "study,estimate,lower,upper\nA,45,30,60\nB,62,50,74\nC,38,20,56"
    try:
        result = pooled(text, "RR")
    except InputError:
        return
    assert result.doubts and result.pooled.estimate < 10


def test_a_measure_with_two_rows_does_not_win_over_one_with_many():
    rows = [f"S{n},,,{10 + n % 3}.5,2.{n % 4},{20 + n},9.{n % 5},2.2,{21 + n}" for n in range(36)]
    rows += ["X,3,5,,,40,,,41", "Y,7,9,,,50,,,52"]
    result = pooled("\n".join(["study,ai,ci,m1i,sd1i,n1i,m2i,sd2i,n2i", *rows]))
    assert (result.measure, result.pooled.k) == ("MD", 36)


def test_tabs_part_the_cells_where_commas_are_decimal_marks_and_part_the_authors():
    text = "ID\tWho\tzork\tblip\n1\tLee, N, Mean\t0,5\t0,1\n2\tKim, SE, Year\t0,25\t0,2\n"
    text += "3\tDoe\t1,5\t0,3\n"
    result = pooled(text, columns={"zork": "estimate", "blip": "se"})
    assert list(result.effects.estimate) == [0.5, 0.25, 1.5]


def test_a_result_from_a_few_of_the_rows_is_in_doubt():
    rows = [f"S{n},{20 + 3 * n},{7 * n % 11},,," for n in range(8)]
    text = "\n".join(["study,zork,blip,OR,lower,upper", "A,31,4,1.2,0.8,1.8", *rows])
    assert "No result was found in 8 rows" in pooled(text).verdict


def test_an_estimate_is_found_by_the_name_that_its_variance_shares():
    text = "study,QQyi,dose,QQvi\n" + "".join(f"S{n},0.{n}1,{n % 3},0.0{n + 1}\n" for n in range(6))
    assert pooled(text).columns == {"study": "study", "QQyi": "estimate", "QQvi": "variance"}


def test_ready_effects_that_the_arms_contradict_are_offered_apart():
    rows = [f"S{n},1{n}.5,2,20,10,2,20,{(-1) ** n * 0.3 + n / 50},0.1" for n in range(6)]
    result = pooled("\n".join(["study,m1i,sd1i,n1i,m2i,sd2i,n2i,effect,se", *rows]))
    answer = dict(result.doubts[0].answers)['To pool "effect"']
    ready = pooled("\n".join(["study,m1i,sd1i,n1i,m2i,sd2i,n2i,effect,se", *rows]), **answer)
    assert list(ready.effects.estimate[:2]) == approx([0.3, -0.28])


@pytest.mark.parametrize(
    ("headers", "arms"),
    [
        ("YieldHigh,SpreadHigh,N High,YieldLow,SpreadLow,N Low", ("high", "low")),
        ("mean,mean SD,mean N,control,control SD,control N", None),
        ("wert,streuung,anzahl,placebo mean,placebo SD,placebo N", None),
    ],
)
def test_two_runs_of_columns_are_arms_although_their_words_mislead(headers, arms):
    rows = "A,10.1,2,20,12.1,2.5,21\nB,9.3,3,30,11.3,2.8,31\nC,14.2,4,25,16.2,3.9,22"
    rows += "\nD,20.5,5,45,22.5,5.5,44\nE,7.7,1.5,12,9.7,1.7,14"
    assert pooled(f"study,{headers}\n{rows}", arms=arms).pooled.estimate == approx(-2)
