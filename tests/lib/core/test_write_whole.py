"""Overwriting a file keeps its permissions."""

import os
import stat
import sys

import pytest

from metamend._core import write_whole

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such modes")


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "review"
    path.write_bytes(b"old")
    return path


@pytest.fixture
def other_group(old):
    groups = {12345} if os.geteuid() == 0 else set(os.getgroups()) - {old.stat().st_gid}
    if not groups:
        pytest.skip("the user has only one group")
    os.chown(old, -1, min(groups))
    return min(groups)


@pytest.mark.parametrize("before", [0o600, 0o640, 0o666, 0o755, 0o444])
def test_the_mode_is_kept(old, before):
    old.chmod(before)
    write_whole(old, b"new")
    assert (old.read_bytes(), mode(old)) == (b"new", before)
    assert list(old.parent.iterdir()) == [old]


def test_a_link_stays_and_its_file_keeps_its_mode(old):
    old.chmod(0o600)
    (link := old.with_name("link")).symlink_to(old)
    write_whole(link, b"new")
    assert (link.is_symlink(), old.read_bytes(), mode(old)) == (True, b"new", 0o600)


def test_the_time_is_not_kept(old):
    os.utime(old, (0, 0))
    write_whole(old, b"")
    assert old.stat().st_mtime > 0


def test_a_new_file_has_the_usual_mode(old):
    write_whole(new := old.with_name("new"), b"new")
    assert mode(new) == mode(old)


def test_the_group_is_kept(old, other_group):
    old.chmod(0o660)
    write_whole(old, b"new")
    assert (old.stat().st_gid, mode(old)) == (other_group, 0o660)


def test_another_group_gains_nothing(old, other_group, monkeypatch):
    def refuse(*_):
        raise PermissionError

    old.chmod(0o664)
    monkeypatch.setattr(os, "chown", refuse)
    write_whole(old, b"new")
    assert mode(old) == 0o644
