"""A plan says whatever the user means, and is followed exactly."""

import math
from io import StringIO

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from metamend import InputError, load_example, open_review, review

READY = """study,year,side,yi,sei
A,2001,up,0.2,0.1
B,2005,down,0.5,0.2
C,2010,up,0.8,0.1
D,2015,down,-0.3,0.25
"""
COUNTS = """study,side,ai,n1i,ci,n2i
A,up,12,80,20,78
B,down,0,25,4,30
C,up,31,150,45,160
D,down,7,60,6,55
"""
MEANS = """study,side,m1i,sd1i,n1i,m2i,sd2i,n2i
A,up,10.5,2,20,12,2.5,20
B,down,9,3,35,8.5,2.8,35
C,up,11,2.2,50,13,2.4,50
D,down,14,4,12,11,3.5,12
"""
RATES = """study,side,x1i,t1i,x2i,t2i
A,up,12,410.5,20,400
B,down,0,120,4,130.25
C,up,31,980,45,1010
D,down,7,300,6,280
"""
ONE_RATE = "study,events,person-years\nA,12,410.5\nB,0,120\nC,31,980\nD,7,300"
SHARES = "study,events,n\nA,12,80\nB,0,25\nC,31,150\nD,7,60"
CORRELATIONS = "study,side,r,n\nA,up,0.3,40\nB,down,-0.2,90\nC,up,0.5,25\nD,down,0.1,60"
RATIOS = "study,side,HR,lower,upper\nA,up,0.5,0.25,1\nB,down,2,0.8,5\nC,up,0.8,0.4,1.6"
FRACTIONS = "study,ai,n1i,ci,n2i\nA,3.5,40,8,41\nB,10,90.5,15.5,88\nC,7.25,60,9,62"


def pooled(text, *args, **options):
    return review(StringIO(text), *args, **options)


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ({"study": {"!=": "B"}}, "ACD"),
        ({"study": {"!=": ["b", "C"]}}, "AD"),
        ({"year": {">=": 2005}}, "BCD"),
        ({"year": {">": 2001, "<": 2015}}, "BC"),
        ({"year": {"<=": "2005"}, "side": "up"}, "A"),
        ({"side": ["up", "down"], "yi": {"<": 0}}, "D"),
    ],
)
def test_rows_are_chosen_by_exclusion_and_by_comparison(where, kept):
    assert pooled(READY, where=where).effects.names == list(kept)


@pytest.mark.parametrize(
    "where", [{"year": {"~": 2005}}, {"year": {"=>": 5}}, {"year": {"<": "x"}}]
)
def test_a_condition_that_is_not_understood_is_an_error(where):
    with pytest.raises(InputError, match="year"):
        pooled(READY, where=where)


@pytest.mark.parametrize(
    ("text", "measure"),
    [
        (READY, None),
        (RATIOS, None),
        (CORRELATIONS, "ZCOR"),
        (RATES, "IRR"),
        *((COUNTS, measure) for measure in ("OR", "RR", "RD")),
        *((MEANS, measure) for measure in ("MD", "SMD", "ROM")),
    ],
)
def test_reversing_a_row_changes_its_sign_and_not_its_precision(text, measure):
    before, after = (pooled(text, measure, flip=f).effects for f in (None, {"side": "down"}))
    signs = np.array([1, -1, 1, -1])[: len(before.names)]
    assert after.estimate == approx(signs * before.estimate)
    assert after.se == approx(before.se)


@pytest.mark.parametrize("method", ["MH", "Peto"])
def test_reversed_counts_are_exchanged_arms(method):
    exchanged = COUNTS.replace("0,25,4,30", "4,30,0,25").replace("7,60,6,55", "6,55,7,60")
    turned = pooled(COUNTS, "OR", method, flip={"side": "down"}).pooled
    expected = pooled(exchanged, "OR", method).pooled
    assert (turned.estimate, turned.se) == approx((expected.estimate, expected.se))


# By metafor 3.8: rma(measure = ..., method = "REML").
@pytest.mark.parametrize(
    ("text", "measure", "expected"),
    [
        (RATES, "IRR", (-0.372066, 0.184003)),
        (ONE_RATE, "IRLN", (-3.534568, 0.140722)),
        (SHARES, "PLN", (-1.820544, 0.179962)),
        (FRACTIONS, "OR", (-0.512147, 0.303396)),
    ],
)
def test_rates_log_proportions_and_fractional_counts_match_metafor(text, measure, expected):
    result = pooled(text, measure).pooled
    assert (result.estimate, result.se) == approx(expected, abs=1e-4)


def test_one_size_may_serve_both_arms():
    text = "study,m1i,sd1i,m2i,sd2i,reps\nA,10,3,12,4,25\nB,9,6,8,8,4"
    effects = pooled(text, "MD", columns={"reps": "n_each"}).effects
    assert (list(effects.estimate), list(effects.se)) == ([-2, 1], approx([1, 5]))


