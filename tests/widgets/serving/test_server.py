"""The server as a process: who can reach it, and what it leaves behind."""

import re
import signal
import socket
import subprocess
import time
from pathlib import Path
from urllib.request import urlopen

import psutil
import pytest

from metamend_widgets._serving.address import Address
from metamend_widgets._serving.dashboards import configuration
from servers import COMMAND, running, with_kernels_that_run

WEBSOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


def test_by_default_only_this_computer_gets_pages_and_nobody_gets_files():
    with running("--warm", "0") as server:
        assert server.addresses() == {"127.0.0.1"}
        assert server.get("/")[0].getheader("Location") == "/voila/render/index.ipynb"
        assert b"Or start from your problem" in server.get("/voila/render/index.ipynb")[1]
        connection_file = next(a for a in server.kernels()[0].cmdline() if a.endswith(".json"))
        assert "curve_secretkey" in Path(connection_file).read_text()  # its messages are encrypted
        assert server.get("/voila/render/index.ipynb", Host="elsewhere.example")[0].status == 403
        for path in ("/voila/files/conftest.py", "/voila/api/contents/index.ipynb", "/voila/tree"):
            assert server.get(path)[0].status == 404


def test_a_shared_server_gives_nothing_without_its_token():
    with running("--share", "--warm", "0") as server:
        assert len(server.token) >= 32
        assert server.token not in " ".join(psutil.Process(server.process.pid).cmdline())
        for path in ("/", "/voila/render/index.ipynb"):
            for query in ("", "?token=", "?token=wrong"):
                response, body = server.get(path + query)
                assert (response.status, b"This server is private" in body) == (403, True)
        assert psutil.Process(server.process.pid).children() == []
        response, _ = server.get(f"/?token={server.token}")
        assert response.status == 302
        stale = response.getheader("Set-Cookie").partition("=")[0] + "=from-an-earlier-run"
        assert server.get("/", Cookie=stale)[0].status == 403

        response, page = server.get(f"/voila/render/index.ipynb?token={server.token}")
        cookie = response.getheader("Set-Cookie").split(";")[0]
        kernel = re.search(rb'"kernelId": "([\w-]+)"', page)[1].decode()
        script = re.search(rb'src="(/voila/(?:static|templates)/[^"]+\.js)', page)[1].decode()
        for path, headers, status in [
            (script, {}, 200),
            ("/voila/labextensions/anywidget/package.json", {}, 200),
            (f"/api/kernels/{kernel}", {}, 200),
            (f"/api/kernels/{kernel}/channels", WEBSOCKET, 101),
        ]:
            assert server.get(path, **headers)[0].status == 403, path
            assert server.get(path, Cookie=cookie, **headers)[0].status == status, path


def test_each_shared_server_has_a_new_token():
    first, second = (configuration(None, Address(), share=True) for _ in range(2))
    assert first.Voila.token != second.Voila.token


def test_no_kernel_is_culled_for_being_idle():
    # Jupyter's culling counts from the last activity, so a blip would end a long read.
    settings = configuration(None, Address(), share=True)
    assert not settings.MappingKernelManager.get("cull_idle_timeout")


def test_visitors_beyond_the_limit_are_told_so_until_a_page_closes():
    with running("--share", "--warm", "0", "--visitors", "1") as server:
        assert "limit on visitors is 1" in server.log.read_text()
        path = f"/voila/render/index.ipynb?token={server.token}"
        assert server.get(f"/voila/render/absent.ipynb?token={server.token}")[0].status == 404
        kernel = re.search(rb'"kernelId": "([\w-]+)"', server.get(path)[1])[1].decode()
        response, page = server.get(path)
        assert (response.status, b"This server is full" in page) == (503, True)
        assert len(server.kernels()) == 1
        urlopen(f"{server.url}/metamend/visit/{kernel}?token={server.token}", b"").close()
        assert server.get(path)[0].status == 200


def test_a_page_given_up_while_loading_leaves_no_kernel():
    with running("--warm", "0") as server:
        with urlopen(server.page("selective")) as page:
            while b'"kernelId"' not in page.readline():
                pass
            assert len(server.kernels()) == 1
        server.wait_for_no_kernel(15)
        assert "Traceback" not in server.log.read_text()


def test_kernels_that_fail_to_start_cost_no_later_visitor_a_page_and_leak_nothing(tmp_path):
    fault = tmp_path / "fault"
    fault.touch()
    code = f"import os; os.path.exists({str(fault)!r}) and os._exit(1)"
    variables = with_kernels_that_run(code, tmp_path)
    with running("--share", "--visitors", "1", env=variables) as server:
        front = f"/voila/render/index.ipynb?token={server.token}"
        server.wait_for_words("The page review.ipynb failed")
        # The page ends early, which it then announces, and gives up its place.
        assert b"voila.js" not in server.get(front)[1]
        fault.unlink()
        page = server.get(front)[1]
        kernel = re.search(rb'"kernelId": "([\w-]+)"', page)[1].decode()
        (process,) = (each for each in server.kernels() if kernel in " ".join(each.cmdline()))
        urlopen(f"{server.url}/metamend/visit/{kernel}?token={server.token}", b"").close()
        assert not process.is_running()
        assert "Traceback" not in server.log.read_text()


def test_a_kernel_that_is_ended_while_it_starts_is_not_left_behind(tmp_path):
    code = "import time; print('starting', flush=True); time.sleep(120)"
    with running("--share", "--warm", "0", env=with_kernels_that_run(code, tmp_path)) as server:
        with urlopen(f"{server.page('index')}?token={server.token}") as page:
            server.wait_for_words("starting")
            kernel = re.search(r"kernel-([\w-]+)\.json", " ".join(server.kernels()[0].cmdline()))[1]
            urlopen(f"{server.url}/metamend/visit/{kernel}?token={server.token}", b"").close()
            page.read()
        assert server.kernels() == []
        assert "failed" not in server.log.read_text()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_stopping_while_kernels_warm_up_leaves_no_process(stop):
    with running() as server:
        parent, deadline = psutil.Process(server.process.pid), time.monotonic() + 60
        while len(kernels := parent.children(recursive=True)) < 3:
            assert time.monotonic() < deadline
            time.sleep(0.05)
        kernels = {*kernels, *parent.children(recursive=True)}
        server.process.send_signal(stop)
        assert server.process.wait(60) == 0
        _, alive = psutil.wait_procs(kernels, timeout=10)
        assert [process for process in alive if process.status() != "zombie"] == []
        assert "Traceback" not in server.log.read_text()


def test_a_busy_port_is_a_message():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        arguments = ["--no-browser", "--port", str(taken.getsockname()[1])]
        done = subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, timeout=120)
    assert done.returncode == 2
    assert re.fullmatch(r"metamend: Port \d+ cannot be used.*another --port.\n", done.stderr)
