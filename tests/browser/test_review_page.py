import io
import json
import os
import re
from pathlib import Path

import docx
import pytest
from playwright.sync_api import expect

import metamend
from metamend_widgets._cli import main
from pages import Visitor
from reference import reference_file

SHEET = """study,m1i,sd1i,n1i,m2i,sd2i,n2i
A,10,4,50,12,4,50
B,9,5,40,10,5,40
C,8,3,60,11,3,60
D,11,,50,13,,50
"""
# The common effect is the mean of the estimates, weighted by 100, 25 and 100.
READY = "study,yi,sei\nA,0.2,0.1\nB,0.5,0.2\nC,0.8,0.1"
PASTE = """text => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  document.dispatchEvent(new ClipboardEvent("paste", { clipboardData }));
}"""


def cell(panel, row, column):
    return panel.root.locator(f'[role=gridcell][data-row="{row}"][data-column="{column}"]')


def word_text(panel):
    content = panel.settled().download("report.docx")
    if folder := os.environ.get("METAMEND_PICTURES"):
        Path(folder, "report.docx").write_bytes(content)
    report = docx.Document(io.BytesIO(content))
    assert report.inline_shapes and report.tables
    cells = [c.text for table in report.tables for row in table.rows for c in row.cells]
    return "\n".join([*(paragraph.text for paragraph in report.paragraphs), *cells])


def look(panel, name):
    """With METAMEND_PICTURES, keeps a picture of this step in that folder."""
    if folder := os.environ.get("METAMEND_PICTURES"):
        panel.settled().page.screenshot(path=Path(folder, f"{name}.png"))


def intended(file):
    listed = json.loads(reference_file("sheets/index.json").read_text())
    return next(sheet for sheet in listed if sheet["file"] == file)


def test_from_a_sheet_to_a_report_that_opens_offline(server, visitor, tmp_path):
    panel = visitor.open(server.page("review"))
    panel.upload(b"%PDF-1.7 not a table", "paper.pdf")
    expect(panel.error).to_have_count(1)
    panel.upload(SHEET)
    expect(panel.result).to_contain_text("from 4 studies")
    panel.choose("Effect measure", "Standardised mean difference")
    expect(panel.result).to_contain_text("from 3 studies")
    panel.type("Lowest SD", "3")
    panel.type("Highest SD", "5")
    expect(panel.result).to_contain_text("from 4 studies")
    assert b"imputed with a plausible SD of 3 to 5" in panel.settled().download("mended.csv")

    (tmp_path / "report.html").write_bytes(panel.download("report.html"))
    visitor.page.goto((tmp_path / "report.html").as_uri())
    expect(visitor.page.locator("figure svg").first).to_contain_text("D ‡")


