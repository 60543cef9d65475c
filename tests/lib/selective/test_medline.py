"""The real file is never fetched here: R wrote the small ones, and they are served on loopback."""

import bz2
import contextlib
import gzip
import hashlib
import math
import socket
import threading
from functools import partial
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from metamend import InputError
from metamend import selective as s
from metamend.selective import _medline, _rdata

FILE = Path(__file__).with_name("medline_like_2.RData")
CONTENT = FILE.read_bytes()
BLOB = hashlib.sha1(b"blob %d\0" % len(CONTENT) + CONTENT).hexdigest()


@pytest.fixture
def host(monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.requests += 1
            bodies = {"/file": CONTENT, "/cut": CONTENT[:100], "/other": CONTENT[::-1]}
            self.send_response(200 if self.path in bodies else 404)
            self.send_header("Content-Length", str(len(CONTENT)))
            self.end_headers()
            self.wfile.write(bodies.get(self.path, b""))

        def log_message(self, *_):
            pass

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.url = 0, f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize("name", ["medline_like_2.RData", "medline_like_3.RData"])
def test_the_file_is_prepared_as_in_appendix_a(name):
    corpora = [s.load_medline(FILE.with_name(name), seed=seed) for seed in range(10)]
    first, third = 1.96 * math.log(0.52 * 0.96) / math.log(0.52 / 0.96), 0.4435
    for corpus in corpora:
        assert corpus.z[:2] == pytest.approx([third, first], abs=1e-4)
        assert (len(corpus.z), corpus.dropped, corpus.n, corpus.simulated) == (3, 1, 2, False)
    # The second abstract gives 2 to 8 or 4 to 8, and never its interval that starts at zero.
    assert {round(corpus.z[2] / 1.96, 9) for corpus in corpora} == {2, 5}
    assert "differs from the paper's" in corpora[0].summary()


def test_one_year_can_be_chosen():
    assert s.load_medline(FILE, years=(2018, 2018)).name.startswith("MEDLINE abstracts, 2018 ")
    assert len(s.load_medline(FILE, years=(2018, 2018)).z) == 1
    with pytest.raises(InputError, match="other years"):
        s.load_medline(FILE, years=(1980, 1981))


@pytest.mark.parametrize("pack", [bytes, bz2.compress])
def test_other_compressions_and_text_with_blanks(tmp_path, pack):
    (tmp_path / "copy").write_bytes(pack(gzip.decompress(CONTENT)))
    table = _rdata.read_frame(tmp_path / "copy", "complete")
    assert table["journal"][0] == "Journal é"
    assert table.isna().sum()[["journal", "Year", "mistake", "lower"]].tolist() == [7, 1, 1, 1]


def test_a_download_reports_progress_and_is_cached(host, tmp_path, monkeypatch):
    monkeypatch.setenv("METAMEND_CACHE", str(tmp_path))
    fetch, seen = partial(s.download_medline, url=f"{host.url}/file", git_blob=BLOB), []
    monkeypatch.setattr(_medline, "download_medline", fetch)
    assert s.load_medline(progress=seen.append).n == 2
    assert seen[-1] == 1
    assert fetch().read_bytes() == CONTENT and host.requests == 1
    fetch().write_bytes(b"spoilt")
    assert fetch().read_bytes() == CONTENT and host.requests == 2


@pytest.mark.parametrize(
    ("path", "words"), [("cut", "incomplete"), ("other", "not the expected"), ("gone", "Not Found")]
)
def test_a_bad_download_is_not_kept(host, tmp_path, path, words):
    with pytest.raises(InputError, match=words):
        s.download_medline(url=f"{host.url}/{path}", git_blob=BLOB, cache=tmp_path)
    assert not list(tmp_path.iterdir())


def test_an_abandoned_download_is_not_kept(host, tmp_path):
    with pytest.raises(ZeroDivisionError):
        s.download_medline(url=f"{host.url}/file", cache=tmp_path, progress=lambda _: 1 / 0)
    assert not list(tmp_path.iterdir())


def test_with_no_network_the_message_offers_a_local_copy(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}/file"
        with pytest.raises(InputError, match=r"could not be downloaded.*give that copy"):
            s.download_medline(url=url, cache=tmp_path)


def test_the_checksum_is_gits(tmp_path):
    (tmp_path / "empty").touch()
    assert _medline._git_blob(tmp_path / "empty") == "e69de29bb2d1d6434b8b29ae775ad8c2e48c5391"


def test_wrong_files_are_named(tmp_path, monkeypatch):
    path = tmp_path / "copy.RData"
    with pytest.raises(InputError, match="There is no file"):
        s.load_medline(path)
    path.write_text("pubmed,lower\n1,2\n")
    with pytest.raises(InputError, match=r"is not an \.RData file"):
        s.load_medline(path)
    path.write_bytes(gzip.decompress(CONTENT).replace(b"ci.level", b"CI_LEVEL"))
    with pytest.raises(InputError, match=r"lacks ci\.level"):
        s.load_medline(path)
    monkeypatch.setattr(_rdata, "_LARGEST_UNPACKED", 1000)
    with pytest.raises(InputError, match="unpacks to more"):
        s.load_medline(FILE)


@settings(max_examples=200)
@given(st.data())
def test_a_damaged_file_gives_a_corpus_or_a_message(tmp_path_factory, data):
    content = bytearray(gzip.decompress(CONTENT))
    for _ in range(3):
        content[data.draw(st.integers(0, len(content) - 1))] = data.draw(st.integers(0, 255))
    path = tmp_path_factory.getbasetemp() / "damaged.RData"
    path.write_bytes(content[: data.draw(st.sampled_from([None, None, None, 900]))])
    with contextlib.suppress(InputError):
        assert s.load_medline(path).n >= 1
