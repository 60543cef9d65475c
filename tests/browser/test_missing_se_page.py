from playwright.sync_api import expect

TRIALS = """study,mean1,sd1,n1,mean2,sd2,n2
<b>A&B</b> $x$,10,4,50,12,4,50
=1+1,9,4,50,10,4,50
Trial C,11,,50,13,,50
"""


def test_from_the_landing_page_to_a_verdict_on_own_trials(server, visitor, tmp_path):
    page = visitor.page
    page.goto(server.url)
    # Voila moves the text as it starts, and a click at that instant reaches nothing.
    expect(visitor.banner).to_have_attribute("data-state", "live")
    page.get_by_role("link", name="no standard error").click()
    panel = visitor.panel(0).settled()
    expect(panel.verdict).to_contain_text("Impasse")
    expect(panel.figure("forest")).to_contain_text("Study 5 ‡")

    panel.drag("Plausible range", 0.26, handle=1)
    expect(panel.verdict).to_contain_text("result is significant at the 5% level for every")
    panel.control("Plausible range").locator(".noUi-handle").nth(1).press("End")
    expect(panel.verdict).to_contain_text("Impasse")

    panel.upload(TRIALS.replace("9,4", "9,-4"))
    expect(panel.error).to_contain_text("=1+1")
    expect(panel.error).to_contain_text("sd1")
    oversized = tmp_path / "huge.csv"
    with oversized.open("wb") as file:
        file.truncate(2**30)
    panel.root.locator("input[type=file]").set_input_files(oversized)
    expect(panel.root.locator(".mm-refusal")).to_contain_text("the limit is")

    # Larger than one piece, and than the 10 MB that a plain Jupyter socket takes.
    panel.upload(TRIALS + (" " * 999 + "\n") * 12_000)
    expect(panel.verdict).to_contain_text("Trial C")
    expect(panel.figure("forest")).to_contain_text("<b>A&B</b> $x$")
    expect(panel.result.get_by_role("cell", name="<b>A&B</b> $x$")).to_be_visible()
    assert b"\n'=1+1,-1.0," in panel.download("studies.csv")
    assert b"&lt;b&gt;A&amp;B" in panel.download("forest.svg")
    assert panel.download("forest.png").startswith(b"\x89PNG")

    panel.unfold("Paste from a spreadsheet")
    assert b"Trial A" in panel.download("template.csv")
    panel.type("Cells", "study\tnumber\tse\nA\t0.2\t0.1\nPasted\t0.5\t\n")
    expect(panel.result).to_contain_text('"number" as the estimate')
    expect(panel.verdict).to_contain_text("Pasted")
    panel.type("Cells", "study\tnumber\nA\t0.2\nAnother\t0.5\n")
    expect(panel.error).to_be_visible()
    panel.choose("number", "estimate")
    expect(panel.verdict).to_contain_text("Another")

    simulation = visitor.panel_with("Run the simulation")
    simulation.press("Run the simulation")
    expect(simulation.verdict).to_contain_text("200 simulated")
    page.get_by_role("link", name="All questions").first.click()
    expect(page.get_by_role("link", name="a median, not a mean")).to_be_visible()
