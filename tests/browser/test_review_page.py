from playwright.sync_api import expect

from metamend_widgets._cli import main

SHEET = """study,m1i,sd1i,n1i,m2i,sd2i,n2i
A,10,4,50,12,4,50
B,9,5,40,10,5,40
C,8,3,60,11,3,60
D,11,,50,13,,50
"""


def test_from_a_sheet_to_a_report_that_opens_offline(server, visitor, tmp_path):
    panel = visitor.open(server.page("review"))
    expect(panel.verdict).to_contain_text("from 8 studies")
    expect(panel.result.get_by_role("link", name="Unreported SEs").first).to_have_attribute(
        "href", "missing_se.ipynb"
    )
    panel.upload(b"\x00\x01 not a table", "notes.bin")
    expect(panel.error).to_be_visible()
    panel.upload(SHEET)
    expect(panel.verdict).to_contain_text("from 4 studies")
    panel.choose("Effect measure", "Standardised mean difference")
    expect(panel.verdict).to_contain_text("from 3 studies")
    panel.type("Lowest SD", "3")
    panel.type("Highest SD", "5")
    expect(panel.verdict).to_contain_text("from 4 studies")
    assert b"imputed with a plausible SD of 3 to 5" in panel.settled().download("mended.csv")

    (tmp_path / "report.html").write_bytes(panel.download("report.html"))
    visitor.page.goto((tmp_path / "report.html").as_uri())
    expect(visitor.page.locator("figure svg")).to_have_count(4)
    expect(visitor.page.locator("figure").first).to_contain_text("D ‡")


def test_slides_show_figures_and_formulas_offline(visitor, tmp_path):
    assert main(["slides", "missing_se", "--output", str(tmp_path / "slides.html")]) == 0
    page = visitor.page
    page.goto((tmp_path / "slides.html").as_uri())
    expect(page.get_by_role("heading", level=1)).to_be_visible()
    page.keyboard.press("ArrowRight")
    assert page.locator(".current img").evaluate("picture => picture.naturalWidth") > 300
    while not page.locator(".current mfrac").count():
        page.get_by_role("button", name="Next").click()
    above, below = (
        part.bounding_box() for part in page.locator(".current mfrac").first.locator("> *").all()
    )
    assert above["y"] + above["height"] <= below["y"] + 1
