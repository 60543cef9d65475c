"""Where the servers find our notebooks, page template and kernel."""

import os
from importlib.resources import files
from pathlib import Path


def notebook_folder() -> Path:
    return Path(str(files("metamend_notebooks")))


def use_own_environment() -> None:
    """Make Jupyter find our page template, and this environment's kernel before the user's own."""
    paths = [str(Path(__file__).parent / "jupyter"), os.environ.get("JUPYTER_PATH", "")]
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, paths))
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"