def test_a_sheet_of_many_outcomes_goes_from_the_front_page_to_word(server, visitor):
    page, panel = visitor.page, visitor.panel(0)
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto(server.page("index"))
    expect(visitor.banner).to_be_hidden()
    with page.expect_file_chooser() as chooser:
        page.get_by_role("link", name="choose a file").click()
    chooser.value.set_files(reference_file("sheets/nmn.csv"))
    page.locator(".mm-analysis", has_text="DBP").click()
    expect(panel.result).to_contain_text("Result: DBP")
    look(panel, "1-opened")
    panel.unfold("Filter the rows")
    panel.choose("Choose rows by", "precursor")
    panel.choose("Values", "NMN")
    expect(panel.result).to_contain_text("from 4 studies")
    panel.choose("Model", "Random effects, REML")
    estimate = f"{intended('nmn.csv')['estimate']:.2f}".replace("-", "−")
    expect(panel.result).to_contain_text(f"{estimate} (95%")
    panel.settled().press("Undo")
    expect(panel.result).not_to_contain_text("from 4 studies")
    panel.choose("Subgroups", "precursor")
    expect(panel.figure("forest")).to_contain_text("Test for subgroup differences")
    expect(panel.figure("forest")).to_contain_text(f"{estimate} [")
    cell(panel, 0, 0).click()
    panel.root.get_by_role("button", name="Reverse row").click()
    expect(panel.result).to_contain_text("The reviewer reversed the direction")
    cell(panel, 1, -1).click()
    panel.root.get_by_placeholder("Why is row").fill("The dose was too low")
    page.keyboard.press("Enter")
    expect(panel.result).to_contain_text("The dose was too low")
    look(panel, "2-edited")
    panel.press("Looks right")
    look(panel, "3-result")
    panel.unfold("For the report")
    panel.type("Title of the report", "NAD precursors and blood pressure")
    for outcome in ("DBP", "SBP"):
        page.get_by_label(f"Report {outcome}").check()
    expect(panel.result).to_contain_text(re.compile('The report holds "[DS]BP" and "[DS]BP"'))
    expect(panel.settled().root).to_contain_text("Kept in this browser.")
    before = panel.verdict.inner_text()

    page.reload()
    expect(panel.verdict).to_have_text(before)
    page.locator(".mm-analysis", has_text="SBP").click()
    expect(panel.result).to_contain_text("Result: SBP")
    assert not re.search("Subtotal|too low|reviewer reversed", panel.settled().result.inner_text())
    look(panel, "4-other-outcome")
    text = word_text(panel)
    assert text.startswith("NAD precursors and blood pressure\nSummary of findings")
    assert re.search(r"Figure 1\. [DS]BP.*Figure 2\. [DS]BP.*References.*Appendix", text, re.S)
    assert "left out: The dose was too low" in text and "direction reversed" in text
    expect(panel.error).to_have_count(0)


def test_a_review_is_typed_into_a_blank_sheet(server, visitor):
    visitor.page.set_viewport_size({"width": 1366, "height": 768})
    panel, keys = visitor.open(server.page("review")), visitor.page.keyboard
    look(panel, "5-first-sight")
    panel.choose("Data", "Your own data")
    expect(panel.root.get_by_role("grid")).to_be_hidden()
    expect(panel.root).not_to_contain_text("Mavridis")
    panel.choose("Data", "Type in a blank sheet: events in two groups")
    expect(panel.root.get_by_label("Treated events is read as")).to_have_value("events_1")
    look(panel, "6-blank")
    cell(panel, 0, 0).click()
    # Made up, so that each risk ratio is one half and the controls' median risk is 0.2.
    for row in ("A 2001,10,100,20,100", "B 2005,5,100,10,100", "C 2010,15,100,30,100"):
        for text in row.split(","):
            keys.type(text)
            keys.press("Tab")
    expect(panel.result).to_contain_text("from 3 studies")
    panel.choose("Effect measure", "Risk ratio")
    expect(panel.result).to_contain_text("100 fewer per 1,000")
    panel.press("Add a column")
    keys.type("Bias\n")
    expect(panel.root.get_by_label("Bias is read as")).to_be_visible()
    keys.type("low\nunclear\nhigh\n")
    expect(panel.result).to_contain_text("high")
    look(panel, "7-typed")
    panel.unfold("Further analyses")
    panel.choose("Columns with your risk of bias", "Bias")
    panel.choose("The event is", "Bad, such as death")
    panel.tick("Influence and cumulative plots")
    expect(panel.result).to_contain_text("rated at high risk of bias: C 2010.")
    expect(panel.figure("forest")).to_contain_text('A is "Bias"')
    expect(panel.figure("cumulative")).to_contain_text("2005: + B 2005")
    expect(panel.figure("baujat")).to_be_attached()
    visitor.page.locator(".mm-sections").get_by_role("button", name="Result").click()
    look(panel, "8-appraised")
    expect(panel.result).to_contain_text("(NNT) is 10 for benefit")
    expect(panel.error).to_have_count(0)


