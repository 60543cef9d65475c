"""An earlier commit, ready to run beside this one with the same packages."""

import os
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path

COMMIT = "cdf519e"


@contextmanager
def environment(commit: str = COMMIT) -> Iterator[dict[str, str]]:
    """Variables under which a new Python process imports that commit's packages."""
    archive = subprocess.check_output(["git", "archive", commit], cwd=Path(__file__).parents[1])
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(folder)
        root = Path(folder)
        for name in ("data", "notebooks"):
            (root / name).rename(root / "lib" / f"metamend_{name}")
        path = os.pathsep.join([str(root / "lib"), str(root / "widgets")])
        yield {**os.environ, "PYTHONPATH": path, "METAMEND_CACHE": str(root / "cache")}
