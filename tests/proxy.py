"""A real nginx on loopback, set up with the recipes in docs/sharing.md."""

import os
import re
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from pages import PUBLIC_NAME
from reference import ROOT

LOGIN = {"username": "colleague", "password": "forest"}


def _configuration(port, server, with_password):
    manual = (ROOT / "docs" / "sharing.md").read_text(encoding="utf-8")
    site, login = re.findall(r"```nginx\n(.*?)```", manual, re.S)
    site = site.replace("listen 443", f"listen 127.0.0.1:{port}")
    site = site.replace("example.org", PUBLIC_NAME).replace("http://127.0.0.1:8866", server.url)
    if with_password:
        site = site.replace("proxy_pass", f"{login}proxy_pass")
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    scratch = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
    return f"daemon off; master_process off; pid pid; events {{}} http {{ {scratch} {site} }}"


@contextmanager
def nginx(port, server, *, with_password):
    program = shutil.which("nginx") or shutil.which("/usr/sbin/nginx")
    if not (program and shutil.which("openssl")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("this test needs nginx and openssl")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "nginx.conf").write_text(_configuration(port, server, with_password))
        (folder / "passwords").write_text("{username}:{{PLAIN}}{password}\n".format(**LOGIN))
        certificate = f"req -x509 -newkey rsa:2048 -nodes -subj /CN={PUBLIC_NAME}"
        files = "-keyout privkey.pem -out fullchain.pem"
        command = ["openssl", *certificate.split(), *files.split()]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        process = subprocess.Popen([program, "-p", folder, "-c", "nginx.conf", "-e", "stderr"])
        try:
            deadline = time.monotonic() + 60
            while not _is_listening(port):
                assert process.poll() is None and time.monotonic() < deadline
                time.sleep(0.05)
            yield
        finally:
            process.terminate()
            process.wait(60)


def _is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
