"""Runs the notebooks and saves their outputs: python tools/refresh_notebooks.py [NAME ...]"""

import base64
import sys
from io import BytesIO

import nbformat
from PIL import Image

from metamend_widgets._notebooks import execute
from metamend_widgets._serving import notebook_folder


def shrunk(png: str) -> str:
    """Charts have few colours, and a palette makes their files several times smaller."""
    picture = Image.open(BytesIO(base64.b64decode(png))).convert("RGB")
    smaller = BytesIO()
    picture.quantize(128, Image.Quantize.MAXCOVERAGE).save(smaller, "PNG", optimize=True)
    return base64.b64encode(smaller.getvalue()).decode()


if __name__ == "__main__":
    for path in sorted(notebook_folder().glob("*.ipynb")):
        if path.stem in sys.argv[1:] or len(sys.argv) == 1:
            notebook = execute(path)
            for cell in notebook.cells:
                for output in cell.get("outputs", []):
                    if "image/png" in output.get("data", {}):
                        output.data["image/png"] = shrunk(output.data["image/png"])
            nbformat.write(notebook, path)
            print(f"{path.name}: {path.stat().st_size // 1000} kB")
