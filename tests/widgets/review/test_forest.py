"""The forest plot, read back from its SVG."""

import io
import math
import re
from collections import defaultdict
from xml.etree import ElementTree

import pandas as pd
import pytest
from PIL import Image
from pytest import approx

import metamend
from metamend_widgets._charts import svg_size
from metamend_widgets._ui import Download
from metamend_widgets.review._forest import journal_forest
from metamend_widgets.review._sections import result_blocks
from reference import metafor_results, reference_file


def drawn(review, **display):
    return journal_forest(review, display)[0].svg()


def shapes(svg, tag):
    return list(ElementTree.fromstring(svg).iter(f"{{http://www.w3.org/2000/svg}}{tag}"))


def lines(svg):
    """The texts at each height, from left to right."""
    found = defaultdict(list)
    for text in sorted(shapes(svg, "text"), key=lambda text: float(text.get("x"))):
        found[float(text.get("y"))].append(text.text)
    return [found[y] for y in sorted(found)]


def line(svg, start):
    return next(cells for cells in lines(svg) if cells[0].startswith(start))


def corners(svg):
    return [
        [tuple(map(float, point.split(","))) for point in shape.get("points").split()]
        for shape in shapes(svg, "polygon")
    ]


def review_of(text, *arguments, **options):
    return metamend.review(io.StringIO(text), *arguments, **options)


COUNTS = "study,events1,n1,events2,n2\nA,10,100,20,100\nB,0,50,4,50\nC,0,30,0,30\n"


def test_the_bcg_trials_print_as_in_metafor():
    svg = drawn(metamend.review(reference_file("trials/bcg.csv"), "RR"))
    # forest(rma(measure = "RR", ..., data = dat.bcg), showweights = TRUE)
    assert line(svg, "Aronson")[1:] == ["4", "123", "11", "139", "5.1%", "0.41 [0.13, 1.26]"]
    assert line(svg, "Total")[1:] == [
        *("1,065", "191,064", "1,510", "166,283", "100.0%", "0.49 [0.34, 0.70]")
    ]
    # exp(−0.7145 ± t on 11 df × √(0.3132 + 0.1808²)), with metafor's Hartung-Knapp SE
    assert line(svg, "Prediction")[1] == "[0.13, 1.79]"
    assert line(svg, "Het")[0].endswith("τ² = 0.313; Q = 152.23, df = 12 (p < 0.001); I² = 92%")
    assert line(svg, "Test for overall")[0].endswith("z = −3.97 (p < 0.001)")


def test_the_diamond_stands_where_the_ticks_say():
    svg = drawn(metamend.review(reference_file("trials/bcg.csv"), "RR"), limits=[0.1, 10])
    at = {text.text: float(text.get("x")) for text in shapes(svg, "text")}
    left, middle, right, _ = (x for x, _ in corners(svg)[-1])
    read = [(x - at["1"]) / (at["1"] - at["0.1"]) * math.log(10) for x in (left, middle, right)]
    expected = metafor_results("bcg", "RR")["REML"]
    estimate, margin = expected["estimate"], 1.959964 * expected["se"]
    assert read == approx([estimate - margin, estimate, estimate + margin], abs=0.003)


def test_peto_rows_show_peto_ratios_and_an_empty_trial_is_listed():
    svg = drawn(review_of(COUNTS, "OR", "Peto"))
    variance = 50 * 50 * 4 * 96 / (100**2 * 99)
    assert line(svg, "B")[-1].startswith(f"{math.exp((0 - 2) / variance):.2f} [")
    assert line(svg, "C")[1:] == ["0", "30", "0", "30", "Not estimable"]
    assert line(svg, "Total")[1:5] == ["10", "150", "24", "150"]
    assert "Peto odds ratio" in svg and "τ²" not in svg


def test_subtotals_without_a_total():
    review = metamend.review(reference_file("cochrane/cases/subtotals_only.csv"), method="auto")
    svg = drawn(review)
    subtotals = [cells for cells in lines(svg) if cells[0].startswith("Subtotal")]
    assert [cells[-2] for cells in subtotals] == ["100.0%"] * 2
    assert "Total (95% CI)" not in svg and "no overall result" in svg
    # The upper limit is −0.003, and p = 0.045.
    assert subtotals[0][-1].endswith("−0.00]")


