"""The shapes in which researchers keep their sheets. Every number here is made up."""

import math
import zipfile
from io import BytesIO, StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from metamend import ChoiceNeeded, InputError, effect_sizes, list_analyses, pool, review

MEANS = {"mean_1": 5.5, "sd_1": 2.0, "n_1": 30, "mean_2": 6.5, "sd_2": 2.5, "n_2": 31}
COUNTS = "study,ai,n1i,ci,n2i\n"


def run(text, *arguments, **options):
    return review(StringIO(text), *arguments, **options)


def asked(read, text, **options):
    with pytest.raises(ChoiceNeeded) as question:
        read(text, **options)
    return question.value.option, question.value.choices


@pytest.mark.parametrize(
    "headers",
    [
        "exp_post_mean,exp_post_sd,exp_n,ctrl_post_mean,ctrl_post_sd,ctrl_n",
        "Total cholesterol mean (statin),Total cholesterol SD (statin),N (statin),"
        "Total cholesterol mean (placebo),Total cholesterol SD (placebo),N (placebo)",
        "meanScoreTreatment,sdScoreTreatment,nTreatment,meanScoreControl,sdScoreControl,nControl",
        "Xe,Se,Ne,Xc,Sc,Nc",
        "x1,s1,n1,x2,s2,n2",
        "M_patients,SD_patients,N_patients,M_HC,SD_HC,N_HC",
        "Low back pain mean IG,Low back pain SD IG,n IG,Low back pain mean CG,Low back pain SD "
        "CG,n CG",
        "Post-treatment mean exp,Post-treatment SD exp,N exp,Post-treatment mean "
        "control,Post-treatment SD control,N control",
    ],
)
def test_headers_are_read_by_their_words(read, headers):
    table = read(
        f"Paper,Mean age,{headers}\nLee 2010,54,{','.join(map(str, MEANS.values()))}"
    ).table
    assert table.iloc[0].to_dict() == {"study": "Lee 2010", **MEANS}


def test_groups_that_name_no_control_are_a_question(read):
    text = (
        "study,burnt_mean,burnt_sd,burnt_n,unburnt_mean,unburnt_sd,unburnt_n\nA,5.5,2,30,6.5,2.5,31"
    )
    option, choices = asked(read, text)
    assert (option, choices[0]) == ("arms", "burnt v unburnt")
    assert read(text, arms=choices[0]).table.iloc[0].drop("study").to_dict() == MEANS
    assert read(text, arms=("unburnt", "burnt")).values("mean_1") == [6.5]


def test_counts_that_no_header_calls_events_are_offered(read):
    text = (
        "Trial,N drug,N placebo,Stroke drug,Stroke placebo,Bleed drug,Bleed "
        "placebo\nA,90,88,4,9,7,2\nB,50,52,1,3,5,4"
    )
    assert asked(read, text) == ("analysis", ("Stroke", "Bleed"))
    assert list(read(text, "bleed").values("events_1")) == [7, 5]


LONG = "study,Outcome,Follow-up,yi,sei\n" + "".join(
    f"{study},{outcome},{time},{place / 10},0.2\n"
    for place, (study, outcome, time) in enumerate(
        (s, o, t) for s in "ABC" for o in ("Pain", "Sleep") for t in ("6 weeks", "1 year")
    )
)


def test_outcomes_and_times_make_analyses(read):
    listed = list_analyses(StringIO(LONG))
    assert list(listed["name"]) == [
        "Pain / 6 weeks",
        "Pain / 1 year",
        "Sleep / 6 weeks",
        "Sleep / 1 year",
    ]
    assert list(listed["k"]) == [3] * 4
    assert asked(read, LONG, where={"outcome": "pain"}) == ("analysis", ("6 weeks", "1 year"))
    assert list(read(LONG, "Sleep / 1 year").values("estimate")) == [0.3, 0.7, 1.1]
    together = run(LONG, analysis="all")
    assert (together.pooled.k, together.independent_studies) == (12, 3)
    assert run(LONG, analysis="all", independent=True).pooled.se == approx(
        pool(np.arange(12) / 10, [0.2] * 12).se
    )


@pytest.mark.parametrize("header", ["Cut-off", "Response criterion", "Threshold", "Definition"])
def test_events_defined_in_several_ways_are_several_analyses(read, header):
    rows = "A,30%,9,20\nA,50%,4,20\nB,30%,8,25\nB,50%,5,21\nC,30%,7,30\nD,50%,3,18"
    assert asked(read, f"study,{header},events,n\n{rows}") == ("analysis", ("30%", "50%"))


def test_headings_between_blocks_make_analyses(read):
    text = "study,yi,sei\nPain,,\nA,.1,.2\nB,.2,.2\nSleep,,\nA,.8,.2\nB,.9,.2"
    assert asked(read, text) == ("analysis", ("Pain", "Sleep"))


