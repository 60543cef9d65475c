"""Runs notebooks into still outputs."""

import os
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from metamend_widgets._serving import PATIENT_CLIENT, use_own_environment


def execute(path: Path, notebook: nbformat.NotebookNode | None = None) -> nbformat.NotebookNode:
    """The notebook with fresh outputs, in which each dashboard is its sentences and pictures.

    A `notebook` that is given runs in place of the file, in its folder.
    """
    use_own_environment()
    if notebook is None:
        notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(
        notebook,
        store_widget_state=False,
        record_timing=False,
        shutdown_kernel="immediate",
        extra_arguments=["--IPKernelApp.log_level=ERROR"],
        resources={"metadata": {"path": str(path.parent)}},
        **PATIENT_CLIENT,
    )
    client.execute(env={**os.environ, "METAMEND_SNAPSHOT": "figures"})
    notebook.metadata.language_info = {"name": "python"}
    return notebook
