from playwright.sync_api import expect

RESULTS = 'study,result\n<b>A&B</b>,"t(28) = 2.5"\nTrial B,p < .001\nTrial C,z = 3.4\n'


def test_from_a_real_corpus_to_ones_own_results(server, visitor):
    board = visitor.open(server.page("selective"))
    context = visitor.panel(1).settled()
    expect(board.verdict).to_contain_text("5% to 12% have at least 80% power")
    board.choose("Prior class", "All densities")
    expect(board.verdict).to_contain_text("2% to 21% have at least 80% power")
    board.choose("Prior class", "Unimodal densities")
    expect(board.result).to_contain_text("34,720 with |z| of 2.205 or more")
    expect(context.result).to_contain_text("drawn at random from the corpus")
    board.choose("Data", "Simulated, like MEDLINE")
    expect(board.verdict).to_contain_text("The corpus is simulated")
    board.settled()
    expect(board.result.locator('[data-figure^="panel-"]')).to_have_count(8)
    left, right = (board.figure(f"panel-{name}").bounding_box() for name in ("power", "sign"))
    assert left["y"] == right["y"]
    assert b"Simulated data" in board.download("panel-replication.svg")
    assert b"At least 80% power" in board.download("power.csv")

    expect(context.verdict).to_contain_text("z = −2.22")
    context.type("Upper limit", "0.8")
    expect(context.verdict).to_contain_text("z = −3.99")

    board.drag("Lower end of S", 0.2)
    expect(board.figure("misfit-unimodal")).to_be_visible()
    expect(context.verdict).to_contain_text("is rejected")
    board.choose("Truncation set S", "From 2.24 (p ≤ 0.025)")
    expect(board.result).to_contain_text("of 2.24 or more")

    board.choose("Data", "Cochrane, 23,474 trials")
    board.choose("Truncation set S", "No truncation")
    expect(board.result).to_contain_text("type 1 under “Group scores up to”")
    board.unfold("More settings")
    board.type("Group scores up to", "1")
    expect(board.result).to_contain_text("6.9% to 14.0%")
    board.choose("Truncation set S", "From 2.24 (p ≤ 0.025)")

    board.upload("z\n0.001\n0.02\n0.03\n0.04\n")
    expect(board.error).to_contain_text("p-values")
    board.upload(RESULTS)
    expect(board.result).to_contain_text(
        "3 results read, 1 dropped as unusable. The analysis uses the 2"
    )
    expect(board.settled().figure("histogram")).not_to_contain_text("Simulated")
    expect(context.verdict).to_contain_text("Given the corpus")