def test_the_only_outcome_may_be_named(read):
    text = "study,outcome,yi,sei\nA,Pain,.1,.2\nB,Pain,.3,.2\n"
    assert len(read(text, "pain")) == 2
    assert len(read(text + "A,Sleep,.5,.2", "Pain", where={"outcome": ["Pain"]})) == 2
    for extra, name in [("", "Sleep"), ("", ".2"), ("C,,.5,.2", "Sleep")]:
        with pytest.raises(InputError, match="no analysis"):
            read(text + extra, name)


@pytest.mark.parametrize(
    ("text", "message"),
    [("study,outcome,yi,sei\n", "no numbers"), ("study,hue\nA,red\nB,blue", "No column holds")],
)
def test_a_sheet_with_nothing_to_read_says_so_whatever_is_asked(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, "Pain")


def test_an_analysis_or_filter_that_does_not_exist_is_refused(read):
    text = "study,yi,sei\nA,.1,.2"
    assert len(read(text, "all")) == len(read(text, list_analyses(StringIO(text))["name"][0])) == 1
    for options, message in [
        ({"analysis": "Pain"}, 'no analysis "Pain"'),
        ({"where": {"study": "Z"}}, 'Its values are "A"'),
        ({"where": {"Outcome": "Z"}}, "no single column"),
        ({"arms": ("Drug", "Placebo")}, "No column has rows"),
    ]:
        with pytest.raises(InputError, match=message):
            read(text, **options)


@pytest.mark.parametrize(
    ("header", "cells", "kept"),
    [
        ("Included in the meta-analysis?", ("Yes", "No (duplicate)", "yes"), "AC"),
        ("exclude", ("", "1", "0"), "AC"),
        ("Use", ("x", "", "x"), "AC"),
        ("Status", ("included", "Excluded", "included"), "AC"),
        ("Excluded smokers", ("yes", "no", "yes"), "ABC"),
    ],
)
def test_flags(read, header, cells, kept):
    text = f"study,yi,sei,{header}\n" + "".join(
        f"{s},.1,.2,{c}\n" for s, c in zip("ABC", cells, strict=True)
    )
    studies = read(text)
    assert "".join(studies.names) == kept
    assert all(header in reason for _, reason in studies.excluded)
    assert len(studies) + len(studies.excluded) == len(read(text, columns={header: ""})) == 3


ARMS = """study,group,n,mean,sd
A,Sham,20,10,3
,Low,21,8,3
,High,19,6,4
B,Low,30,7,3
,Sham,31,9,2
C,Low,9,5,2
"""


def test_a_row_for_each_arm(read):
    option, choices = asked(read, ARMS)
    assert (option, choices) == ("arms", ("all v Sham", "Low v Sham", "High v Sham", "none"))
    low = read(ARMS, arms=("Low", "Sham"))
    assert list(effect_sizes(low).estimate) == [-2, -2]
    assert [study for study, _ in low.excluded] == ["A", "C"]
    merged = run(ARMS, arms=choices[0]).studies
    assert (merged.values("n_1")[0], merged.values("mean_1")[0]) == approx(
        (40, (21 * 8 + 19 * 6) / 40)
    )


def test_each_arm_meets_the_control_of_its_own_stratum(read):
    text = (
        "study,arm,sex,n,events\nA,Drug,f,20,1\nA,Placebo,m,23,4\nA,Placebo,f,22,3\nA,Drug,m,21,2"
    )
    assert read(text).table[["n_1", "n_2"]].values.tolist() == [[20, 22], [21, 23]]


@given(st.lists(st.lists(st.integers(0, 40), min_size=3, max_size=9), min_size=2, max_size=3))
def test_combined_arms_have_the_mean_and_sd_of_their_participants(arms):
    arms = [np.r_[arm, 50 + place] for place, arm in enumerate(arms)]
    rows = [
        (f"Lee 2010 ({n})", a.mean(), a.std(ddof=1), len(a), 9.5, 2, 12) for n, a in enumerate(arms)
    ]
    table = pd.DataFrame(rows, columns=["study", *MEANS])
    merged, everyone = review(table, "MD", shared_controls="combine").studies, np.concatenate(arms)
    assert merged.names == ["Lee 2010"]
    assert merged.table[["mean_1", "sd_1", "n_2"]].values[0] == approx(
        [everyone.mean(), everyone.std(ddof=1), 12]
    )


def test_a_split_control_is_left_alone_and_a_doubtful_one_is_a_question():
    rows = COUNTS + "Lee 2010,9,100,6,{0}\nLee 2010,7,100,6,{0}\nKim 2012,5,80,8,80"
    split = run(rows.format(50))
    assert (split.pooled.k, split.pooled.se) == (
        3,
        run(rows.format(50), independent=True).pooled.se,
    )
    assert run(rows.format(100)).pooled.k == 2
    assert asked(run, rows.format(70))[0] == "shared_controls"
    assert run(COUNTS + "Cohort A,1,20,2,20\nCohort B,3,20,2,20\nCohort C,4,30,5,30").pooled.k == 3


