"""Starts the real command on a free loopback port."""

import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import psutil

COMMAND = (sys.executable, "-m", "metamend_widgets")


@dataclass
class Server:
    process: subprocess.Popen
    url: str
    token: str | None
    log: Path

    def page(self, name):
        return f"{self.url}/voila/render/{name}.ipynb"

    def get(self, path, **headers):
        """The response and its body, with no redirect followed."""
        connection = HTTPConnection(urlsplit(self.url).netloc, timeout=120)
        connection.request("GET", path, headers=headers)
        response = connection.getresponse()
        return response, b"" if response.status == 101 else response.read()

    def addresses(self):
        sockets = psutil.Process(self.process.pid).net_connections("tcp")
        return {s.laddr.ip for s in sockets if s.status == "LISTEN"}

    def kernels(self):
        return psutil.Process(self.process.pid).children()

    def wait_for_words(self, words):
        deadline = time.monotonic() + 120
        while words not in self.log.read_text():
            assert time.monotonic() < deadline, self.log.read_text()
            time.sleep(0.1)

    def wait_for_no_kernel(self, seconds):
        deadline = time.monotonic() + seconds
        while self.kernels():
            assert time.monotonic() < deadline, "kernels outlived their pages"
            time.sleep(0.2)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def with_kernels_that_run(code, folder):
    """Variables under which each kernel, and no other process, runs `code` as it starts."""
    script = f"import sys\nif 'ipykernel_launcher' in sys.orig_argv:\n    exec({code!r})"
    (folder / "sitecustomize.py").write_text(script)
    paths = [str(folder), os.environ.get("PYTHONPATH")]
    return os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))}


@contextmanager
def running(*arguments, command=COMMAND, **options):
    port = free_port()
    with tempfile.TemporaryDirectory() as folder, (log := Path(folder) / "log").open("w") as output:
        process = subprocess.Popen(
            [*command, *arguments, "--no-browser", "--port", str(port)],
            stdout=output,
            stderr=subprocess.STDOUT,
            **options,
        )
        try:
            deadline = time.monotonic() + 120
            while not (match := re.search(rf"127.0.0.1:{port}/\S*\s", log.read_text())):
                assert process.poll() is None and time.monotonic() < deadline, log.read_text()
                time.sleep(0.1)
            token = re.search(r"token=([\w-]+)", match[0])
            yield Server(process, f"http://127.0.0.1:{port}", token and token[1], log)
        finally:
            # A job in a script's background ignores Ctrl-C, and so would its JupyterLab.
            deaf = signal.getsignal(signal.SIGINT) == signal.SIG_IGN
            process.send_signal(signal.SIGTERM if deaf else signal.SIGINT)
            try:
                process.wait(60)
            finally:
                process.kill()
