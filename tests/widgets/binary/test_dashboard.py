import re

import pytest

from metamend import binary, load_example
from metamend_widgets import binary as views
from panels import assert_drawable, block_named, controls_of, problem_on, sweep, words_on


@pytest.mark.parametrize(
    "counts", [(14, 57, 24, 48), (0, 10, 0, 20), (5, 5, 0, 1), (4e5, 1e6, 5e5, 1e6)]
)
def test_the_calculator_draws_for_any_table(counts):
    panel = views.calculator()
    for box, count in zip(panel.children[0].children, counts, strict=True):
        box.value = count
    for measure in ("RD", "RR", "OR"):
        controls_of(panel)["Effect measure"].value = measure
        assert_drawable(panel)


def test_the_calculator_names_an_impossible_count():
    panel = views.calculator()
    assert "−0.425 to −0.0662" in words_on(panel)
    controls_of(panel)["Treated: events"].value = 58
    assert "cannot exceed" in problem_on(panel)


def i_squared_on(panel):
    (found,) = re.findall(r"I(?:²|\\+u00b2) = (\d+)%", str(block_named(panel, "forest").spec))
    return found


def test_pooling_shows_every_method_and_its_advice():
    panel = views.dashboard()
    assert panel.blocks[0].text.startswith("Random effects (REML, Hartung-Knapp): ")
    assert "Mantel-Haenszel | 9 | 0.668 | 0.562 | 0.793" in words_on(panel)
    assert "Random effects (DL) | 9 | 0.596 | 0.400 | 0.889" in words_on(panel)
    first = i_squared_on(panel)
    panel.method.value = "GLMM"
    assert panel.result.method == "GLMM"
    assert i_squared_on(panel) == first
    for setting in sweep(panel, skip=["Simulation runs", "Order of the forest plot"]):
        assert problem_on(panel) is None, setting


def test_sparse_unequal_trials_get_the_warning():
    n1, n2, events = binary.thesis_design(40, 60, 3, 0.05)
    rows = [f"T{i},{events[i] - i % 2:g},{n1[i]:g},{i % 2},{n2[i]:g}" for i in range(40)]
    panel = views.dashboard()
    panel.source.load(
        "sparse.csv", "\n".join(["study,ai,n1i,ci,n2i", *rows, "None,0,9,0,9", "Blank,,9,1,9"])
    )
    panel.method.value = "vst"
    assert "can miss the true effect far too often" in words_on(panel)
    assert "Avoid vst" in words_on(panel)
    assert list(block_named(panel, "excluded").frame.iloc[:, 0]) == ["Blank", "None"]


def test_one_arm_without_events_falls_back_from_mantel_haenszel():
    panel = views.dashboard()
    panel.source.load("zeros.csv", "study,ai,n1i,ci,n2i\nA,0,20,3,20\nB,0,30,2,30")
    assert_drawable(panel)
    assert "Mantel-Haenszel gives no interval here" in words_on(panel)


def test_the_explorer_has_every_preset_and_survives_every_extreme():
    panel = views.coverage_explorer()
    panel.preset.value = "3.4"
    assert "93.7% (vst)" in words_on(panel)
    panel.total.value = 40
    assert panel.preset.value == ""
    for setting in sweep(panel, skip=["Confidence level"]):
        assert problem_on(panel) is None, setting


@pytest.mark.parametrize("make", [views.simulation, views.evidence_bias, views.feasible_ratios])
def test_the_other_panels_draw(make):
    panel = make()
    panel.run()
    assert_drawable(panel)


def test_the_simulation_runs_again_only_for_what_it_depends_on(monkeypatch):
    runs, simulate = [], binary.check_methods

    def counted(*arguments, **options):
        performance = simulate(*arguments, **options)
        if performance.replicates > 1:
            runs.append(performance)
        return performance

    monkeypatch.setattr(binary, "check_methods", counted)
    board = views.dashboard()
    assert_drawable(board)
    for control, value, expected in [
        (board.order, "weight", 1),
        (board.method, "Peto", 1),
        (board.seed, 1, 2),
        (board.level, 0.9, 3),
        (board.measure, "RR", 4),
    ]:
        control.value = value
        assert_drawable(board)
        assert len(runs) == expected


def test_a_common_effect_is_advised_only_where_the_studies_agree():
    panel = views.dashboard()
    panel.measure.value, panel.method.value = "RR", "vst"
    assert "Use random effects" in words_on(panel)
    assert "is safer" not in words_on(panel) and "We recommend" not in words_on(panel)
    alike = views.dashboard(load_example("preeclampsia").iloc[[0, 5, 6]])
    assert alike.result.method == "MH"
    assert "the Mantel-Haenszel interval contains" in words_on(alike)


def test_sparse_trials_that_differ_lead_with_the_exact_likelihood():
    panel = views.dashboard()
    panel.source.load("t.csv", "ai,n1i,ci,n2i\n0,40,8,40\n8,41,1,41\n1,42,7,42\n7,43,0,43")
    assert panel.result.method == "GLMM"
    assert "heterogeneity is hard to detect" not in words_on(panel)
    panel.source.load("t.csv", "ai,n1i,ci,n2i\n0,40,5,40\n2,41,2,41\n0,42,4,42\n1,43,2,43")
    assert panel.result.method == "MH"
    assert "heterogeneity is hard to detect" in words_on(panel)