def test_a_column_may_say_what_kind_of_spread_each_row_has():
    text = "study,m1,v1,n1,m2,v2,n2,kind\nA,10,3,25,12,4,25,SD\nB,9,0.6,25,8,0.8,25,SE"
    columns = {"v1": "sd_1", "v2": "sd_2", "kind": "spread_kind"}
    assert pooled(text, "MD", columns=columns).effects.se == approx([1, 1])
    with pytest.raises(InputError, match='"B", column "kind"'):
        pooled(text.replace("SE", "banana"), "MD", columns=columns)


def test_faulty_rows_are_left_out_by_name_only_on_request():
    text = READY.replace("0.5,0.2", "0.5,-0.2")
    with pytest.raises(InputError, match='"B", column "sei"'):
        pooled(text)
    result = pooled(text, skip_faulty=True)
    assert (result.effects.names, list(dict(result.excluded))) == (list("ACD"), ["B"])


def test_without_guessing_only_the_given_columns_are_read():
    text = "study,outcome,yi,sei,n,g,s\nA,Pain,9,9,many,0.2,0.1\nA,Sleep,9,9,-4,0.6,0.1"
    result = pooled(text, None, "FE", columns={"g": "estimate", "s": "se"}, guess=False)
    assert (result.pooled.estimate, result.doubts) == (approx(0.4), ())
    assert {header for header, name in result.columns.items() if name} == {"g", "s"}
    with pytest.raises(InputError, match="no column was mapped"):
        pooled(text, guess=False)


@pytest.mark.parametrize("guess", [True, False])
@pytest.mark.parametrize("header", ["RR", "cor"])
def test_the_users_mapping_wins_over_the_header(header, guess):
    text = f"study,{header},se\nA,-0.4,0.1\nB,1.6,0.1"
    result = pooled(text, None, "FE", columns={header: "estimate", "se": "se"}, guess=guess)
    assert result.pooled.estimate == approx(0.6)


def test_a_mapped_column_that_changes_nothing_is_not_listed_as_used():
    text = "study,yi,sei,chance\nA,0.2,0.1,0.5\nB,0.5,0.2,0.01"
    result = pooled(text, columns={"chance": "p"})
    assert not result.columns.get("chance")
    assert any('"chance"' in note and "changes nothing" in note for note in result.notes)


EVERY_KIND = [
    (READY, {"flip": {"side": "down"}}),
    (READY, {"where": {"study": {"!=": "B"}}}),
    (READY.replace("0.5,0.2", "0.5,-0.2"), {"skip_faulty": True}),
    (RATIOS, {"flip": {"side": "down"}}),
    (CORRELATIONS, {"flip": {"side": "down"}}),
    (RATES, {"flip": {"side": "down"}}),
    (ONE_RATE, {}),
    (FRACTIONS, {}),
    *((SHARES, {"measure": measure}) for measure in ("PLO", "PLN")),
    *((COUNTS, {"measure": measure, "flip": {"side": "down"}}) for measure in ("OR", "RR", "RD")),
    *((MEANS, {"measure": measure, "flip": {"side": "down"}}) for measure in ("MD", "SMD", "ROM")),
    ("study,mean,sd,n\nA,5,2,20\nB,6,2,30\nC,8,3,25", {}),
]


@pytest.mark.parametrize(("text", "options"), EVERY_KIND)
def test_the_mended_table_the_code_and_the_saved_file_repeat_the_review(text, options, tmp_path):
    before, scope = pooled(text, **options), {"print": str}
    exec(before.code(), scope)
    before.save(saved := tmp_path / "review.metamend")
    mended = pooled(before.mended_table().to_csv(index=False))
    for after in (scope["result"], open_review(saved), mended):
        assert after.measure == before.measure
        assert after.pooled.ci == approx(before.pooled.ci)
    assert scope["result"].excluded == open_review(saved).excluded == before.excluded
    assert not mended.doubts


def test_the_code_keeps_the_rows_that_were_excluded():
    before, scope = pooled(READY + "Total,,,0.4,0.05\nE,2016,up,,"), {"print": str}
    exec(before.code(), scope)
    assert list(dict(before.excluded)) == ["Total", "E"]
    assert scope["result"].excluded == before.excluded


@pytest.mark.parametrize("example", ["simulated_sheet", "mirtazapine_mixed", "preeclampsia"])
@pytest.mark.parametrize("method", ["auto", "REML", "FE"])
def test_the_table_of_methods_shows_what_choosing_one_gives(example, method):
    table = load_example(example)
    (check,) = (c for c in review(table, method=method).checks if c.name == "Random effects, DL")
    assert (check.lower, check.upper) == approx(review(table, method="DL").pooled.ci)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(2000, 2016))
def test_a_comparison_and_its_opposite_share_out_the_rows(year):
    def weight(operator):
        try:
            return pooled(READY, None, "FE", where={"year": {operator: year}}).pooled.se ** -2
        except InputError:
            return 0

    assert math.isclose(weight("<") + weight(">="), 100 + 25 + 100 + 16)
