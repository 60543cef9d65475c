"""Each deck fits a projector, from its aims to what to remember."""

import pytest
from playwright.sync_api import expect

from metamend_widgets._cli import main

SIZES = """() => [...document.querySelectorAll("section")].map((slide) => {
  slide.classList.add("current");
  const zooms = [...slide.children].map((node) => Number(node.style.zoom || 1));
  const titled = [...slide.children].slice(0, 2).some((node) => /^H\\d$/.test(node.tagName));
  const row = [slide.scrollWidth, slide.scrollHeight, Math.min(...zooms), titled, slide.innerText];
  slide.classList.remove("current");
  return row;
})"""


def open_deck(visitor, folder, *arguments):
    assert main(["slides", *arguments, "--output", str(folder / "slides.html")]) == 0
    visitor.page.set_viewport_size({"width": 1280, "height": 720})
    visitor.page.goto((folder / "slides.html").as_uri())
    slides = visitor.page.evaluate(SIZES)
    for width, height, zoom, titled, text in slides:
        assert width <= 1280 and height <= 720 and zoom > 0.79 and height > 120 and titled, text
    return [slide[-1] for slide in slides]


@pytest.mark.parametrize(
    "name", ["missing_se", "skewness", "binary", "failsafe", "selective", "review"]
)
def test_each_slide_has_a_title_and_fits(name, visitor, tmp_path):
    texts = open_deck(visitor, tmp_path, name, "--still")
    assert 15 <= len(texts) <= 25
    assert "Aims" in " ".join(texts[:2])
    assert texts[-1].startswith("What to remember")


def test_a_teaching_picture_keeps_its_sliders(visitor, tmp_path):
    texts = open_deck(visitor, tmp_path, "skewness")
    number = next(n for n, text in enumerate(texts, 1) if "Set the skew to 0" in text)
    for _ in range(number - 1):
        visitor.page.keyboard.press("ArrowRight")
    slide = visitor.page.locator("section.current")
    expect(slide.locator(".mm-chart svg")).to_be_visible()
    expect(slide).not_to_contain_text("converts to mean 0.00")
    skew = slide.get_by_role("slider", name="Skew")
    while skew.get_attribute("aria-valuetext") != "0":
        assert int(skew.input_value()) > 0
        skew.press("ArrowLeft")
    expect(slide).to_contain_text("converts to mean 0.00")
    skew.press("PageDown")
    expect(visitor.page.locator("nav")).to_contain_text(f"{number + 1} / ")
