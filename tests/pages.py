"""Drives pages in Chromium as a user would."""

import os
import shutil
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect

PATIENCE = int(os.environ.get("METAMEND_PATIENCE", 120)) * 1000
expect.set_options(timeout=PATIENCE)

PUBLIC_NAME = "metamend.localhost"  # loopback to Chromium, and a foreign name to our server
LOOPBACK = ("127.0.0.1", PUBLIC_NAME, None)

SLOW_SCRIPTS = """{
  const create = URL.createObjectURL;
  const wait = "await new Promise((resolve) => setTimeout(resolve, 2500));";
  URL.createObjectURL = (blob) =>
    create(blob.type === "text/javascript" ? new Blob([wait, blob], { type: blob.type }) : blob);
}"""

# As on a busy computer: the widgets are held back until their manager pauses between two looks,
# and that pause outlasts both their arrival and the manager's two seconds of patience.
WIDGETS_ARRIVE_LATE = """{
  const [later, send] = [setTimeout, WebSocket.prototype.send];
  let release;
  const paused = new Promise((resolve) => (release = resolve));
  WebSocket.prototype.send = function (data) {
    const text = typeof data === "string" ? data : new TextDecoder().decode(data);
    if (!text.includes("request_states")) return send.call(this, data);
    Promise.race([paused, new Promise((go) => later(go, 3000))]).then(() => send.call(this, data));
  };
  window.setTimeout = (action, delay, ...rest) => {
    const isPause = delay === 100 && new Error().stack.includes("get_model");
    if (!isPause) return later(action, delay, ...rest);
    release();
    const pauses = (window.latePauses ??= { ended: 0 });
    const end = () => (window.jupyterapp?.widgetManager?.restoredStatus ?? true)
      ? (pauses.ended++, action()) : later(end, 100);
    return later(end, 4000);
  };
}"""


def find_chromium():
    names = [
        os.environ.get("METAMEND_BROWSER", ""),
        "chromium",
        "chromium-browser",
        "google-chrome",
    ]
    return next(filter(None, map(shutil.which, names)), None)


def launch(playwright):
    flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
    return playwright.chromium.launch(executable_path=find_chromium(), args=flags)


class Visitor:
    """One person's browser. Requests that would leave loopback are blocked and recorded."""

    def __init__(self, browser, width=1366, height=800, *, watched=True, **options):
        self.context = browser.new_context(viewport={"width": width, "height": height}, **options)
        self.context.set_default_timeout(PATIENCE)
        self.outside, self.errors = [], []
        if watched:  # this also turns the browser's cache off
            self.context.route(lambda url: urlsplit(url).hostname not in LOOPBACK, self._block)
        self.page = self.context.new_page()
        self.page.on("pageerror", self._note)
        self.banner = self.page.locator("#mm-connection")

    def _note(self, error):
        # anywidget says this of any script that loads slowly. Our widgets do not depend on it.
        if "Failed to initialize model" not in str(error):
            self.errors.append(str(error))

    def slow_down_scripts(self):
        """Each widget's script then takes longer to load than anywidget allows."""
        self.context.add_init_script(SLOW_SCRIPTS)

    def _block(self, route):
        self.outside.append(route.request.url)
        route.abort()

    def open(self, url):
        """Load a page, and return its first dashboard."""
        self.page.goto(url)
        return self.panel(0).settled()

    def panel(self, index):
        return PanelOnPage(self.page.locator(".mm-panel").nth(index))

    def panel_with(self, text):
        return PanelOnPage(self.page.locator(".mm-panel", has_text=text).first)

    def close(self):
        # Leaving tells the server to stop the kernel, but an intercepted farewell is dropped.
        self.context.unroute_all(behavior="ignoreErrors")
        if not self.page.is_closed():
            self.page.goto("about:blank")
        self.context.close()


class PanelOnPage:
    def __init__(self, root):
        self.root, self.page = root, root.page
        self.result = root.locator(".mm-body > .mm-view")
        self.verdict = self.result.locator(".mm-verdict").first
        self.error = self.result.locator(".mm-error")

    def settled(self):
        expect(self.result.locator(".mm-block").first).to_be_attached()
        expect(self.result).to_have_attribute("aria-busy", "false")
        return self

    def control(self, label):
        name = self.page.locator("label").get_by_text(label, exact=True)
        return self.root.locator(".mm-control", has=name).first

    def figure(self, name):
        return self.result.locator(f'[data-figure="{name}"]')

    def choose(self, label, option):
        self.control(label).locator("select").select_option(label=option)

    def type(self, label, text):
        box = self.control(label).locator("input, textarea, .widget-readout").last
        box.fill(text)
        box.press("Tab")

    def tick(self, label):
        self.control(label).locator("input").click()

    def drag(self, label, fraction, handle=0):
        """Move a slider's handle to a fraction of its track."""
        grip = self.control(label).locator(".noUi-handle").nth(handle)
        grip.hover()
        track = self.control(label).locator(".noUi-base").bounding_box()
        self.page.mouse.down()
        self.page.mouse.move(track["x"] + fraction * track["width"], track["y"], steps=3)
        self.page.mouse.up()

    def press(self, label):
        self.root.get_by_role("button", name=label, exact=True).first.click()

    def unfold(self, title):
        self.root.get_by_text(title).first.click()

    def upload(self, content, name="trials.csv"):
        content = content.encode() if isinstance(content, str) else content
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        self.root.locator("input[type=file]").first.set_input_files(file)

    def download(self, filename):
        with self.page.expect_download() as started:
            self.root.locator(f'button[title="Download {filename}"]').first.click()
        return Path(started.value.path()).read_bytes()
