import re

from playwright.sync_api import expect

STUDIES = "study,yi,sei\nTrial A,.9,.2\nTrial B,.8,.2\nTrial C,-.3,.2\nTrial D,.1,.2"


def test_own_studies_and_the_simulation(server, visitor):
    panel = visitor.open(server.page("failsafe"))
    expect(panel.figure("funnel")).to_be_visible()
    panel.settled().control("Chance of publication").locator(".noUi-handle").press("ArrowRight")
    expect(panel.verdict).to_contain_text("published 20% as often")
    panel.settled().unfold("Copy as Python")
    panel.upload(STUDIES.replace(".9", "1"))
    expect(panel.result.locator(".mm-code pre", has_text="Trial A,1,.2")).to_be_visible()
    panel.upload(STUDIES.replace(".8,.2", ".8,-.2"))
    expect(panel.error).to_contain_text("Trial B")
    panel.upload(STUDIES)
    expect(panel.verdict).to_contain_text("take 17 unpublished")
    panel.unfold("More settings")
    panel.choose("Significance level α", "1%")
    expect(panel.verdict).to_contain_text("take 7 unpublished")  # 7.5² / 2.326² − 4
    assert b"Rosenthal,7," in panel.settled().download("numbers.csv")

    simulation = visitor.panel_with("True z-scores")
    simulation.choose("True z-scores", "Normal, with your mean and SD")
    expect(simulation.verdict).to_contain_text(
        re.compile(r"contains the true value (2[6-9]|3[0-2])%")
    )
