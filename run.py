"""Sets up metamend in .venv on first use, then runs it.

python run.py [ARGUMENTS]         the metamend command; with none, the dashboards
python run.py test [ARGUMENTS]    the tests
python run.py setup               only the set-up
"""

from __future__ import annotations

import ast
import hashlib
import importlib.util
import os
import platform
import re
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
LOG = ROOT / "setup.log"

# Where every pin has a wheel, which tools/check_pins.py checks.
OLDEST, NEWEST = (3, 11), (3, 14)
OLDEST_GLIBC, OLDEST_MACOS = (2, 28), 13

# uv reads none of pip's settings. It is given these, as variables, since an address may hold a
# password and every user of the computer can read a command line.
UV_VARIABLES = {
    "index-url": "UV_DEFAULT_INDEX",
    "extra-index-url": "UV_INDEX",
    "find-links": "UV_FIND_LINKS",
    "cert": "SSL_CERT_FILE",
}
# With any of these, the work is left to pip.
PIP_ALONE = {"no-index", "proxy", "client-cert", "trusted-host", "keyring-provider"}


def numbers(version: str) -> tuple[int, ...]:
    return tuple(int(part) for part in version.split(".")[:2] if part.isdigit())


def obstacle() -> str | None:
    """Why the packages cannot be installed here, if that is known beforehand."""
    if not OLDEST <= sys.version_info[:2] <= NEWEST:
        versions = "{}.{} to {}.{}".format(*OLDEST, *NEWEST)
        return f"it needs Python {versions}, and this is {platform.python_version()}"
    if sys.implementation.name != "cpython" or sysconfig.get_config_var("Py_GIL_DISABLED"):
        return "it needs the standard build of Python, as from python.org"
    if sys.maxsize < 2**32:
        return "it needs a 64-bit Python"
    system, machine = platform.system(), platform.machine().lower()
    if system == "Windows":
        on_arm = sysconfig.get_platform() == "win-arm64"
        return "on Windows for Arm it needs the x64 build of Python" if on_arm else None
    if system == "Darwin":
        version = numbers(platform.mac_ver()[0])
        # Some builds of Python report every macOS since 11 as 10.16.
        too_old = version < (OLDEST_MACOS,) and version not in ((), (10, 16))
        return f"it needs macOS {OLDEST_MACOS} or later" if too_old else None
    if system != "Linux" or machine not in ("x86_64", "aarch64"):
        return f"its packages are not built for {system} on {machine}"
    library, version_text = platform.libc_ver()
    if library != "glibc" or numbers(version_text) < OLDEST_GLIBC:
        return "it needs a Linux with glibc {}.{} or later".format(*OLDEST_GLIBC)
    return None


def succeeds(*command: object, variables: dict[str, str] | None = None) -> bool:
    """Runs a command into the log, with a dot for every two seconds."""
    arguments, environment = list(map(str, command)), {**os.environ, **(variables or {})}
    with LOG.open("ab") as log:
        process = subprocess.Popen(arguments, cwd=ROOT, env=environment, stdout=log, stderr=log)
        while True:
            try:
                return process.wait(2) == 0
            except subprocess.TimeoutExpired:
                say(".")


def say(text: str) -> None:
    # Progress goes to standard error, so that `report --json` stays clean.
    print(text, end="", file=sys.stderr, flush=True)


def fail() -> None:
    ending = "\n".join(LOG.read_text(encoding="utf-8", errors="replace").splitlines()[-8:])
    sys.exit(f"\n{ending}\n\nSet-up failed; {LOG} has the details. Run it again to retry.")


def make_environment() -> list[object]:
    """Returns the command that runs pip on it."""
    if importlib.util.find_spec("ensurepip"):
        options, pip = [], [PYTHON, "-m", "pip"]
    elif importlib.util.find_spec("pip"):
        options, pip = ["--without-pip"], [sys.executable, "-m", "pip", "--python", PYTHON]
    else:
        sys.exit('\nThis Python has no pip. On Debian or Ubuntu, "apt install python3-venv".')
    if not succeeds(sys.executable, "-m", "venv", *options, ENVIRONMENT):
        fail()
    return list(pip)


def pip_settings(pip: list[object]) -> dict[str, str] | None:
    """Those that apply to an installation, or None if pip will not tell."""
    command = [*map(str, pip), "config", "list"]
    listed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, errors="replace")
    if listed.returncode:
        return None
    found = re.findall(r"^(global|install|:env:)\.([\w-]+)=(['\"].*)$", listed.stdout, re.M)
    found.sort(key=lambda setting: ("global", "install", ":env:").index(setting[0]))
    return {name: value for _, name, text in found if (value := ast.literal_eval(text))}


def uv_variables(settings: dict[str, str] | None) -> dict[str, str] | None:
    """What makes uv fetch from the same places as pip, or None if nothing does."""
    if settings is None or PIP_ALONE & settings.keys():
        return None
    variables = {UV_VARIABLES[name]: settings[name] for name in UV_VARIABLES.keys() & settings}
    for name, separator in (("UV_INDEX", " "), ("UV_FIND_LINKS", ",")):
        if name in variables:
            variables[name] = separator.join(variables[name].split())
    if "UV_INDEX" in variables:
        variables["UV_INDEX_STRATEGY"] = "unsafe-best-match"  # looks in every index, as pip does
    return variables


def install(pip: list[object]) -> None:
    """With uv, which is several times quicker, or else with pip."""
    pins = ["--constraint", "constraints.txt"]
    wanted = [*pins, "--editable", ".[test]"]
    uv = [PYTHON, "-m", "uv", "pip", "install", "--python", PYTHON, "--system-certs"]
    variables = uv_variables(pip_settings(pip))
    with_uv = (
        variables is not None
        and succeeds(*pip, "install", *pins, "--only-binary=:all:", "uv")
        # Without compiled files, the first pages would be very slow.
        and succeeds(*uv, "--compile-bytecode", *wanted, variables=variables)
    )
    if not (with_uv or succeeds(*pip, "install", *wanted)):
        fail()


def set_up() -> None:
    recipe = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    wanted = hashlib.sha256(recipe + os.fsencode(ROOT)).hexdigest()
    stamp = ENVIRONMENT / "metamend-installed"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    if reason := obstacle():
        sys.exit(f"metamend cannot be set up here: {reason}.")
    started = time.monotonic()
    LOG.write_bytes(b"")
    say("[1/2] Making an environment in .venv ")
    pip = make_environment()
    say("\n[2/2] Installing packages, once ")
    install(pip)
    stamp.write_text(wanted)
    LOG.unlink()
    say(f"\nReady after {time.monotonic() - started:.0f} s.\n")


def main() -> None:
    set_up()
    arguments = sys.argv[1:]
    if arguments == ["setup"]:
        return
    if arguments[:1] == ["test"]:
        os.chdir(ROOT)
        os.environ.setdefault("OMP_NUM_THREADS", "1")
        # A notebook's cells must stay together, on one worker.
        parallel = ["--numprocesses=logical", "--maxprocesses=4", "--dist=loadscope"]
        command = [str(PYTHON), "-m", "pytest", *(arguments[1:] or parallel)]
    else:
        # With -P, no file in the user's folder can pass for a library.
        command = [str(PYTHON), "-P", "-m", "metamend_widgets", *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)  # one process, so that Ctrl-C reaches the server itself
    sys.exit(subprocess.call(command))


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
