"""What a visitor waits for, in Chromium against the real server. Needs the `test` extra.

It times the loading of the pages that are named, or of all. With --redraw it times their controls.
"""

import statistics
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd
import psutil
from playwright.sync_api import sync_playwright

from review import mixed_sheet, sheets, sparse_sheet
from timing import print_row

sys.path.append(str(Path(__file__).parents[1] / "tests"))
pages, servers = import_module("pages"), import_module("servers")

NAMES = ("review", "missing_se", "skewness", "binary", "failsafe", "selective")
ROUNDS = 3
_EDITED = ("yi", "m1i", "ai", "mean1", "Upper")

# From a key press to the frame that shows the named figure redrawn.
STOPWATCH = """(root, name) => {
  const figure = () => root.querySelector(`[data-figure="${name}"]`);
  const before = figure();
  window.lap = new Promise((resolve) => addEventListener("keydown", () => {
    const start = performance.now();
    const poll = () => figure() && figure() !== before
      ? requestAnimationFrame(() => resolve(performance.now() - start)) : setTimeout(poll, 2);
    poll();
  }, { once: true, capture: true }));
}"""


def wait_until_quiet(server: Any, at_least: float = 3) -> None:
    """Until every warm kernel has finished its page."""
    time.sleep(at_least)
    while True:
        with suppress(psutil.NoSuchProcess):  # the last visitor's kernel may end meanwhile
            kernels = server.kernels()
            before = sum(kernel.cpu_times().user for kernel in kernels)
            time.sleep(1.5)
            if sum(kernel.cpu_times().user for kernel in kernels) - before < 0.05:
                return


def lap(panel: Any, figure: str, press: Callable[[], None]) -> float:
    panel.settled().root.evaluate(STOPWATCH, figure)
    press()
    taken = float(panel.page.evaluate("window.lap"))
    time.sleep(0.5)
    return taken


def redraw(panel: Any, label: str, figure: str, keys: list[str]) -> float:
    control = panel.control(label).locator(".noUi-handle, select").first
    return statistics.median(lap(panel, figure, partial(control.press, key)) for key in keys)


def edits(panel: Any, table: pd.DataFrame) -> dict[str, float]:
    """A tick, and then a change to a number that enters an effect."""
    grid, keys = panel.root.get_by_role("grid"), panel.page.keyboard
    column = next(n for n, name in enumerate(table) if name in _EDITED)
    ticks, changes = [], []
    grid.press("Home")
    for _ in range(8):
        ticks.append(lap(panel, "forest", partial(keys.press, "Space")))
    for _ in range(column + 1):
        keys.press("ArrowRight")
    for digit in "34343434":
        keys.press(digit)
        changes.append(lap(panel, "forest", partial(keys.press, "Enter")))
        keys.press("ArrowUp")
    return {"a tick": statistics.median(ticks), "an edit": statistics.median(changes)}


def interactions(name: str, visitor: Any) -> list[tuple[str, float]]:
    panel, slide = visitor.panel(0), ["ArrowLeft", "ArrowRight"]
    rows = []
    if name == "missing_se":
        for model in ("Common effect", "Random effects, REML"):
            panel.choose("Model", model)
            time.sleep(1.5)
            rows.append(
                (
                    f"Plausible range; {model}",
                    redraw(panel, "Plausible range", "sensitivity", slide * 8),
                )
            )
    if name == "binary":
        explorer = visitor.panel_with("Preset")
        rows.append(
            (
                "Coverage curves at N = 100; true ratio",
                redraw(explorer, "True ratio", "coverage", slide * 5),
            )
        )
    if name == "selective":
        panel.choose("Data", "Simulated, like MEDLINE")
        for prior in ("Unimodal densities", "All densities"):
            panel.choose("Prior class", prior)
            time.sleep(1)
            taken = redraw(panel, "Lower end of S", "panel-density", ["ArrowRight"] * 4)
            rows.append((f"Truncation set to the first panel; {prior.lower()}", taken))
    if name == "review":
        tables = {f"{kind}, 50 studies": table for kind, table in sheets().items()}
        tables["Sparse counts, 50 studies"] = sparse_sheet(50)
        tables["Medians and missing SDs among means, 500 studies"] = mixed_sheet(500)
        for kind, table in tables.items():
            panel.upload(table.to_csv(index=False))
            time.sleep(3)
            rows += [(f"{kind}; {step}", taken) for step, taken in edits(panel, table).items()]
    return rows


