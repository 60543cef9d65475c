"""A dashboard that was saved as one file works from the disk, with no server."""

import os

import pytest
from playwright.sync_api import expect

from firefox import find_firefox, firefox, until
from metamend import load_example
from metamend_widgets import missing_se, selective, skewness

MARKUP = "</script><img src=x onerror=document.title='run'>"
RIGHT_ARROW = "\ue014"


@pytest.fixture(scope="module")
def lesson(tmp_path_factory):
    """The file, and what the live panel says before and after one step of its first slider."""
    panel = selective.bias_and_variance()
    path = panel.export(tmp_path_factory.mktemp("saved") / "lesson.html")
    before = panel.blocks[0].text
    panel.children[-1].children[0].children[0].value = 0.55
    assert panel.blocks[0].text != before
    return path, before, panel.blocks[0].text


def test_a_slider_works_in_chromium(lesson, visitor):
    path, before, after = lesson
    panel = visitor.open(path.as_uri())
    expect(panel.verdict).to_have_text(before)
    drawn = panel.figure("bias-and-variance").inner_html()
    visitor.page.get_by_role("slider").press("ArrowRight")
    expect(panel.verdict).to_have_text(after)
    assert panel.figure("bias-and-variance").inner_html() != drawn
    assert b"Worst bias" in panel.download("bias-and-variance.svg")
    assert panel.download("bias-and-variance.png").startswith(b"\x89PNG")


def test_a_slider_works_in_firefox(lesson, tmp_path):
    if not find_firefox():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Firefox is not on the PATH")
    path, before, after = lesson
    with firefox(tmp_path / "profile") as browser:
        browser.ask("Navigate", url=path.as_uri())
        verdict = "document.querySelector('.mm-verdict')?.textContent"
        until(lambda: browser.evaluate("document.querySelectorAll('.mm-chart svg path').length"))
        assert browser.evaluate(verdict) == before
        browser.press("input[type=range]", RIGHT_ARROW)
        until(lambda: browser.evaluate(verdict) == after)


def test_both_handles_of_the_plausible_range_work(visitor, tmp_path, monkeypatch):
    monkeypatch.setattr("metamend_widgets.missing_se._ranges._SAVED_STOPS", 2)
    path = missing_se.dashboard().export(tmp_path / "page.html")  # 0.085, 0.17, 0.28 and 0.56
    panel = visitor.open(path.as_uri())
    expect(panel.verdict).to_contain_text("t runs from 1.87 to 2.08")
    lower, upper = visitor.page.get_by_role("slider").all()
    lower.press("Home")
    box = upper.bounding_box()
    visitor.page.mouse.move(box["x"] + 8 + (box["width"] - 16) * 2 / 3, box["y"] + 9)
    visitor.page.mouse.down()
    visitor.page.mouse.move(box["x"], box["y"] + 9, steps=4)  # it stops beside the other handle
    visitor.page.mouse.up()
    expect(panel.root.locator("output")).to_have_text("0.085 to 0.17")
    # With W = 14.4988, θ₋ = 0.3949, y = 0.621 and w = 1/0.085, t = (Wθ₋ + wy)/√(W + w) = 2.54.
    expect(panel.verdict).to_contain_text("t runs from 2.08 to 2.54")


def test_the_button_saves_the_users_data_and_their_text_stays_text(server, visitor, tmp_path):
    table = load_example("alt")
    table.iloc[0, 0] = MARKUP
    visitor.open(server.page("skewness"))
    live = visitor.panel_with("Skewed studies").settled()
    live.upload(table.to_csv(index=False), "<b>mine.csv")
    expect(live.result).to_contain_text(MARKUP)
    live.settled()
    with visitor.page.expect_download() as started:
        live.press("Save this page as one HTML file")
        expect(live.root.get_by_role("progressbar", name="Saving")).to_be_visible()
    started.value.save_as(path := tmp_path / started.value.suggested_filename)
    assert path.name == "medians-and-skewness.html" and path.stat().st_size < 3_000_000

    saved = visitor.open(path.as_uri())
    expect(visitor.page.locator(".mm-about").first).to_contain_text("holds its data")
    expect(saved.root.locator(".mm-fixed")).to_contain_text("Confidence level: 95%")
    expect(saved.root.locator(".mm-fixed")).to_contain_text("<b>mine.csv")
    saved.choose("Skewed studies", "Exclude them")
    expected = skewness.dashboard(table)
    expected.choice.value = "exclude"
    expect(saved.verdict).to_have_text(expected.blocks[0].text)
    expect(saved.result).to_contain_text(MARKUP)
    assert visitor.page.locator("img, b").count() == 0
    csv = next(block for block in expected.blocks if hasattr(block, "csv"))
    assert saved.download(f"{csv.name}.csv") == csv.csv()
