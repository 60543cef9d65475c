"""Several visitors on a shared server, and the notebooks in JupyterLab."""

import nbformat
import psutil
from playwright.sync_api import expect

from pages import WIDGETS_ARRIVE_LATE, Visitor
from servers import running


def test_a_link_without_its_token_asks_for_it(visitor):
    with running("--share", "--warm", "0") as server:
        visitor.page.goto(server.page("missing_se"))
        visitor.page.get_by_label("Token").fill(server.token)
        visitor.page.get_by_role("button", name="Open").click()
        expect(visitor.page.get_by_text("Or start from your problem")).to_be_visible()
        visitor.page.goto("about:blank")


def test_five_visitors_keep_their_own_data_and_their_kernels_end(browser):
    with running("--share", "--warm", "0") as server:
        visitors = [Visitor(browser) for _ in range(5)]
        for visitor in visitors:
            visitor.page.goto(
                f"{server.page('missing_se')}?token={server.token}", wait_until="commit"
            )
        for number, visitor in enumerate(visitors):
            expect(visitor.banner).to_have_attribute("data-state", "live")
            visitor.panel(0).settled().upload(f"study,yi,sei\nA,.2,.1\nPrivate {number},.5,")
        for number, visitor in enumerate(visitors):
            expect(visitor.panel(0).verdict).to_contain_text(f"Private {number}")
            page = visitor.page.content()
            assert [other for other in range(5) if f"Private {other}" in page] == [number]
            assert "token" not in visitor.page.url
            assert visitor.outside == []
        for visitor in visitors:
            visitor.close()
        server.wait_for_no_kernel(15)


def test_jupyterlab_shows_saved_figures_and_then_runs_the_dashboard(visitor, tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTERLAB_WORKSPACES_DIR", str(tmp_path / "workspaces"))
    with running("lab", str(tmp_path / "mine")) as server:
        page = visitor.page
        visitor.slow_down_scripts()
        page.goto(f"{server.url}/lab/tree/missing_se.ipynb?token={server.token}")
        expect(page.locator(".jp-RenderedImage img").first).to_be_attached()
        expect(page.get_by_text("Python 3 (ipykernel) | Idle")).to_be_visible()
        page.locator(".jp-MarkdownCell").first.click()
        for _ in range(3):
            page.keyboard.press("Shift+Enter")
        panel = visitor.panel(0).settled()
        expect(panel.figure("sensitivity")).to_be_attached()
        panel.upload("study,yi,sei\nA,.2,.1\nMine,.5,")
        expect(panel.verdict).to_contain_text("Mine")
        assert b"Mine,0.5" in panel.download("studies.csv")

        page.goto(f"{server.url}/lab/workspaces/second/tree/review.ipynb")
        expect(page.get_by_text("Python 3 (ipykernel) | Idle")).to_be_visible()
        page.locator(".jp-MarkdownCell").first.click()
        for _ in range(3):
            page.keyboard.press("Shift+Enter")
        panel.settled().upload("study,yi,sei\nA,.2,.1\nMine,.5,.2")
        expect(panel.figure("forest")).to_contain_text("Mine")
        panel.root.get_by_role("gridcell", name="Mine").click()
        page.keyboard.type("Added\n")  # "a" and "d" are also JupyterLab's shortcuts
        expect(panel.figure("forest")).to_contain_text("Added")
        page.goto("about:blank")
        kernels = psutil.Process(server.process.pid).children(recursive=True)
    assert psutil.wait_procs(kernels, timeout=10)[1] == []


def test_jupyterlab_draws_after_a_reload_when_widgets_arrive_during_the_last_look(
    visitor, tmp_path, monkeypatch
):
    for name in ("JUPYTERLAB_WORKSPACES_DIR", "JUPYTER_DATA_DIR"):
        monkeypatch.setenv(name, str(tmp_path / name))
    cell = nbformat.v4.new_code_cell("import ipywidgets; ipywidgets.Button(description='Pool')")
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(nbformat.v4.new_notebook(cells=[cell], metadata=kernel), tmp_path / "mine.ipynb")
    with running("lab", str(tmp_path)) as server:
        page, button = visitor.page, visitor.page.get_by_role("button", name="Pool")
        page.goto(f"{server.url}/lab/tree/mine.ipynb?token={server.token}")
        expect(page.get_by_text("Python 3 (ipykernel) | Idle")).to_be_visible()
        page.locator(".jp-CodeCell").click()
        page.keyboard.press("Control+Enter")
        expect(button).to_be_visible()
        page.keyboard.press("Control+s")
        expect(page.get_by_text("Saving completed")).to_be_visible()
        page.add_init_script(WIDGETS_ARRIVE_LATE)
        page.reload()
        page.wait_for_function("window.latePauses?.ended")
        expect(button).to_be_visible()
        page.goto("about:blank")
