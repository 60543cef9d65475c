"""The dashboards under a path of another host name, behind nginx with HTTPS."""

import pytest
from playwright.sync_api import expect

from pages import PUBLIC_NAME, Visitor
from proxy import LOGIN, nginx
from servers import free_port, running

SHEET = {"name": "mine.csv", "mimeType": "text/csv", "buffer": b"study,yi,sei\nA,.2,.1\nMine,.5,.2"}


@pytest.mark.parametrize("share", [True, False], ids=["token", "password"])
def test_a_visitor_goes_from_the_front_page_to_a_download(browser, share):
    port = free_port()
    base = f"https://{PUBLIC_NAME}:{port}/metamend/"
    flags = ["--share"] if share else []
    with (
        running("--warm", "0", "--base-url", base, *flags) as server,
        nginx(port, server, with_password=not share),
    ):
        visitor = Visitor(browser, watched=False, ignore_https_errors=True, http_credentials=LOGIN)
        page, panel = visitor.page, visitor.panel(0)
        assert f"Give collaborators {base}" in server.log.read_text()
        if share:
            assert page.goto(base).status == 403
        responses = []
        page.on("response", lambda response: responses.append(response))
        if share:
            page.get_by_label("Token").fill(server.token)
            page.get_by_role("button", name="Open").click()
        else:
            page.goto(base)
        expect(visitor.banner).to_have_attribute("data-state", "live")
        with page.expect_file_chooser() as chooser:
            page.get_by_role("link", name="choose a file").click()
        chooser.value.set_files(SHEET)
        expect(panel.figure("forest")).to_contain_text("Mine")
        assert b"Mine,0.5" in panel.settled().download("mended.csv")
        expect(visitor.banner).to_be_hidden()
        current = page.locator("#mm-navigation [aria-current]")
        expect(current).to_have_attribute("href", "/metamend/voila/render/review.ipynb")

        fetched = [response for response in responses if response.url.startswith("http")]
        assert [r.url for r in fetched if r.status >= 400 or not r.url.startswith(base)] == []
        logins = [c for c in visitor.context.cookies() if c["name"] != "_xsrf"]
        assert not share or [(c["path"], c["secure"]) for c in logins] == [("/metamend/", True)]
        assert visitor.errors == []
        visitor.close()
        server.wait_for_no_kernel(15)
