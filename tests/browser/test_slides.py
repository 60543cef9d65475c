"""Each deck fits a projector, from its aims to what to remember."""

import pytest

from metamend_widgets._cli import main

SIZES = """() => [...document.querySelectorAll("section")].map((slide) => {
  slide.classList.add("current");
  const zooms = [...slide.children].map((node) => Number(node.style.zoom || 1));
  return [slide.scrollWidth, slide.scrollHeight, Math.min(...zooms), slide.innerText];
})"""


@pytest.mark.parametrize("name", ["missing_se", "skewness", "binary", "failsafe"])
def test_no_slide_overflows_or_is_set_small(name, visitor, tmp_path):
    assert main(["slides", name, "--output", str(tmp_path / "slides.html")]) == 0
    visitor.page.set_viewport_size({"width": 1280, "height": 720})
    visitor.page.goto((tmp_path / "slides.html").as_uri())
    slides = visitor.page.evaluate(SIZES)
    for width, height, zoom, text in slides:
        assert width <= 1280 and height <= 720 and zoom > 0.79 and height > 120, text
    texts = [slide[-1] for slide in slides]
    assert "Aims" in texts[0]
    assert any(text.startswith("What to remember") for text in texts[-3:])