def test_namesakes_are_told_apart_and_codes_are_believed():
    assert (
        run(
            "author,year,yi,sei\nLee,2010,.1,.2\nLee,2012,.3,.2\nLee.,2012,.2,.2"
        ).independent_studies
        == 2
    )
    coded = "Study ID,author,yi,sei\n{},Wang 2020,.1,.2\n{},Wang 2020,.3,.2\n{},Kim 2019,.2,.2"
    assert run(coded.format(1, 2, 3)).independent_studies == 3
    assert run(coded.format("Wang_1", "Wang_2", "Kim_1")).independent_studies == 2


def test_paired_designs_and_changes():
    one_group = "study,n,pre mean,pre sd,post mean,post sd,r\nA,25,10,4,8,3,0.5\nB,16,12,5,9,5,"
    effects = run(one_group, pre_post=0.8).effects
    assert effects.estimate == approx([-2, -3])
    assert effects.se == approx([math.sqrt(13) / 5, math.sqrt(10) / 4])
    assert [origin.split()[0] for origin in effects.origin] == ["reported", "converted"]
    crossed = "study,kind,m1,sd1,n1,m2,sd2,n2\nA,Crossover,8,3,25,10,4,25\n"
    crossed += "B,Parallel,8,3,25,10,4,25"
    assert run(crossed, columns={"kind": "design"}).effects.se == approx([math.sqrt(13) / 5, 1])


def test_final_values_join_changes_only_as_raw_differences():
    text = (
        "study,n1,n2,mean_1,sd_1,mean_2,sd_2,mean_pre_1,sd_pre_1,mean_pre_2,sd_pre_2\n"
        "A,20,20,8,3,9,3,11,3,10,3\nB,20,20,7,3,9,3,,,,"
    )
    assert list(run(text).effects.estimate) == [-2, -2]
    assert "no baseline" in dict(run(text, "SMD").excluded)["B"]


def test_f_needs_a_direction_and_other_measures_convert_on_request():
    result = run("study,F,direction,n1,n2\nA,4.41,-,30,30\nB,3,,20,20")
    assert result.effects.estimate == approx(run("study,t,n1,n2\nA,-2.1,30,30").effects.estimate)
    assert "no sign" in dict(result.excluded)["B"]
    mixed = "study,measure,estimate,se,n\nA,SMD,0.3,0.1,\nB,log OR,0.9,0.3,\nC,r,0.6,,28"
    assert run(mixed, "SMD", analysis="all").pooled.k == 1
    effects = run(mixed, "SMD", analysis="all", convert=True).effects
    assert effects.estimate == approx([0.3, 0.9 * math.sqrt(3) / math.pi, 1.5])
    assert effects.se == approx([0.1, 0.3 * math.sqrt(3) / math.pi, 2 / 0.8 / 5])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Prevalence", ("0.12", "0.005")),
        ("Prevalence (%)", ("12", "0.5")),
        ("prevalence", ("12%", "0.5%")),
    ],
)
def test_proportions(read, header, cells):
    assert list(read(f"study,N,{header}\nA,200,{cells[0]}\nB,400,{cells[1]}").values("events")) == [
        24,
        2,
    ]


def test_trials_with_no_events_can_be_kept():
    text = COUNTS + "A,0,30,0,60\nB,2,40,4,40"
    assert run(text).pooled.k == 1
    assert run(text, keep_no_events=True).effects.estimate[0] == approx(math.log(60.5 / 30.5))


def test_a_code_is_missing_only_where_it_is_out_of_place(read):
    text = (
        "study,m1,sd1,n1,m2,sd2,n2\nA,10,3,40,11,3,41\nB,9,999,35,11,999,36\n"
        "C,999,300,999,1100,310,52"
    )
    studies = read(text)
    small = read(text.replace("C,999,300,999,1100,310", "C,12,4,999,11,3"))
    assert (np.isnan(small.values("sd_1")[1]), small.values("n_1")[2]) == (True, 999)
    assert studies.values("mean_1")[2] == 999
    assert read(text, missing=()).values("sd_1")[1] == 999


def test_every_fault_is_named_at_once_and_a_spare_one_stops_nothing(read):
    with pytest.raises(InputError, match=r'(?s)"A", column "ai".*"C", column "n2i"'):
        read(COUNTS + "A,31,30,2,30\nB,1,30,2,30\nC,1,30,2,many 3")
    assert "was not needed, for B" in read("study,yi,sei,p\nA,.1,.2,.6\nB,.3,.2,.1/.2").summary()


