"""What a visitor waits for, in Chromium against the real server. Needs the `test` extra."""

import statistics
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd
import psutil
from playwright.sync_api import TimeoutError as PlaywrightTimeout
from playwright.sync_api import sync_playwright

import baseline
from review import mixed_sheet, sheets
from timing import print_row

sys.path.append(str(Path(__file__).parents[1] / "tests"))
pages, servers = import_module("pages"), import_module("servers")

NAMES = ("review", "missing_se", "skewness", "binary", "failsafe", "selective")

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
    """A tick, and then a change to the first number that enters an effect."""
    grid, keys = panel.root.get_by_role("grid"), panel.page.keyboard
    column = next(n for n, name in enumerate(table) if name in ("yi", "m1i", "ai", "mean1"))
    ticks, changes = [], []
    grid.press("Home")
    for _ in range(8):
        ticks.append(lap(panel, "forest", partial(keys.press, "Space")))
    for _ in range(column + 1):
        keys.press("ArrowRight")
    for digit in "12121212":
        keys.press(digit)
        changes.append(lap(panel, "forest", partial(keys.press, "Enter")))
        keys.press("ArrowUp")
    return {"a tick": statistics.median(ticks), "an edit": statistics.median(changes)}


def interactions(name: str, visitor: Any) -> list[tuple[str, float]]:
    panel, slide, flip = visitor.panel(0), ["ArrowLeft", "ArrowRight"], ["ArrowDown", "ArrowUp"]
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
        for k in (500, 50):
            panel.upload(mixed_sheet(k).to_csv(index=False))
            pages.expect(panel.result).to_contain_text(f"Of {k} studies")
            taken = redraw(panel, "Confidence level", "forest", flip * 2)
            rows.append((f"Review of {k} studies; level", taken))
        if panel.root.get_by_role("grid").count():
            for kind, table in sheets().items():
                panel.upload(table.to_csv(index=False))
                time.sleep(3)
                rows += [(f"{kind}; {step}", taken) for step, taken in edits(panel, table).items()]
    return rows


def visit(server: Any, browser: Any, name: str, *, interact: bool) -> dict[str, float]:
    wait_until_quiet(server)
    visitor = pages.Visitor(browser, watched=False)
    # As a person would, by way of the landing page.
    visitor.page.goto(server.url)
    link = visitor.page.locator(f'#rendered_cells td a[href*="{name}.ipynb"]').first
    link.wait_for()
    start = time.perf_counter()
    link.click()
    visitor.page.wait_for_function("document.querySelector('.mm-chart svg')", polling=10)
    figures = {f"{name}: first chart": 1000 * (time.perf_counter() - start)}
    visitor.page.wait_for_function("document.querySelector('.mm-panel .mm-chart svg')", polling=10)
    figures[f"{name}: controls ready"] = 1000 * (time.perf_counter() - start)
    own = visitor.page.locator("#jupyter-config-data").evaluate("e => JSON.parse(e.text).kernelId")
    (kernel,) = (
        k for k in server.kernels() if own in " ".join(k.as_dict(["cmdline"])["cmdline"] or ())
    )
    figures[f"{name}: its kernel's memory, MB"] = kernel.memory_full_info().uss / 1e6
    if interact:
        wait_until_quiet(server)
        figures |= interactions(name, visitor)
    visitor.close()
    return figures


if __name__ == "__main__":
    with (
        baseline.environment() as earlier,
        servers.running(env=earlier) as old,
        servers.running() as new,
        sync_playwright() as playwright,
    ):
        browser = pages.launch(playwright)
        print_row("Median, ms", baseline.COMMIT, "Now", "Ratio")
        print_row("---", "---:", "---:", "---:")
        for name in sys.argv[1:] or NAMES:
            runs: tuple[list[dict[str, float]], ...] = ([], [])
            for turn in range(3):
                for server, other, found in zip((old, new), (new, old), runs, strict=True):
                    wait_until_quiet(other, at_least=0)
                    try:
                        found.append(visit(server, browser, name, interact=turn == 2))
                    except PlaywrightTimeout:
                        if server is new:
                            raise
                        print(f"At {baseline.COMMIT}, {name} never drew.", file=sys.stderr)
            before, now = (pd.DataFrame(found).median() for found in runs)
            for row in now.index:
                then = before.get(row)
                cells = ("", "") if then is None else (f"{then:.0f}", f"{now[row] / then:.2f}")
                print_row(row, cells[0], f"{now[row]:.0f}", cells[1])
