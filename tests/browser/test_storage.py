"""Files and studies that travel between pages through the browser's store."""

from playwright.sync_api import expect

from metamend._reading import MAX_FILE_BYTES

SHEET = "study,yi,sei\nA,.2,.1\nB,.3,.2\nMine,.5,"
FULL = """() => {
  IDBObjectStore.prototype.put = () => { throw new DOMException("", "QuotaExceededError"); };
}"""


def choose_on_the_front_page(server, visitor, path):
    visitor.page.goto(server.page("index"))
    expect(visitor.banner).to_be_hidden()
    with visitor.page.expect_file_chooser() as chooser:
        visitor.page.get_by_role("link", name="choose a file").click()
    chooser.value.set_files(path)
    return visitor.page.get_by_role("alert")


def test_a_file_over_the_limit_is_refused_on_the_front_page(server, visitor, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    refusal = choose_on_the_front_page(server, visitor, tmp_path / "huge.csv")
    expect(refusal).to_contain_text("huge.csv is 513 MB, and the limit is 512 MB")
    assert visitor.page.url == server.page("index")


def test_a_file_that_the_browser_has_no_room_for_is_refused_with_a_way_on(
    server, visitor, tmp_path
):
    quota = {"origin": server.url, "quotaSize": 1}
    visitor.context.new_cdp_session(visitor.page).send("Storage.overrideQuotaForOrigin", quota)
    (tmp_path / "mine.csv").write_text(SHEET)
    refusal = choose_on_the_front_page(server, visitor, tmp_path / "mine.csv")
    expect(refusal).to_contain_text("mine.csv was not opened")
    refusal.get_by_role("link").click()
    panel = visitor.panel(0).settled()
    panel.upload(SHEET)
    expect(panel.result).to_contain_text("Mine")
    expect(panel.root).to_contain_text("cannot keep your work")


def test_older_studies_never_pass_for_those_that_could_not_be_kept(server, visitor):
    panel = visitor.open(server.page("review"))
    panel.upload(SHEET.replace("Mine", "Older"))
    expect(panel.root).to_contain_text("Kept in this browser")
    visitor.page.evaluate(FULL)
    panel.upload(SHEET)
    expect(panel.root).to_contain_text("cannot keep your work")
    panel.settled()
    visitor.open(f"{server.page('missing_se')}?from=review")
    expect(panel.root.get_by_role("alert")).to_contain_text("could not bring the studies")
    expect(panel.result).not_to_contain_text("Older")