def test_a_sheet_with_a_row_per_arm_goes_to_word(server, visitor):
    panel = visitor.open(server.page("review"))
    panel.upload(reference_file("sheets/core_beliefs.csv").read_bytes())
    expect(panel.figure("forest")).to_contain_text("SZ")
    expect(panel.root.get_by_label("clinical_group is read as")).to_have_value("arm")
    panel.choose("Effect measure", "Standardised mean difference")
    estimate = f"{intended('core_beliefs.csv')['estimate']:.3f}".replace("-", "−")
    expect(panel.result).to_contain_text(estimate)
    assert estimate in word_text(panel)
    expect(panel.error).to_have_count(0)


def test_a_cochrane_review_lists_its_analyses_and_goes_to_word(server, visitor):
    path = reference_file("cochrane/CD007388_pub3-data-rows.csv")
    panel = visitor.open(server.page("review"))
    panel.upload(path.read_bytes(), path.name)
    lines = visitor.page.locator(".mm-analysis")
    expect(lines).to_have_count(87)
    expect(panel.error).to_have_count(0)
    lines.filter(has_text="1.2 Maternal death").click()
    expect(panel.result).to_contain_text("Result: 1.2 Maternal death")
    expect(lines.filter(has_text="Working…")).to_have_count(0)
    assert "Maternal death" in word_text(panel)
    expect(panel.error).to_have_count(0)


def test_the_grid_works_by_keyboard_and_a_reload_loses_nothing(server, visitor):
    panel, keys = visitor.open(server.page("review")), visitor.page.keyboard
    panel.upload(READY)
    expect(panel.result).to_contain_text("from 3 studies")
    panel.choose("Model", "Common effect")
    expect(panel.result).to_contain_text("is 0.500 (")
    panel.root.get_by_role("grid").focus()
    for key in ("ArrowDown", "ArrowDown", "ArrowRight", *"0.3", "Enter"):
        keys.press(key)
    expect(panel.result).to_contain_text("is 0.278 (")
    for key in ("ArrowUp", "Home", "Space"):
        keys.press(key)
    expect(panel.result).to_contain_text("is 0.250 (")
    keys.press("Control+z")
    expect(panel.result).to_contain_text("is 0.278 (")
    cell(panel, 2, 0).click()
    visitor.page.evaluate(PASTE, "<b>C</b>\t0.1\t0.1\r\n$x$\t0.4\t0.1\r\n")
    expect(panel.result).to_contain_text("is 0.254 (")
    expect(cell(panel, 2, 0)).to_have_text("<b>C</b>")
    expect(panel.root).to_contain_text("Kept in this browser.")

    visitor.page.reload()
    expect(panel.result).to_contain_text("is 0.254 (")
    expect(cell(panel, 3, 0)).to_have_text("$x$")
    saved = metamend.open_review(io.BytesIO(panel.settled().download("review.metamend")))
    assert saved.pooled.estimate == pytest.approx(82.5 / 325)
    panel.upload(SHEET, "other.csv")
    expect(panel.verdict).to_contain_text("mean difference")
    panel.choose("Data", "Back to trials.csv")
    expect(panel.result).to_contain_text("is 0.254 (")
    expect(panel.control("Data").locator("option:checked")).to_have_text("Your own data")
    panel.press("Forget my data")  # Playwright answers the question with "Cancel"
    visitor.page.reload()
    expect(panel.result).to_contain_text("is 0.254 (")
    visitor.page.once("dialog", lambda dialog: dialog.accept())
    panel.press("Forget my data")
    expect(panel.result).to_contain_text("from 8 studies")


