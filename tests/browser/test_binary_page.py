from playwright.sync_api import expect

TRIALS = "study,ai,n1i,ci,n2i\nTrial A,0,30,3,30\nTrial B,1,40,4,40\nTrial C,0,25,0,25"


def test_pooling_one_table_and_coverage(server, visitor):
    pooling = visitor.open(server.page("binary"))
    expect(pooling.verdict).to_contain_text("odds ratio is 0.596")
    pooling.upload(TRIALS.replace("1,40", "41,40"))
    expect(pooling.error).to_contain_text("Trial B")
    pooling.upload(TRIALS)
    expect(pooling.verdict).to_contain_text("is 0.130")
    pooling.choose("Method", "Woolf")
    expect(pooling.verdict).to_contain_text("is 0.187")
    assert b"Trial C,no events in either arm" in pooling.settled().download("excluded.csv")

    calculator = visitor.panel(1)
    calculator.type("Treated: events", "0")
    expect(calculator.verdict).to_contain_text("odds ratio 0 to")

    explorer = visitor.panel_with("Preset").settled()
    explorer.control("Total size N").locator(".noUi-handle").press("ArrowRight")
    expect(explorer.figure("coverage")).to_contain_text("arms have 90 and 30")
