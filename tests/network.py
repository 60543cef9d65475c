"""A relay on loopback between the browser and our server, which can fail as a network does."""

import socket
import threading
from contextlib import suppress


class Relay:
    def __init__(self, server):
        self._target = ("127.0.0.1", int(server.url.rpartition(":")[2]))
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        self._open, self._silenced = [], set()
        self._down, self._cut_after = False, None
        self.cuts = 0
        threading.Thread(target=self._accept, daemon=True).start()

    def page(self, name):
        return f"{self.url}/voila/render/{name}.ipynb"

    def cut(self):
        """Break every connection, so that both ends know."""
        self.cuts += 1
        connections, self._open = self._open, []
        for connection in connections:
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def cut_after(self, size):
        """Once, when so many more bytes have passed."""
        self._cut_after = size

    def go_silent(self):
        """Open connections swallow everything from now on, and new ones fail until `restore`."""
        self._down = True
        self._silenced |= set(self._open)

    def restore(self):
        self._down = False

    def close(self):
        self._listener.close()
        self.cut()

    def _accept(self):
        with suppress(OSError):
            while True:
                near = self._listener.accept()[0]
                if self._down:
                    near.close()
                    continue
                far = socket.create_connection(self._target)
                self._open += [near, far]
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._pass_on, args=ends, daemon=True).start()

    def _pass_on(self, source, sink):
        with source, suppress(OSError):
            while piece := source.recv(2**16):
                if self._cut_after is not None:
                    self._cut_after -= len(piece)
                    if self._cut_after < 0:
                        self._cut_after = None
                        self.cut()
                if source not in self._silenced:
                    sink.sendall(piece)
            if source not in self._silenced:
                sink.shutdown(socket.SHUT_RDWR)
