"""Drives a stock Firefox through its Marionette port, which Playwright does not do."""

import json
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager

from pages import PATIENCE

PREFERENCES = {
    "marionette.port": 0,  # any free port, which Firefox then writes into its profile
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "network.dns.disabled": True,
}


def find_firefox():
    return shutil.which("firefox-esr") or shutil.which("firefox")


def until(condition):
    deadline = time.monotonic() + PATIENCE / 1000
    while not (value := condition()):
        assert time.monotonic() < deadline, "Firefox did not get there"
        time.sleep(0.05)
    return value


class Firefox:
    def __init__(self, stream):
        self.stream = stream
        self._reply()
        self.ask("NewSession")

    def _reply(self):
        length = b"".join(iter(lambda: self.stream.read(1) or b":", b":"))
        return json.loads(self.stream.read(int(length)))

    def ask(self, command, **parameters):
        message = json.dumps([0, 1, f"WebDriver:{command}", parameters]).encode()
        self.stream.write(b"%d:%s" % (len(message), message))
        self.stream.flush()
        *_, error, result = self._reply()
        assert error is None, error
        return result.get("value")

    def evaluate(self, expression):
        return self.ask("ExecuteScript", script=f"return {expression}")

    def press(self, selector, keys):
        (element,) = self.ask("FindElement", using="css selector", value=selector).values()
        self.ask("ElementSendKeys", id=element, text=keys)


@contextmanager
def firefox(profile):
    profile.mkdir()
    lines = [f'user_pref("{name}", {json.dumps(value)});' for name, value in PREFERENCES.items()]
    (profile / "user.js").write_text("\n".join(lines))
    command = [find_firefox(), "--headless", "--marionette", "--no-remote", "--profile", profile]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        announced = profile / "MarionetteActivePort"
        port = until(lambda: announced.exists() and announced.read_text())
        address = "127.0.0.1", int(port)
        with socket.create_connection(address, PATIENCE / 1000) as link, link.makefile("rwb") as io:
            yield Firefox(io)
    finally:
        process.terminate()
        process.wait()
