"""Turns a notebook into one HTML file of slides that needs no network."""

import re
from html import escape
from pathlib import Path
from typing import Any

import mistune
import nbformat
from latex2mathml.converter import convert
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode, ValidationError

from metamend import InputError
from metamend_widgets._notebooks import execute
from metamend_widgets._serving import notebook_folder
from metamend_widgets._ui import asset


def find_notebook(name: str) -> Path:
    """A path, or the name of a notebook that ships."""
    shipped = {path.stem: path for path in sorted(notebook_folder().glob("*.ipynb"))}
    if Path(name).is_file():
        return Path(name)
    if (stem := name.removesuffix(".ipynb")) in shipped:
        return shipped[stem]
    raise InputError(
        f'There is no notebook "{name}". Give a path, or one of: {", ".join(shipped)}.'
    )


def slides_html(path: Path) -> str:
    """The notebook is run first if it lacks outputs or holds live widgets."""
    notebook = _load(path)
    slides: list[list[str]] = [[]]
    for cell in notebook.cells:
        kind = cell.metadata.get("slideshow", {}).get("slide_type", "-")
        if kind in ("skip", "notes"):
            continue
        if kind in ("slide", "subslide") and slides[-1]:
            slides.append([])
        for part in _parts(cell):
            # A dashboard has more than one screenful, so its second picture or table moves on.
            if _is_large(part) and any(map(_is_large, slides[-1])):
                slides.append(_take_introduction(slides[-1]))
            slides[-1].append(f'<div class="fragment">{part}</div>' if kind == "fragment" else part)
    sections = "\n".join(f"<section>{''.join(parts)}</section>" for parts in slides if parts)
    title = escape(str(notebook.metadata.get("title", path.stem)))
    return (
        f'<!doctype html><html lang="en"><head><meta charset="utf-8"><title>{title}</title>'
        f"<style>{asset('blocks.css', 'slides.css')}</style></head><body>{sections}"
        '<nav><button aria-label="Previous">←</button> <span></span> '
        f'<button aria-label="Next">→</button></nav>'
        f"<script>{asset('slides.js')}</script></body></html>"
    )


def _load(path: Path) -> NotebookNode:
    try:
        notebook: NotebookNode = nbformat.read(path, as_version=4)
        code = [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source.strip()]
        kinds = {
            kind for cell in code for output in cell.outputs for kind in output.get("data", {})
        }
        unrun = any(cell.execution_count is None for cell in code)
    except (ValueError, ValidationError, AttributeError):
        raise InputError(f"{path} is not a Jupyter notebook.") from None
    if not (unrun or "application/vnd.jupyter.widget-view+json" in kinds):
        return notebook
    try:
        return execute(path)
    except CellExecutionError as error:
        raise InputError(f"{path} does not run ({error.ename}: {error.evalue}).") from None


def _parts(cell: NotebookNode) -> list[str]:
    if cell.cell_type == "markdown":
        # Links between notebooks lead nowhere from a file of slides.
        source = re.sub(r"^\[←[^\]]*\]\(index\.ipynb\)$", "", cell.source, flags=re.M)
        # A page folds its aims away, and a lecture opens with them.
        source = source.replace(
            "<details><summary>Aims", '<details class="aims" open><summary>Aims'
        )
        return [_markdown(re.sub(r"\[([^\]]*)\]\(\w+\.ipynb\)", r"\1", source))]
    return list(filter(None, map(_output, cell.get("outputs", []))))


def _output(output: NotebookNode) -> str:
    data = output.get("data", {})
    text = output.get("text", "") if output.get("name") == "stdout" else data.get("text/plain", "")
    if "image/png" in data:
        caption = escape(
            text.partition("Figure: ")[2] if " " in text.partition("Figure: ")[2] else ""
        )
        source = "data:image/png;base64," + escape("".join(data["image/png"].split()))
        picture = f'<img alt="{escape(text)}" src="{source}">'
        return f"<figure>{picture}<figcaption>{caption}</figcaption></figure>"
    if markup := data.get("image/svg+xml") or data.get("text/html"):
        return str(markup)
    if formatted := data.get("text/markdown") or data.get("text/latex"):
        return _markdown(formatted)
    return f"<pre>{escape(text)}</pre>" if text else ""


def _take_introduction(parts: list[str]) -> list[str]:
    """Remove a heading that follows the last picture or table, with the words under it."""
    for start in reversed(range(len(parts))):
        if _is_large(parts[start]):
            break
        if parts[start].startswith("<h3"):
            taken, parts[start:] = parts[start:], []
            return taken
    return []


def _is_large(part: str) -> bool:
    return "<figure" in part or "<table" in part


def _markdown(source: str) -> str:
    """Formulas become MathML, which browsers draw by themselves."""
    formulas: list[str] = []

    def set_aside(match: re.Match[str]) -> str:
        if match["code"]:
            return match[0]
        display = "block" if match["block"] else "inline"
        try:
            formulas.append(convert(match["block"] or match["inline"], display=display))
        except Exception:  # the converter's errors share no base class
            formulas.append(f"<code>{escape(match[0])}</code>")
        return f"\ue000{len(formulas) - 1}\ue001"

    pattern = r"(?P<code>`+[^`]*`+)|\$\$(?P<block>.+?)\$\$|(?<!\\)\$(?P<inline>[^$\n]+)\$"
    render: Any = mistune.create_markdown(escape=False, plugins=["table"])
    html = render(re.sub(pattern, set_aside, source, flags=re.S))
    return re.sub("\ue000(\\d+)\ue001", lambda match: formulas[int(match[1])], html)