def test_the_users_mapping_wins_and_the_result_says_what_it_used():
    text = "study,m1,sd1,n1,m2,sd2,n2,adjusted,its error\nA,5,2,30,6,2,30,-0.4,0.3"
    result = run(text, columns={"adjusted": "estimate", "its error": "se"})
    assert (result.pooled.estimate, result.pooled.se) == approx((-0.4, 0.3))
    assert result.to_dict()["columns"] == {
        "study": "study",
        "n1": "n_1",
        "n2": "n_2",
        "adjusted": "estimate",
        "its error": "se",
    }
    assert '"m1", "sd1", "m2" and "sd2"' in " ".join(result.notes)


def test_differences_on_wildly_different_scales_are_a_question():
    text = "study,m1,sd1,n1,m2,sd2,n2\nA,5,.2,30,6,.2,30\nB,500,90,30,600,80,30\nC,.5,.1,9,.6,.1,9"
    assert asked(run, text) == ("measure", ("SMD", "ROM", "MD"))
    assert "different scales" in " ".join(run(text, "MD").notes)


def test_a_mended_table_reads_back_without_its_apostrophes(read):
    assert read("slab,yi,vi,origin\n'=1+1,.1,.2,reported\n't Hart,.1,.2,reported").names == [
        "=1+1",
        "'t Hart",
    ]


ROWS = [
    ["study", "ai", "n1i", "ci", "n2i"],
    ["Low", 4, 50, 9, 25],
    ["High", 2, 50, None, None],
    ["Kim", 3, 80, 5, 40],
]


def test_merged_numbers(read, xlsx):
    def merge(sheet):
        for cells in ("D2:D3", "E2:E3"):
            sheet.merge_cells(cells)

    merged = review(BytesIO(xlsx(merge, Data=ROWS))).studies
    assert merged.table[["events_1", "n_1", "n_2"]].values.tolist() == [[6, 100, 25], [3, 80, 40]]
    rows = [
        ["study", "m1", "m2", "sd1", "sd2", "n1", "n2"],
        ["A", 5, 6, 2, 2, 60],
        ["B", 5, 6, 2, 2, 9, 9],
    ]
    assert (
        "merged over two arms"
        in dict(read(xlsx(lambda s: s.merge_cells("F2:G2"), Data=rows)).excluded)["A"]
    )


def rewritten(book, old, new):
    with zipfile.ZipFile(BytesIO(book)) as archive, zipfile.ZipFile(out := BytesIO(), "w") as copy:
        for name in archive.namelist():
            copy.writestr(
                name,
                archive.read(name)
                .replace(b"<v />", b"<v/>")
                .replace(b"<v></v>", b"<v/>")
                .replace(old, new),
            )
    return out.getvalue()


def test_formulas_as_other_programs_save_them(read, xlsx):
    book = xlsx(Data=[["study", "yi", "sei"], ["A_x000D_ 1", "=B3", 0.1], ["B", 0.2, 0.1]])
    with pytest.raises(InputError, match="no saved value"):
        read(rewritten(book, b"<v/>", b"<v>0</v>"))
    assert list(read(rewritten(book, b"<v/>", b"<v>0.2</v>")).values("estimate")) == [0.2, 0.2]
    empty = read(rewritten(book, b'<c r="B2">', b'<c r="B2" t="str">'))
    assert (empty.names[0], math.isnan(empty.values("estimate")[0])) == ("A 1", True)


def test_opendocument(read, zipped):
    def row(*cells):
        kinds = (
            f'office:value-type="{"string" if isinstance(c, str) else "float"}"'
            + f' office:value="{c}"' * (not isinstance(c, str))
            for c in cells
        )
        return (
            "<table:table-row>"
            + "".join(
                f"<table:table-cell {k}><text:p>{c}</text:p></table:table-cell>"
                for k, c in zip(kinds, cells, strict=True)
            )
            + "</table:table-row>"
        )

    table = (
        "<table:table "
        f'table:name="Pain">{row("study", "yi", "sei")}{row("A", 0.5, 0.25)}</table:table>'
    )
    content = table
    for tag in ("spreadsheet", "body", "document-content"):
        content = f"<office:{tag}>{content}</office:{tag}>"
    files = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "content.xml": content,
        "META-INF/manifest.xml": "<manifest:manifest/>",
    }
    studies = read(zipped(files))
    assert (studies.title, studies.table.values.tolist()) == ("Pain", [["A", 0.5, 0.25]])


def test_the_old_excel_format(read):
    content = Path(__file__).with_name("simulated.xls").read_bytes()
    assert read(content).table.values.tolist() == [["Å 2001", 0.2, 0.1], ["B", 0.5, 0.25]]
    with pytest.raises(InputError):
        read(content[:900])