def until_drawn(page: Any, go: Callable[[], object]) -> tuple[float, float]:
    """Seconds to the first chart, and until the whole page answers."""
    start = time.perf_counter()
    go()
    page.wait_for_function("document.querySelector('.mm-chart svg')", polling=10)
    first_chart = time.perf_counter() - start
    page.wait_for_function("document.getElementById('mm-connection').hidden", polling=10)
    return first_chart, time.perf_counter() - start


def memory_of_kernel(server: Any, page: Any) -> float:
    own = page.locator("#jupyter-config-data").evaluate("e => JSON.parse(e.text).kernelId")
    (kernel,) = (
        k for k in server.kernels() if own in " ".join(k.as_dict(["cmdline"])["cmdline"] or ())
    )
    return float(kernel.memory_full_info().uss / 1e6)


def two_visits(server: Any, browser: Any, name: str) -> dict[str, float]:
    """One visitor comes from the front page. Another arrives the moment that the first can work."""
    first, second = (pages.Visitor(browser, watched=False) for _ in range(2))
    first.page.goto(server.url)
    pages.expect(first.banner).to_be_hidden()
    wait_until_quiet(server)
    link = first.page.locator(f'#rendered_cells td a[href*="{name}.ipynb"]').first
    chart, ready = until_drawn(first.page, link.click)
    arrive = partial(second.page.goto, server.page(name), wait_until="commit")
    figures = {
        "First chart, s": chart,
        "Page ready, s": ready,
        "Next visitor's page ready, s": until_drawn(second.page, arrive)[1],
        "Memory, MB": memory_of_kernel(server, first.page),
    }
    first.close()
    second.close()
    return figures


def print_loading(warm: Any, cold: Any, browser: Any, names: Sequence[str]) -> None:
    print("Medians, and in brackets their ratio to a server with --warm 0")
    for name in names:
        runs: tuple[list[dict[str, float]], ...] = ([], [])
        for _ in range(ROUNDS):
            for server, found in zip((warm, cold), runs, strict=True):
                wait_until_quiet(warm, at_least=1)
                found.append(two_visits(server, browser, name))
        ours, plain = (pd.DataFrame(found).median() for found in runs)
        if name == names[0]:
            print_row("Page", *ours.index)
            print_row("---", *["---:"] * len(ours))
        *times, memory = ours
        cells = (f"{t:.1f} ({t / other:.2f})" for t, other in zip(times, plain, strict=False))
        print_row(name, *cells, f"{memory:.0f}")


def print_redrawing(server: Any, browser: Any, names: Sequence[str]) -> None:
    """The first row is the plainest slider, and the others are compared with it."""
    print_row("From a key press to the redrawn chart", "Median, ms", "÷ the first")
    print_row("---", "---:", "---:")
    plainest = 0.0
    for name in dict.fromkeys(["missing_se", *names]):
        visitor = pages.Visitor(browser, watched=False)
        visitor.open(server.page(name))
        wait_until_quiet(server)
        for label, taken in interactions(name, visitor):
            plainest = plainest or taken
            print_row(label, f"{taken:,.0f}", f"{taken / plainest:.1f}")
        visitor.close()


if __name__ == "__main__":
    chosen = [name for name in sys.argv[1:] if name in NAMES] or NAMES
    with servers.running("--warm", "0") as cold, sync_playwright() as playwright:
        browser = pages.launch(playwright)
        if "--redraw" in sys.argv:
            print_redrawing(cold, browser, chosen)
        else:
            with servers.running() as warm:
                print_loading(warm, cold, browser, chosen)
