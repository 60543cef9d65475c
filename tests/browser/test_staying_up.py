"""Pages under a slow load, an idle reader, a failing network and a dead kernel."""

import re
import time
from contextlib import closing

import pytest
from playwright.sync_api import expect

from network import Relay
from pages import Visitor
from servers import running

SHEET = "study,yi,sei\nA,.2,.1\nMine,.5,"


@pytest.fixture
def relay(server):
    with closing(Relay(server)) as started:
        yield started


@pytest.fixture(scope="module", autouse=True)
def idle(server, browser):
    """A page that is left alone while the other tests of this file run."""
    person, sockets = Visitor(browser), []
    person.page.on("websocket", lambda socket: sockets.append(socket))
    person.open(server.page("missing_se"))
    yield person, sockets, time.monotonic()
    person.close()


def test_a_page_draws_and_answers_however_slowly_its_scripts_load(server, visitor):
    visitor.slow_down_scripts()
    visitor.page.goto(server.page("review"), wait_until="commit")
    expect(visitor.banner).to_contain_text("oading")
    expect(visitor.page.locator('.mm-preview [data-figure="forest"] svg')).to_be_visible()
    panel = visitor.panel(0).settled()
    expect(visitor.banner).to_be_hidden()
    expect(visitor.page.locator('[data-figure="forest"]')).to_have_count(1)
    panel.upload("study,yi,sei\nA,.2,.1\nMine,.5,.2")
    expect(panel.figure("forest")).to_contain_text("Mine")
    assert b"Mine,0.5" in panel.settled().download("mended.csv")


def test_vega_comes_from_the_kernel_if_its_file_fails(server, visitor):
    def refuse_the_large_one(route):
        response = route.fetch()
        route.abort() if len(response.body()) > 500_000 else route.fulfill(response=response)

    visitor.page.route("**/metamend/files/*", refuse_the_large_one)
    expect(visitor.open(server.page("missing_se")).figure("sensitivity")).to_be_visible()


def test_an_upload_goes_on_after_its_connection_breaks(relay, visitor):
    panel = visitor.open(relay.page("missing_se"))
    relay.cut_after(2_500_000)
    # The study comes last, and padding that was lost or repeated would shift its cells.
    panel.upload("study,yi,sei\nA,.2,.1\n" + (" " * 99_999 + "\n") * 50 + "Mine,.5,")
    expect(panel.verdict).to_contain_text("Mine")
    assert relay.cuts == 1


def test_a_silent_network_is_announced_and_the_page_comes_back_as_it_was(relay, visitor):
    panel = visitor.open(relay.page("missing_se"))
    panel.upload(SHEET)
    expect(panel.verdict).to_contain_text("Mine")
    relay.go_silent()
    panel.choose("Confidence level", "99%")
    expect(visitor.banner).to_contain_text("connection is lost")
    expect(panel.root).to_have_attribute("inert", "")
    relay.restore()
    expect(visitor.banner).to_be_hidden()
    # The lost choice must not stand beside a result that ignores it.
    expect(panel.control("Confidence level").locator("option:checked")).to_have_text("95%")
    panel.choose("Confidence level", "80%")
    expect(panel.verdict).to_contain_text("20% level")
    expect(panel.verdict).to_contain_text("Mine")


def test_a_dead_kernel_is_announced_with_a_way_back(server, visitor):
    others = set(server.kernels())
    panel = visitor.open(server.page("missing_se"))
    (kernel,) = set(server.kernels()) - others
    kernel.kill()
    expect(visitor.banner).to_contain_text("has stopped")
    expect(panel.root).to_have_attribute("inert", "")
    visitor.page.get_by_role("button", name="Start again").click()
    expect(visitor.banner).to_be_hidden()
    panel.settled().upload(SHEET)
    expect(panel.verdict).to_contain_text("Mine")


@pytest.mark.parametrize("mode", [(), ("--share",)], ids=["private", "shared"])
def test_a_kernel_ends_with_its_page_however_that_is_left(browser, mode):
    leaving = [
        lambda person: person.page.goto("about:blank"),
        lambda person: person.page.close(),
        lambda person: person.context.close(),
    ]
    with running("--warm", "0", *mode) as server:
        for leave in leaving:
            person = Visitor(browser, watched=False)
            person.page.goto(f"{server.page('index')}?token={server.token}")
            expect(person.banner).to_be_hidden()
            assert len(server.kernels()) == 1
            leave(person)
            server.wait_for_no_kernel(15)
            person.context.close()
        assert not {"403", "Traceback"} & set(server.log.read_text().split())


def test_an_idle_page_keeps_its_one_socket_and_the_terminal_stays_quiet(server, idle):
    person, sockets, since = idle
    # Past the second ping, at any usual interval.
    person.page.wait_for_timeout(1000 * max(0, since + 65 - time.monotonic()))
    assert [socket.is_closed() for socket in sockets] == [False]
    expect(person.banner).to_be_hidden()
    person.panel(0).upload(SHEET)
    expect(person.panel(0).verdict).to_contain_text("Mine")
    assert not re.search("ping[ _]timeout", server.log.read_text().lower())
    assert person.outside == person.errors == []
