"""Imports run one way, and the notebooks keep their form."""

import ast
import re
from pathlib import Path

import nbformat
import pytest

from reference import ROOT

PAPERS = {"missing_se", "skewness", "binary", "failsafe", "selective"}
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def imports(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "relative imports would escape these checks"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def modules(folder):
    """Each file, the part of its package that it belongs to, and what it imports."""
    for path in (ROOT / folder).rglob("*.py"):
        part = Path(path.relative_to(ROOT / folder).parts[0]).stem
        yield path, part, [name.split(".") for name in imports(path.read_text(encoding="utf-8"))]


def test_the_library_knows_nothing_of_the_screen():
    screen = {
        "metamend_widgets",
        "metamend_notebooks",
        "ipywidgets",
        "anywidget",
        "altair",
        "IPython",
    }
    for path, _, names in modules("lib/metamend"):
        assert not {name[0] for name in names} & screen, path


def test_only_the_review_joins_the_papers():
    for path, part, names in modules("lib/metamend"):
        used = {name[1] for name in names if name[0] == "metamend" and len(name) > 1}
        if part not in ("_review", "__init__"):
            assert used & {*PAPERS, "_review", "review", "Review"} <= {part}, path


def test_no_page_depends_on_another():
    for path, part, names in modules("widgets/metamend_widgets"):
        used = {name[1] for name in names if name[0] == "metamend_widgets" and len(name) > 1}
        assert used & {*PAPERS, "review"} <= {"review" if part == "_cli" else part}, path


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebooks_use_public_names_and_show_themselves_unrun(path):
    cells = nbformat.read(path, as_version=4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert not re.search(r"(\.|import )_", code)
    assert all("slide_type" in cell.metadata.slideshow for cell in cells)
    assert path.stat().st_size < 500_000
    links = set(re.findall(r"\]\((\w+\.ipynb)\)", prose))
    assert links <= {notebook.name for notebook in NOTEBOOKS}
    if path.stem == "index":
        assert len(links) == len(NOTEBOOKS) - 1
        assert re.search(r"\]\((\w+)\.ipynb", prose)[1] == "review"
    else:
        outputs = [output for cell in cells for output in cell.get("outputs", [])]
        assert "index.ipynb" in links
        assert any("image/png" in output.get("data", {}) for output in outputs)
        assert not any(output.get("name") == "stderr" for output in outputs)