def test_one_upload_serves_every_page_and_no_other_visitor(server, browser, visitor):
    panel = visitor.open(server.page("review"))
    panel.upload(READY + "\nPrivate,0.4,")
    expect(panel.root).to_contain_text("Kept in this browser.")
    expect(panel.figure("forest")).to_contain_text("Private")
    panel.unfold("More settings")
    panel.choose("Confidence level", "99%")
    expect(panel.result).to_contain_text("99% CI")
    panel.settled().result.get_by_role("link", name="Unreported SEs").click()
    expect(panel.figure("sensitivity")).to_be_attached()
    expect(panel.verdict).to_contain_text("Private")

    stranger = Visitor(browser)
    stranger.open(f"{server.page('missing_se')}?from=review")
    stranger.page.wait_for_timeout(1000)
    assert not re.search("Private|from my review</option>", stranger.page.content())
    stranger.close()

    navigation = visitor.page.locator("#mm-navigation")
    navigation.get_by_role("link", name="Hidden studies").click()
    expect(panel.result).to_contain_text("unpublished")
    assert "Private" not in panel.result.inner_text()
    panel.choose("Data", "The studies from my review")
    expect(panel.result).to_contain_text("Private")
    navigation.get_by_role("link", name="Selective reporting").click()
    context = visitor.panel_with("The effect is a")
    context.choose("A study from my review", "C")
    expect(context.control("Estimate").locator("input")).to_have_value("0.8")
    navigation.get_by_role("link", name="Review").click()
    expect(panel.figure("forest")).to_contain_text("Private")
    expect(panel.result).to_contain_text("99% CI")


def test_a_large_sheet_draws_only_the_cells_in_sight_and_fits_a_tablet(server, browser):
    headers = ["study", "yi", "sei", *(f"note {n}" for n in range(97))]
    rows = [
        [f"S{r}", f"{r % 7 / 10}", "0.2", *(f"r{r}c{n}" for n in range(97))] for r in range(2500)
    ]
    tablet = Visitor(browser, 768, 1024)
    panel = tablet.open(server.page("review"))
    panel.upload("\n".join(map(",".join, [headers, *rows])))
    grid = panel.root.get_by_role("grid")
    expect(grid).to_have_attribute("aria-rowcount", "2501")
    grid.press("Control+ArrowDown")
    grid.press("End")
    expect(cell(panel, 2499, 99)).to_have_text("r2499c96")
    assert grid.get_by_role("gridcell").count() < 400
    expect(panel.result).to_contain_text("2,500")
    box = panel.settled().root.bounding_box()
    assert box["x"] + box["width"] <= 768
    assert panel.root.evaluate("root => root.scrollWidth <= root.clientWidth + 1")
    tablet.close()
    assert tablet.errors == []


def test_slides_show_figures_and_formulas_offline(visitor, tmp_path):
    assert main(["slides", "missing_se", "--still", "--output", str(tmp_path / "slides.html")]) == 0
    page = visitor.page
    page.goto((tmp_path / "slides.html").as_uri())
    expect(page.get_by_role("heading", level=1)).to_be_visible()

    def go_on_to(selector):
        for _ in range(30):
            if page.locator(f".current {selector}").count():
                return
            page.keyboard.press("ArrowRight")
        raise AssertionError(f"no slide has {selector}")

    go_on_to("img")
    assert page.locator(".current img").first.evaluate("picture => picture.naturalWidth") > 300
    go_on_to("mfrac")
    above, below = (
        part.bounding_box() for part in page.locator(".current mfrac").first.locator("> *").all()
    )
    assert above["y"] + above["height"] <= below["y"] + 1


def test_a_suspect_is_marked_then_repaired_or_checked_with_one_click(server, visitor):
    panel = visitor.open(server.page("review"))
    panel.upload(reference_file("routes/se_as_sd.csv").read_bytes())
    panel.choose("Effect measure", "Standardised mean difference")
    expect(panel.result).to_contain_text("is −0.718")
    card, marked = (panel.root.locator(s) for s in ('[data-threat="data errors"]', ".mm-suspect"))
    expect(card).to_have_attribute("data-status", "depends")
    expect(marked).to_have_text(["1.1", "1.2"])
    panel.settled().press("Convert from SE to SD: 8.0833 and 8.6533")
    expect(panel.result).to_contain_text("is −0.262")
    expect(marked).to_have_count(0)
    panel.settled().press("Undo")
    expect(panel.result).to_contain_text("is −0.718")
    panel.settled().press("Checked, and correct")
    expect(card).to_contain_text("recorded as checked")
    expect(panel.root.locator(".mm-grid-cell.mm-checked")).to_have_text(["1.1", "1.2"])
    expect(panel.error).to_have_count(0)
