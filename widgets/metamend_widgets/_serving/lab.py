"""Gives the user their own copy of the notebooks, in JupyterLab."""

import os
import shutil
from pathlib import Path

from metamend_widgets._serving.environment import notebook_folder, without_outside_settings


def copy_notebooks(folder: Path) -> list[str]:
    """Copy what is not there yet, and return the names that were left alone."""
    folder.mkdir(parents=True, exist_ok=True)
    kept = []
    for notebook in sorted(notebook_folder().glob("*.ipynb")):
        if os.path.lexists(target := folder / notebook.name):
            kept.append(notebook.name)
        else:
            shutil.copyfile(notebook, target)
    return kept


def open_lab(folder: Path, port: int | None, *, open_browser: bool) -> None:
    from jupyterlab.commands import get_user_settings_dir, get_workspaces_dir
    from jupyterlab.labapp import LabApp

    kept = copy_notebooks(folder)
    print(f"The notebooks are in {folder.resolve()}", flush=True)
    if kept:
        print(f"Already there, and left as they were: {', '.join(kept)}", flush=True)
    # The user's theme, shortcuts and open tabs still apply.
    os.environ["JUPYTERLAB_SETTINGS_DIR"] = get_user_settings_dir()
    os.environ["JUPYTERLAB_WORKSPACES_DIR"] = get_workspaces_dir()
    options = [
        f"--ServerApp.root_dir={folder.resolve()}",
        "--ServerApp.ip=127.0.0.1",
        "--ServerApp.answer_yes=True",  # one Ctrl-C stops it
        "--ServerApp.allow_root=True",
        f"--ServerApp.open_browser={open_browser}",
        f"--LabApp.open_browser={open_browser}",
        "--LabApp.default_url=/lab/tree/index.ipynb",
        # Language servers stay off, since they run programs that they find in the folder.
        "--ServerApp.jpserver_extensions=jupyter_server_terminals=True",
        "--ServerApp.jpserver_extensions=voila.server_extension=True",
        "--VoilaConfiguration.file_denylist=.*",  # it would serve pictures without the token
        "--MappingKernelManager.transport_encryption=auto",
        # These three would otherwise reach for the internet.
        "--LabApp.extension_manager=readonly",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    if port is not None:
        options += [f"--ServerApp.port={port}", "--ServerApp.port_retries=0"]
    with without_outside_settings():
        LabApp.launch_instance(options)
