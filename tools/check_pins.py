"""Do the pins resolve to wheels on every platform that run.py accepts? This installs nothing."""

import os
import runpy
import subprocess
import sys
from itertools import product
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SERVED = runpy.run_path(str(ROOT / "run.py"))
GLIBC = "manylinux_{}_{}".format(*SERVED["OLDEST_GLIBC"])
PLATFORMS = [
    f"x86_64-{GLIBC}",
    f"aarch64-{GLIBC}",
    "x86_64-pc-windows-msvc",
    "x86_64-apple-darwin",
    "aarch64-apple-darwin",
]
PYTHONS = [f"3.{minor}.0" for minor in range(SERVED["OLDEST"][1], SERVED["NEWEST"][1] + 1)]


def resolve(platform: str, python: str) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", "pyproject.toml"]
    command += ["--extra=test", "--constraint=constraints.txt", "--only-binary=:all:"]
    command += ["--no-header", "--no-annotate", "--system-certs"]
    command += [f"--python-platform={platform}", f"--python-version={python}"]
    environment = {**os.environ, "MACOSX_DEPLOYMENT_TARGET": f"{SERVED['OLDEST_MACOS']}.0"}
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)


def problem(platform: str, python: str) -> str:
    done = resolve(platform, python)
    if done.returncode:
        return done.stderr
    pins = set((ROOT / "constraints.txt").read_text(encoding="utf-8").splitlines())
    loose = sorted(set(done.stdout.splitlines()) - pins)
    return f"constraints.txt lacks {', '.join(loose)}" if loose else ""


if __name__ == "__main__":
    problems = {target: problem(*target) for target in product(PLATFORMS, PYTHONS)}
    for (platform, python), text in problems.items():
        if text:
            print(f"{platform}, Python {python}: {text}")
    print(f"The pins resolve for {list(problems.values()).count('')} of {len(problems)} targets.")
    sys.exit(any(problems.values()))
