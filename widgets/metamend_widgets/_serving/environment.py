"""What the servers see of this computer: our notebooks, template and kernel, and little else."""

import os
import shutil
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from importlib.resources import files
from pathlib import Path
from typing import Any

from jupyter_core.paths import jupyter_config_dir

from metamend._core import cache_folder

# The page template, a browser extension, and a kernel that imports nothing from its working folder.
_OUR_JUPYTER_FILES = Path(__file__).parent / "jupyter"
# These would choose the token, open routes without it, or run the kernels on another computer.
_IGNORED_VARIABLES = ("JUPYTER_TOKEN", "JUPYTER_SERVER_", "JUPYTER_GATEWAY_")
# By default a cell's output is dropped in silence if it is 4 s late, as on a busy computer.
PATIENT_CLIENT: dict[str, Any] = {
    "iopub_timeout": 300,
    "raise_on_iopub_timeout": True,
    "startup_timeout": 300,
}


def notebook_folder() -> Path:
    return Path(str(files("metamend_notebooks")))


def use_own_environment() -> None:
    """Make Jupyter find our files first, and then this environment's before the user's own."""
    paths = [str(_OUR_JUPYTER_FILES), os.environ.get("JUPYTER_PATH", "")]
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, paths))
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"


@contextmanager
def without_outside_settings() -> Iterator[None]:
    """Jupyter and Voila obey, and even execute, files in their own and in the working folder."""
    use_own_environment()
    for name in list(os.environ):
        if name.startswith(_IGNORED_VARIABLES):
            del os.environ[name]
    os.environ["METAMEND_CACHE"] = str(cache_folder().absolute())
    os.environ["JUPYTER_NO_CONFIG"] = "1"
    empty = jupyter_config_dir()  # now a new temporary folder, and the only one that Jupyter reads
    try:
        with chdir(_OUR_JUPYTER_FILES):
            yield
    finally:
        shutil.rmtree(empty, ignore_errors=True)
