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


def wait_until_quiet(server: Any) -> list[psutil.Process]:
    """Until every warm kernel has finished its page."""
    parent = psutil.Process(server.process.pid)
    time.sleep(5)
    while True:
        kernels = parent.children()
        before = sum(kernel.cpu_times().user for kernel in kernels)
        time.sleep(1.5)
        if sum(kernel.cpu_times().user for kernel in kernels) - before < 0.05:
            return kernels


def redraw(panel: Any, label: str, figure: str, keys: list[str]) -> str:
    control = panel.control(label).locator(".noUi-handle, select").first
    laps = []
    for key in keys:
        panel.settled().root.evaluate(STOPWATCH, figure)
        control.press(key)
        laps.append(panel.page.evaluate("window.lap"))
        time.sleep(0.3)
    return f"{statistics.median(laps):.0f} ({max(laps):.0f})"


def sheet(k: int) -> str:
    """The simulated example sheet, repeated with some noise."""
    table = metamend.load_example("simulated_sheet")
    table = pd.concat([table] * (k // len(table) + 1), ignore_index=True).head(k)
    table["study"] = [f"Simulated {number}" for number in range(k)]
    table["mean1"] += np.random.default_rng(0).normal(0, 1, k).round(1) * table["sd1"].notna()
    return table.to_csv(index=False)


def interactions(name: str, visitor: Any) -> list[tuple[str, str]]:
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


if __name__ == "__main__":
    with servers.running() as server, sync_playwright() as playwright:
        browser, redraws = pages.launch(playwright), []
        print_row("Page", "First chart, s", "Memory of its kernel, MB")
        print_row("---", "---:", "---:")
        for name in sys.argv[1:] or NAMES:
            seconds = []
            for visit in range(3):
                kernels = wait_until_quiet(server)
                visitor = pages.Visitor(browser, watched=False)
                # As a person would, by way of the landing page.
                visitor.page.goto(server.url)
                link = visitor.page.locator(f'#rendered_cells a[href*="{name}.ipynb"]')
                link.wait_for()
                start = time.perf_counter()
                link.click()
                visitor.page.locator(".mm-chart svg").first.wait_for()
                seconds.append(time.perf_counter() - start)
                own = visitor.page.locator("#jupyter-config-data").evaluate(
                    "e => JSON.parse(e.text).kernelId"
                )
                (kernel,) = (k for k in kernels if k.is_running() and own in " ".join(k.cmdline()))
                memory = kernel.memory_full_info().uss / 1e6
                if visit == 2:
                    wait_until_quiet(server)
                    redraws += interactions(name, visitor)
                visitor.close()
            print_row(name, f"{statistics.median(seconds):.1f}", f"{memory:.0f}")
        print()
        print_row("From a key press to the redrawn chart", "Median (slowest), ms")
        print_row("---", "---:")
        for row in redraws:
            print_row(*row)
