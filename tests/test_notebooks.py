"""The notebooks keep their form."""

import ast
import re

import nbformat
import pytest

from metamend import load_example
from reference import ROOT

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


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


def bare_calls(sources):
    """The cells that only call our widgets, handing them nothing that the notebook computed."""
    trees = [ast.parse(source) for source in sources]
    views = {
        (alias.asname or alias.name).partition(".")[0]
        for tree in trees
        for node in ast.walk(tree)
        if isinstance(node, ast.Import | ast.ImportFrom)
        for alias in node.names
        if getattr(node, "module", alias.name).startswith("metamend_widgets")
    }

    def is_bare(tree):
        names = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
        own = {name.id for name in names if isinstance(name.ctx, ast.Store)}
        used = {name.id for name in names} - own
        return bool(used) and used <= views

    return [source for source, tree in zip(sources, trees, strict=True) if is_bare(tree)]


def test_what_counts_as_a_bare_call():
    bare = [
        "views.table_3()",
        "# Figure 1\nviews.figure('a', 2)",
        "panel = views.dashboard()\npanel",
    ]
    others = ["from metamend_widgets import binary as views", "views.draw(table)", "pool(y, se)"]
    assert bare_calls([*others, *bare]) == bare


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_at_most_a_third_of_the_code_cells_are_bare_calls(path):
    cells = nbformat.read(path, as_version=4).cells
    sources = [cell.source for cell in cells if cell.cell_type == "code"]
    assert 3 * len(bare_calls(sources)) <= len(sources), bare_calls(sources)


@pytest.mark.parametrize(
    ("name", "example"),
    [
        ("missing_se", "mirtazapine_masked"),
        ("skewness", "alt"),
        ("binary", "preeclampsia"),
        ("failsafe", "preeclampsia"),
        ("review", "preeclampsia"),
    ],
)
def test_the_cell_for_ones_own_data_needs_only_a_file_name(name, example, tmp_path, capsys):
    cells = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", as_version=4).cells
    imports, *rest = (cell.source for cell in cells if cell.cell_type == "code")
    own = next(source for source in rest if source.startswith("my_data = "))
    load_example(example)[1:].to_excel(path := tmp_path / "my_trials.xlsx", index=False)
    names = {"my_data": path}
    exec(imports + "\n" + own.partition("\n")[2], names)
    excluded = 1 if name == "skewness" else 0  # Wang is skewed on both scales
    assert f"{len(load_example(example)) - 1 - excluded} studies" in capsys.readouterr().out
