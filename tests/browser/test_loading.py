"""A page draws however its parts are timed, and says so if it cannot."""

import pytest
from playwright.sync_api import expect

from pages import WIDGETS_ARRIVE_LATE, Visitor
from servers import running, with_kernels_that_run

ONCE_WITH_AN_UNKNOWN_WIDGET = r"""
if (performance.getEntriesByType("navigation")[0].type !== "reload") {
  const parse = JSON.parse;
  JSON.parse = (text) => parse(`${text}`.replace(/"model_id": "\w+"/, '"model_id": "unknown"'));
}"""
NO_SOCKETS = """WebSocket = class extends WebSocket {
  constructor(url, ...rest) { super(url.replace("/channels", "/refused"), ...rest); }
}"""


def test_a_page_draws_when_its_widgets_arrive_during_the_last_look(server, visitor):
    visitor.context.add_init_script(WIDGETS_ARRIVE_LATE)
    visitor.page.goto(server.page("missing_se"))
    visitor.page.wait_for_function("window.latePauses?.ended")
    expect(visitor.panel(0).settled().figure("sensitivity")).to_be_visible()
    expect(visitor.banner).to_have_attribute("data-state", "live")


def test_a_page_that_lacks_a_widget_says_so_and_a_reload_mends_it(server, visitor):
    visitor.context.add_init_script(ONCE_WITH_AN_UNKNOWN_WIDGET)
    visitor.page.goto(server.page("missing_se"))
    expect(visitor.banner).to_contain_text("could not be drawn")
    visitor.banner.get_by_text("Reload").click()
    expect(visitor.panel(0).settled().figure("sensitivity")).to_be_visible()
    expect(visitor.banner).to_be_hidden()


def test_a_page_that_was_cut_short_says_so(server, visitor):
    def cut_short(route):
        route.fulfill(body=route.fetch().text().partition("<h1")[0], content_type="text/html")

    visitor.page.route(server.page("index"), cut_short)
    visitor.page.goto(server.page("index"))
    expect(visitor.banner).to_contain_text("could not be drawn")


def test_a_socket_that_never_opens_is_named_as_the_cause(server, visitor):
    visitor.context.add_init_script(NO_SOCKETS)
    visitor.page.goto(server.page("index"))
    visitor.page.evaluate("() => { performance.now = () => 1e7; }")
    expect(visitor.banner).to_contain_text("blocking WebSockets")


@pytest.mark.parametrize("script", ["**/voila.js", "**/metamend/files/*"], ids=["Voila", "ours"])
def test_a_script_that_does_not_arrive_is_announced(browser, server, script):
    visitor = Visitor(browser)
    visitor.page.route(script, lambda route: route.abort())
    visitor.page.goto(server.page("index"))
    expect(visitor.banner).to_contain_text("could not be drawn")
    expect(visitor.banner.get_by_text("Reload")).to_be_visible()
    visitor.close()


def test_a_cell_that_fails_is_announced_on_the_page_and_in_the_terminal(visitor, tmp_path):
    variables = with_kernels_that_run("import sys; sys.modules['pandas'] = None", tmp_path)
    with running("--warm", "0", env=variables) as server:
        visitor.page.goto(server.page("missing_se"))
        expect(visitor.banner).to_contain_text("could not be drawn")
        assert "import of pandas halted" in server.log.read_text()
        visitor.page.goto("about:blank")


def test_a_page_that_recovers_does_not_cancel_the_link_that_was_clicked(server, visitor):
    page, held = visitor.page, []
    visitor.context.add_init_script(NO_SOCKETS)
    page.route("**/metamend/visit/*", lambda route: route.abort())
    page.goto(server.page("index"))
    expect(visitor.banner).to_contain_text("connection is lost")
    page.route(server.page("missing_se"), lambda route: held.append(route))
    with page.expect_request(server.page("missing_se")):
        page.get_by_role("link", name="Unreported SEs").click(no_wait_after=True)
    with page.expect_response("**/metamend/visit/*"):
        page.route("**/metamend/visit/*", lambda route: route.fulfill(json={"alive": True}))
    page.wait_for_timeout(500)  # a reload would have begun by now
    held[0].fulfill(body="Arrived", content_type="text/html")
    expect(page).to_have_url(server.page("missing_se"), timeout=20_000)
