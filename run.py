"""Sets up metamend in .venv on first use, then runs it.

python run.py [ARGUMENTS]         the metamend command; with none, the dashboards
python run.py test [ARGUMENTS]    the tests
python run.py setup               only the set-up
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)


def step(description: str, *command: object) -> None:
    # Progress goes to standard error, so that `report --json` stays clean.
    print(description, file=sys.stderr, flush=True)
    if subprocess.call([str(part) for part in command], cwd=ROOT, stdout=sys.stderr):
        sys.exit("Set-up failed; the reason is above. Run the same command to try again.")


def set_up() -> None:
    recipe = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    wanted = hashlib.sha256(recipe + os.fsencode(ROOT)).hexdigest()
    stamp = ENVIRONMENT / "metamend-installed"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("metamend needs Python {}.{} or later.".format(*OLDEST_PYTHON))
    step("[1/2] Making an environment in .venv", sys.executable, "-m", "venv", ENVIRONMENT)
    install = ["-m", "pip", "install", "--constraint", "constraints.txt", "--editable", ".[test]"]
    step("[2/2] Installing packages; this takes a few minutes, once", PYTHON, *install)
    stamp.write_text(wanted)


def main() -> None:
    set_up()
    arguments = sys.argv[1:]
    if arguments == ["setup"]:
        return
    if arguments[:1] == ["test"]:
        os.chdir(ROOT)
        command = [str(PYTHON), "-m", "pytest", *arguments[1:]]
    else:
        command = [str(PYTHON), "-m", "metamend_widgets", *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)  # one process, so that Ctrl-C reaches the server itself
    sys.exit(subprocess.call(command))


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
