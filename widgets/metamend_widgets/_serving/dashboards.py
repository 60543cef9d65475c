"""Serves the notebooks through Voila."""

import asyncio
import logging
import os
import secrets
import shutil
import signal
import socket
import threading
import warnings
import webbrowser
from contextlib import suppress
from functools import partial
from importlib.resources import files

import psutil
from tornado.ioloop import PeriodicCallback
from traitlets.config import Config
from voila.app import Voila

from metamend import InputError
from metamend._reading import MAX_FILE_BYTES
from metamend_widgets._serving.address import Address
from metamend_widgets._serving.environment import (
    PATIENT_CLIENT,
    notebook_folder,
    without_outside_settings,
)
from metamend_widgets._serving.guard import guarded
from metamend_widgets._serving.kernels import Kernels
from metamend_widgets._serving.rendering import Rendering
from metamend_widgets._serving.routes import Route, page_files, routes
from metamend_widgets._serving.spares import Spares
from metamend_widgets._serving.visits import Visits

_DEFAULT_PORT = 8866
_TEND_EVERY_MS = 250
# Any other that the user has installed could slow the pages, or break them.
_EXTENSIONS = [
    "@jupyter-widgets/jupyterlab-manager",
    "@voila-dashboards/widgets-manager8",
    "anywidget",
    "metamend",
]


def serve(
    port: int | None,
    *,
    open_browser: bool,
    share: bool,
    base_url: str | None,
    warm: int,
    visitors: int | None,
) -> None:
    """Run until interrupted. Without a `port`, the first free one from 8866 is taken."""
    address = Address() if base_url is None else Address.parse(base_url)
    os.environ["METAMEND_SHARED"] = "1" if share or base_url else ""
    os.environ["METAMEND_PREVIEW"] = "1"
    os.environ["PYTHONSTARTUP"] = str(files("metamend_widgets") / "_quick_start.py")
    with without_outside_settings():
        server = Dashboards(config=configuration(port, address, share=share))
        spares = Spares(_notebooks(), warm, partial(Rendering, server))
        server.tornado_settings["kernels"] = Kernels(Visits(visitors), spares)
        server.address, server.greet_in_browser = address, open_browser
        server.initialize([str(notebook_folder())])
        server.start()


def _notebooks() -> list[str]:
    """In the order in which to prepare them: most visitors go from the front page to the review."""
    names = sorted(path.name for path in notebook_folder().glob("*.ipynb"))
    return list(dict.fromkeys(["index.ipynb", "review.ipynb", *names]))


def configuration(port: int | None, address: Address, *, share: bool) -> Config:
    paths = {name: address.path + file.path for name, file in page_files().items()}
    return Config(
        Voila={
            "ip": "0.0.0.0" if share else "127.0.0.1",
            "port": _DEFAULT_PORT if port is None else port,
            "port_retries": 50 if port is None else 0,
            "token": secrets.token_urlsafe(24) if share else None,
            "base_url": address.path,
            "open_browser": False,
            "log_level": logging.ERROR,
            # On loopback, refuse other host names: a web page could otherwise rebind one to us.
            "tornado_settings": {
                "allow_remote_access": share,
                "local_hostnames": ["localhost", address.host or "localhost"],
                "websocket_max_message_size": 2**26,
                # A pong is looked for only at the next ping, so the timeout must span several.
                "ws_ping_interval": 20_000,
                "ws_ping_timeout": 120_000,
            },
        },
        VoilaConfiguration={
            "template": "metamend",
            "allow_template_override": "NO",
            "allow_theme_override": "NO",
            "file_allowlist": [],
            "extension_allowlist": _EXTENSIONS,
            "extension_config": {"metamend": {**paths, "maxBytes": MAX_FILE_BYTES}},
        },
        NotebookClient=dict(PATIENT_CLIENT),
        MappingKernelManager={"transport_encryption": "auto"},
        KernelManager={"autorestart": False},  # a new kernel would have none of the page's widgets
        ZMQChannelsWebsocketConnection={"limit_rate": False},
    )


class Dashboards(Voila):  # type: ignore[misc]
    address = Address()
    greet_in_browser = False

    def init_handlers(self) -> list[Route]:
        return [
            (path, guarded(handler) if self.token else handler, *rest)
            for path, handler, *rest in routes(self.base_url, super().init_handlers())
        ]

    def listen(self) -> None:
        for port in self.random_ports(self.port, self.port_retries + 1):
            try:
                # Behind an HTTPS proxy, xheaders lets the login cookie be marked secure.
                self.app.listen(port, self.ip, xheaders=bool(self.token))
                break
            except OSError as error:
                failure = error.strerror
        else:
            self.shut_down()
            raise InputError(f"Port {self.port} cannot be used ({failure}). Try another --port.")
        self._greet(port)
        loop = asyncio.get_event_loop()
        PeriodicCallback(self.app.settings["kernels"].tend, _TEND_EVERY_MS).start()
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            if hasattr(signal, name):
                signal.signal(
                    getattr(signal, name), lambda *_: loop.call_soon_threadsafe(loop.stop)
                )
        try:
            loop.run_forever()
        finally:
            self.shut_down()

    def _greet(self, port: int) -> None:
        path = f"{self.base_url}?token={self.token}" if self.token else self.base_url
        local = f"http://127.0.0.1:{port}{path}"
        lines = [f"metamend is running at {local}"]
        if self.token or self.address.origin:
            origin = self.address.origin or f"http://{socket.gethostname()}:{port}"
            lines.append(f"Give collaborators {origin}{path}")
        if self.address != Address() and not self.token:
            lines.append("Without --share there is no token, so your proxy must ask for a login.")
        if limit := self.app.settings["kernels"].visits.limit:
            lines.append(f"The limit on visitors is {limit} open pages; --visitors changes it.")
        print(*lines, "Press Ctrl-C to stop.", sep="\n", flush=True)
        if self.greet_in_browser:
            threading.Thread(target=webbrowser.open, args=(local,), daemon=True).start()

    def shut_down(self) -> None:
        """End every kernel. Voila's own way waits for those still warming up, or loses them."""
        # Pages that were being prepared would each log a traceback.
        logging.disable()
        warnings.simplefilter("ignore")
        kernels = []
        for child in psutil.Process().children():
            # A browser that we opened is a child too, and must be left alone.
            with suppress(psutil.Error):
                if any(self.connection_dir in argument for argument in child.cmdline()):
                    child.kill()
                    kernels.append(child)
        psutil.wait_procs(kernels, timeout=10)
        shutil.rmtree(self.connection_dir, ignore_errors=True)
