"""What a visitor waits for, in Chromium against the real server. Needs the `test` extra."""

import statistics
import sys
import time
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
from playwright.sync_api import sync_playwright

import baseline
import metamend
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


def wait_until_quiet(server: Any, at_least: float = 3) -> list[psutil.Process]:
    """Until every warm kernel has finished its page."""
    parent = psutil.Process(server.process.pid)
    time.sleep(at_least)
    while True:
        kernels = parent.children()
        before = sum(kernel.cpu_times().user for kernel in kernels)
        time.sleep(1.5)
        if sum(kernel.cpu_times().user for kernel in kernels) - before < 0.05:
            return kernels


def redraw(panel: Any, label: str, figure: str, keys: list[str]) -> float:
    control = panel.control(label).locator(".noUi-handle, select").first
    laps = []
    for key in keys:
        panel.settled().root.evaluate(STOPWATCH, figure)
        control.press(key)
        laps.append(panel.page.evaluate("window.lap"))
        time.sleep(0.3)
    return float(statistics.median(laps))


def sheet(k: int) -> str:
    """The simulated example sheet, repeated with some noise."""
    table = metamend.load_example("simulated_sheet")
    table = pd.concat([table] * (k // len(table) + 1), ignore_index=True).head(k)
    table["study"] = [f"Simulated {number}" for number in range(k)]
    table["mean1"] += np.random.default_rng(0).normal(0, 1, k).round(1) * table["sd1"].notna()
    return table.to_csv(index=False)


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
        for prior in ("Unimodal densities", "All densities"):
            panel.choose("Prior class", prior)
            time.sleep(1)
            lap = redraw(panel, "Lower end of S", "panel-density", ["ArrowRight"] * 4)
            rows.append((f"Truncation set to the first panel; {prior.lower()}", lap))
    if name == "review":
        for k in (50, 500):
            panel.upload(sheet(k))
            pages.expect(panel.result).to_contain_text(f"Of {k} studies")
            rows.append(
                (
                    f"Review of {k} studies; level",
                    redraw(panel, "Confidence level", "checks", flip * 2),
                )
            )
    return rows


def visit(server: Any, browser: Any, name: str, *, interact: bool) -> dict[str, float]:
    kernels = wait_until_quiet(server)
    visitor = pages.Visitor(browser, watched=False)
    # As a person would, by way of the landing page.
    visitor.page.goto(server.url)
    link = visitor.page.locator(f'#rendered_cells a[href*="{name}.ipynb"]').first
    link.wait_for()
    start = time.perf_counter()
    link.click()
    visitor.page.wait_for_function("document.querySelector('.mm-chart svg')", polling=10)
    figures = {f"{name}: first chart": 1000 * (time.perf_counter() - start)}
    visitor.page.wait_for_function("document.querySelector('.mm-panel .mm-chart svg')", polling=10)
    figures[f"{name}: controls ready"] = 1000 * (time.perf_counter() - start)
    own = visitor.page.locator("#jupyter-config-data").evaluate("e => JSON.parse(e.text).kernelId")
    (kernel,) = (k for k in kernels if k.is_running() and own in " ".join(k.cmdline()))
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
                    found.append(visit(server, browser, name, interact=turn == 2))
            before, now = (pd.DataFrame(found).median() for found in runs)
            for row in now.index:
                ratio = now[row] / before[row]
                print_row(row, f"{before[row]:.0f}", f"{now[row]:.0f}", f"{ratio:.2f}")
