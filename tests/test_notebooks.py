"""The notebooks keep their form."""

import re

import nbformat
import pytest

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
