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
from nbformat.v4 import new_code_cell, new_notebook

from metamend import InputError
from metamend_widgets._notebooks import execute
from metamend_widgets._serving import notebook_folder
from metamend_widgets._ui import PLAYER_STYLES, asset, player_html

# Cell tags. A "live" panel keeps its controls. Of a "brief" or live one, a slide shows the opening
# sentence and the first picture. A "setup" cell is one that the live cells need, like the first.
_LIVE, _BRIEF, _SETUP = "live", "brief", "setup"
_MODE = "import os; os.environ['METAMEND_SNAPSHOT'] = {!r}"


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


def slides_html(path: Path, *, still: bool = False) -> str:
    """The notebook is run first if it lacks outputs or holds live widgets.

    Its live cells are run in any case, unless `still` asks for their saved pictures.
    """
    notebook = _load(path, still)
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
    player = player_html() if 'class="mm-panel mm-offline"' in sections else ""
    title = escape(str(notebook.metadata.get("title", path.stem)))
    return (
        f'<!doctype html><html lang="en"><head><meta charset="utf-8"><title>{title}</title>'
        f"<style>{asset(*PLAYER_STYLES, 'slides.css')}</style></head><body>{sections}"
        '<nav><button aria-label="Previous">←</button> <span></span> '
        f'<button aria-label="Next">→</button></nav>'
        f"<script>{asset('slides.js')}</script>{player}</body></html>"
    )


def _load(path: Path, still: bool) -> NotebookNode:
    try:
        notebook: NotebookNode = nbformat.read(path, as_version=4)
        code = [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source.strip()]
        kinds = {
            kind for cell in code for output in cell.outputs for kind in output.get("data", {})
        }
        unrun = any(cell.execution_count is None for cell in code)
    except (ValueError, ValidationError, AttributeError):
        raise InputError(f"{path} is not a Jupyter notebook.") from None
    live = [] if still else [cell for cell in code if _LIVE in _tags(cell)]
    if not (unrun or "application/vnd.jupyter.widget-view+json" in kinds):
        needed = [code[0], *(cell for cell in code if _SETUP in _tags(cell)), *live] if live else []
        code = [cell for cell in code if any(cell is each for each in needed)]
    if not code:
        return notebook
    try:
        _run(code, live, notebook, path)
        return notebook
    except CellExecutionError as error:
        raise InputError(f"{path} does not run ({error.ename}: {error.evalue}).") from None


def _run(
    code: list[NotebookNode], live: list[NotebookNode], notebook: NotebookNode, path: Path
) -> None:
    """Give these cells fresh outputs."""
    cells = []
    for cell in code:
        mode = "live" if any(cell is each for each in live) else "figures"
        cells += [new_code_cell(_MODE.format(mode)), new_code_cell(cell.source)]
    done = execute(path, new_notebook(cells=cells, metadata=notebook.metadata))
    for cell, fresh in zip(code, done.cells[1::2], strict=True):
        cell.outputs = fresh.outputs


def _tags(cell: NotebookNode) -> list[str]:
    return list(cell.metadata.get("tags", []))


def _parts(cell: NotebookNode) -> list[str]:
    if cell.cell_type == "markdown":
        # Links between notebooks lead nowhere from a file of slides.
        source = re.sub(r"^\[←[^\]]*\]\(index\.ipynb\)$", "", cell.source, flags=re.M)
        # A page folds its aims away, and a lecture opens with them.
        source = source.replace(
            "<details><summary>Aims", '<details class="aims" open><summary>Aims'
        )
        return [_markdown(re.sub(r"\[([^\]]*)\]\(\w+\.ipynb\)", r"\1", source))]
    parts = list(filter(None, map(_output, cell.get("outputs", []))))
    if len(parts) > 1 and {_LIVE, _BRIEF} & set(_tags(cell)):
        large = [part for part in parts if "<figure" in part] or list(filter(_is_large, parts))
        return [part for part in parts[:1] if not _is_large(part)] + large[:1]
    return parts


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
    if output.get("name") == "stdout" and not re.search(r"  |\t", text):  # no columns to line up
        return f'<p class="printed">{escape(text.strip())}</p>'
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
    return "<figure" in part or "<table" in part or "mm-offline" in part


def _mathml(latex: str, display: str) -> str:
    """The converter sets ∼ as a letter, and the bars of |z| as operators with space around."""
    markup = convert(latex, display=display).replace("<mi>&#x0007E;</mi>", "<mo>∼</mo>")
    return re.sub(r"<mo([^>]*>&#x0007C;</mo>)", r'<mo lspace="0" rspace="0"\1', markup)


def _markdown(source: str) -> str:
    """Formulas become MathML, which browsers draw by themselves."""
    formulas: list[str] = []

    def set_aside(match: re.Match[str]) -> str:
        if match["code"]:
            return match[0]
        display = "block" if match["block"] else "inline"
        try:
            formulas.append(_mathml(match["block"] or match["inline"], display))
        except Exception:  # the converter's errors share no base class
            formulas.append(f"<code>{escape(match[0])}</code>")
        return f"\ue000{len(formulas) - 1}\ue001"

    pattern = r"(?P<code>`+[^`]*`+)|\$\$(?P<block>.+?)\$\$|(?<!\\)\$(?P<inline>[^$\n]+)\$"
    render: Any = mistune.create_markdown(escape=False, plugins=["table"])
    html = render(re.sub(pattern, set_aside, source, flags=re.S))
    return re.sub("\ue000(\\d+)\ue001", lambda match: formulas[int(match[1])], html)
