"""Follows docs/tutorial.md in Chromium, and renews its pictures.

python tools/tutorial.py [COMMAND]    COMMAND is an installed `metamend` to follow it with
"""

import re
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path
from typing import Any

from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests"))
pages, servers = import_module("pages"), import_module("servers")
TEXT = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
BLOCKS = dict(re.findall(r"```(\w+)\n(.*?)```", TEXT, flags=re.S))


def picture(panel: Any, name: str, heading: str | None, height: int) -> None:
    page = panel.settled().page
    top = panel.root.get_by_role("heading", name=heading, exact=True) if heading else panel.root
    top.evaluate("e => { e.style.scrollMarginTop = '46px'; e.scrollIntoView() }")
    page.wait_for_timeout(1000)
    clip = {"x": 0, "y": 0, "width": 1280, "height": height}
    page.screenshot(path=ROOT / "docs" / "pictures" / f"{name}.png", clip=clip)


def in_the_browser(visitor: Any, address: str, folder: Path) -> None:
    page, panel = visitor.page, visitor.panel(0)
    page.goto(address)
    expect(visitor.banner).to_be_hidden()
    with page.expect_file_chooser() as chooser:
        page.get_by_role("link", name="choose a file").click()
    chooser.value.set_files(folder / "trials.csv")
    expect(panel.result).to_contain_text("Fallis")
    page.locator(".mm-doubt").first.click()
    picture(panel, "data", None, 620)
    page.keyboard.type("6\n")
    expect(panel.verdict).to_contain_text("0.596 (95% CI 0.342 to 1.04")
    panel.settled().press("Looks right")
    panel.unfold("Forest plot")
    panel.type("Left side favours", "diuretics")
    panel.type("Right side favours", "control")
    expect(panel.figure("forest")).to_contain_text("Favours control")
    panel.root.locator(".mm-controls").evaluate("e => e.scrollTo(0, 0)")
    picture(panel, "result", "Result", 700)
    panel.choose("Model", "Mantel-Haenszel")
    expect(panel.verdict).to_contain_text("is not reliable")
    panel.choose("Model", "Automatic")
    expect(panel.verdict).not_to_contain_text("is not reliable")
    panel.unfold("Further analyses")
    panel.choose("The event is", "Bad, such as death")
    expect(panel.result).to_contain_text("for benefit")
    panel.unfold("For the report")
    panel.type("Title of the report", "Diuretics to prevent pre-eclampsia")
    expect(page.locator('[data-threat="one study"]')).to_have_attribute("data-status", "depends")
    picture(panel, "threats", "Does it hold?", 700)
    panel.download("report.docx")
    (folder / "review.metamend").write_bytes(panel.download("review.metamend"))


if __name__ == "__main__":
    command = Path(sys.argv[1] if sys.argv[1:] else Path(sys.executable).with_name("metamend"))
    with (
        tempfile.TemporaryDirectory() as folder,
        servers.running("--warm", "0", command=[command], cwd=folder) as server,
        sync_playwright() as playwright,
    ):
        Path(folder, "trials.csv").write_text(BLOCKS["csv"])
        visitor = pages.Visitor(pages.launch(playwright), 1280, 800)
        in_the_browser(visitor, server.url, Path(folder))
        subprocess.run([command, *BLOCKS["sh"].split()[1:]], cwd=folder, check=True)
        python = command.with_name("python")
        subprocess.run([python, "-c", BLOCKS["python"]], cwd=folder, check=True)
