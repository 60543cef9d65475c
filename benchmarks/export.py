"""A saved file beside its live page, in Chromium. Needs the `test` extra."""

import statistics
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from playwright.sync_api import sync_playwright

from browser import lap, pages, servers
from timing import print_row

# For each page: a slider, and a figure that it redraws.
SLIDERS = {
    "missing_se": ("Plausible range", "sensitivity"),
    "failsafe": ("Chance of publication", "selection-curve"),
    "selective": ("Lower end of S", "histogram"),
}


def redraw(panel: Any, label: str, figure: str, keys: tuple[str, str]) -> float:
    handle = panel.control(label).locator(".noUi-handle, input[type=range]").first
    return statistics.median(lap(panel, figure, partial(handle.press, key)) for key in keys * 3)


def main() -> None:
    print_row("Page", "Saving", "Size", "Live redraw", "Redraw in the file", "Ratio")
    print_row(*["---"] * 6)
    with (
        sync_playwright() as playwright,
        servers.running("--warm", "0") as server,
        TemporaryDirectory() as folder,
    ):
        visitor = pages.Visitor(pages.launch(playwright))
        for name, (label, figure) in SLIDERS.items():
            panel, start = visitor.open(server.page(name)), time.perf_counter()
            with visitor.page.expect_download(timeout=0) as download:
                panel.press("Save this page as one HTML file")
            download.value.save_as(path := Path(folder, f"{name}.html"))
            saving = time.perf_counter() - start
            keys = ("ArrowLeft", "ArrowRight")
            if name == "selective":
                # A step inside one bin of the histogram redraws nothing. One starts at 2.205,
                # so go to 2.21 first.
                for key in "PageUp", "PageUp", "ArrowRight":
                    panel.control(label).locator(".noUi-handle").press(key)
                    time.sleep(2)
            live = redraw(panel, label, figure, keys)
            saved = redraw(visitor.open(path.as_uri()), label, figure, keys)
            sizes = f"{saving:.0f} s", f"{path.stat().st_size / 1e6:.1f} MB"
            print_row(name, *sizes, f"{live:.0f} ms", f"{saved:.0f} ms", f"{live / saved:.1f}")


if __name__ == "__main__":
    main()
