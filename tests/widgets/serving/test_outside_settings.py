"""Started among downloaded files, or with careless Jupyter settings, the servers obey neither."""

import json
import os
import re

import nbformat
import pytest

from metamend_widgets._notebooks import execute
from servers import running

CARELESS = {
    "Voila": {"ip": "127.0.0.2", "token": ""},
    "VoilaConfiguration": {"strip_sources": False, "file_allowlist": [".*"]},
    "ServerApp": {"allow_remote_access": True, "allow_origin": "*"},
    "IdentityProvider": {"token": ""},
}
# Voila's settings, Jupyter's settings, a kernel's first module, a library and an optional one.
SCRIPTS = ["voila", "jupyter_server_config", "ipykernel_launcher", "pandas", "numexpr"]


@pytest.fixture
def downloads(tmp_path):
    """Each script that runs leaves a file whose name ends in .ran."""
    for name in SCRIPTS:
        (tmp_path / f"{name}.py").write_text(f"open({str(tmp_path / name)!r} + '.ran', 'w')")
    for name in ("voila", "jupyter_server_config", "jupyter_lab_config"):
        (tmp_path / f"{name}.json").write_text(json.dumps(CARELESS))
    (tmp_path / "scan.svg").write_text("<svg/>")
    cell = nbformat.v4.new_code_cell("import pandas; print(pandas.Series([40, 2]).sum(), 'rows')")
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / "mine.ipynb")
    yield tmp_path
    assert [path.name for path in tmp_path.glob("*.ran")] == []


def started_in(folder, *arguments):
    (folder / "temporary").mkdir()
    variables = {
        "JUPYTER_CONFIG_DIR": str(folder),
        "JUPYTER_TOKEN": "short",
        "TMPDIR": str(folder / "temporary"),
    }
    return running(*arguments, cwd=folder, env=os.environ | variables)


def test_the_dashboards_keep_their_address_token_and_rules(downloads):
    with started_in(downloads, "--share", "--warm", "0") as server:
        assert server.addresses() == {"0.0.0.0"}
        assert len(server.token) >= 32
        assert server.get("/voila/render/missing_se.ipynb")[0].status == 403
        page = server.get(f"/voila/render/missing_se.ipynb?token={server.token}")[1]
        assert b"The result is significant" in page
        assert not re.search(rb'class="[^"]*jp-CodeMirrorEditor', page)
    assert list((downloads / "temporary").iterdir()) == []


def test_jupyterlab_keeps_its_address_and_token_and_its_kernels_import_nothing_there(downloads):
    with started_in(downloads, "lab", ".") as server:
        assert server.addresses() == {"127.0.0.1"}
        assert len(server.token) >= 32
        login = f"?token={server.token}"
        assert server.get("/api/contents")[0].status == 403
        assert server.get(f"/api/contents{login}", Host="elsewhere.example")[0].status == 403
        assert server.get("/voila/files/scan.svg")[0].status == 403
        assert server.get(f"/api/terminals{login}")[0].status == 200
        assert b"42 rows" in server.get(f"/voila/render/mine.ipynb{login}")[1]
        # Away from a terminal, Ctrl-C leaves Jupyter waiting for a kernel that no page has joined.
        server.process.terminate()
        assert server.process.wait(60) == 0


def test_a_notebook_that_is_run_for_slides_imports_nothing_beside_it(downloads):
    assert execute(downloads / "mine.ipynb").cells[0].outputs[0].text == "42 rows\n"
