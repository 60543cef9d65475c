"""Where files are kept, and how they are written: whole, or not at all."""

import os
import secrets
import shutil
import stat
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path

import platformdirs


def write_whole(path: str | os.PathLike[str], content: bytes) -> None:
    """A file that is overwritten keeps its permissions."""
    target = Path(path).resolve()
    if target.exists() and not target.is_file():  # such as /dev/stdout, which cannot be replaced
        target.write_bytes(content)
        return
    draft = target.with_name(f".{secrets.token_hex(6)}.part")
    try:
        replaces = target.exists()
        # Nobody else may open the draft until it has the permissions of the file that it replaces.
        with open(draft, "xb", opener=partial(os.open, mode=0o600 if replaces else 0o666)) as file:
            if replaces:
                _copy_permissions(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def _copy_permissions(old: Path, new: Path) -> None:
    """As far as the user and the file system allow. On Windows the folder gives them."""
    if sys.platform == "win32":
        return
    before = old.stat()
    for owner, group in ((-1, before.st_gid), (before.st_uid, -1)):
        with suppress(OSError):
            os.chown(new, owner, group)
    with suppress(OSError):
        shutil.copystat(old, new)  # the mode, and on Linux the access control list
        os.utime(new)
        if new.stat().st_gid != before.st_gid:  # another group gets only what everyone had
            mode = stat.S_IMODE(before.st_mode)
            new.chmod(mode & ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3)


def cache_folder() -> Path:
    return Path(os.environ.get("METAMEND_CACHE") or platformdirs.user_cache_path("metamend"))