def test_participants_are_not_added_up_over_the_rows_of_one_study():
    rows = ["A,x,1,1,20,0,1,20", "A,y,2,1,20,1,2,20", "B,x,1,2,30,0,2,30", "C,x,3,2,9,0,2,9"]
    table = "\n".join(["study,outcome,mean1,sd1,n1,mean2,sd2,n2", *rows])
    svg = drawn(review_of(table, "SMD", analysis="all"))
    assert line(svg, "Total")[1] == "100.0%"
    assert "A (y)" in svg and "ω²" in svg and "4 effects in 3 studies" in svg
    apart = drawn(review_of(table, "SMD", analysis="all", independent=True))
    assert line(apart, "Total")[1:3] == ["79", "79"]


def test_a_proportion_is_a_percentage_with_no_test_and_no_sides():
    review = review_of("study,events,n\nA,25,100\nB,50,200\n", "PLO", "FE")
    svg = drawn(review, favours=["x", "y"], limits=[0, 100])
    assert line(svg, "A")[-1].startswith("25.0 [")
    assert line(svg, "0") == ["0", "20", "40", "60", "80", "100"]
    assert "Test" not in svg and "Favours" not in svg


def test_the_users_settings():
    review = review_of(COUNTS, "RR", "MH")
    words = {"favours": ["drug", "Favors <none>"], "arm_names": ["Drug", ""]}
    svg = drawn(review, order="estimate", decimals=3, columns=["arms", "effect"], **words)
    assert [cells[0] for cells in lines(svg)[2:5]] == ["B", "A", "C"]
    assert line(svg, "A")[5].startswith("0.500 [") and "Weight" not in svg
    assert lines(svg)[0][:2] == ["Drug", "Control"]
    assert ["Favours drug", "Favors <none>"] in lines(svg)
    assert "Favo" not in drawn(review)


def test_an_interval_beyond_the_axis_gets_an_arrow_and_is_printed_whole():
    svg = drawn(review_of("study,OR,lower,upper\nA,4,0.5,32"), limits=[0.1, 10])
    arrows = [points for points in corners(svg) if len(points) == 3]
    assert arrows and all(tip[0] > base[0] for tip, base, _ in arrows)
    assert line(svg, "A")[-1] == "4.00 [0.50, 32.00]"


@pytest.mark.parametrize(
    "display",
    [{"limits": [0, 2]}, {"limits": [3, 2]}, {"decimals": 99}, {"order": []}, {"favours": "ab"}],
)
def test_a_bad_setting_is_named_and_hides_nothing(display):
    review = review_of(COUNTS)
    warning, picture, *_ = result_blocks(review, display)
    assert warning.tone == "caution" and picture.svg == drawn(review)


def test_a_hundred_long_names_fit_on_pages_and_none_is_lost():
    names = [f"Trial {n:03} of the {'collaborative group on ' * (n % 9)}stroke" for n in range(100)]
    table = pd.DataFrame({"study": names, "subgroup": ["x", "y"] * 50, "yi": range(100), "sei": 9})
    pages = journal_forest(metamend.review(table), {})[0].pages(1.3)
    assert sorted(re.findall(r">Trial (\d+)", "".join(pages))) == [f"{n:03}" for n in range(100)]
    for page in pages:
        width, height = svg_size(page)
        assert height <= 1.3 * width < 1100 and "Weight" in page


def test_downloads():
    blocks = list(result_blocks(review_of(COUNTS), {}))
    files = {block.filename: block.make() for block in blocks if isinstance(block, Download)}
    assert files["forest.svg"].decode() == blocks[0].svg
    assert files["forest.pdf"].startswith(b"%PDF")
    picture = Image.open(io.BytesIO(files["forest.png"]))
    assert picture.info["dpi"] == approx((300, 300), abs=0.1)
    assert picture.width / 300 == approx(svg_size(blocks[0].svg)[0] / 96, rel=0.01)


def test_a_long_plot_is_shown_in_pieces_that_hold_each_study_once():
    rows = "".join(f"Trial {n}.,{n % 5},1\n" for n in range(200))
    review = metamend.review(io.StringIO(f"study,yi,sei\n{rows}"))
    html = next(result_blocks(review, {})).html()
    assert html.count("<svg") > 1 and all(html.count(f">Trial {n}.<") == 1 for n in range(200))
