"""run.py, with stand-ins for the installers."""

import importlib.util
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

import metamend
from reference import ROOT


@pytest.fixture
def run(tmp_path):
    spec = importlib.util.spec_from_file_location("run", ROOT / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.LOG = tmp_path / "setup.log"
    return module


@pytest.mark.parametrize(
    ("system", "machine", "version", "python", "expected"),
    [
        ("Linux", "x86_64", ("glibc", "2.36"), (3, 11, 2), None),
        ("Linux", "aarch64", ("glibc", "2.28"), (3, 14, 0), None),
        ("Darwin", "x86_64", ("13.6.1",), (3, 12, 0), None),
        ("Windows", "AMD64", (), (3, 13, 0), None),
        ("Linux", "x86_64", ("glibc", "2.36"), (3, 10, 9), "Python 3.11 to 3.14"),
        ("Linux", "x86_64", ("glibc", "2.36"), (3, 15, 0), "Python 3.11 to 3.14"),
        ("Linux", "x86_64", ("glibc", "2.17"), (3, 11, 2), "glibc 2.28"),
        ("Linux", "x86_64", ("", ""), (3, 11, 2), "glibc 2.28"),
        ("Linux", "ppc64le", ("glibc", "2.36"), (3, 11, 2), "ppc64le"),
        ("Darwin", "arm64", ("12.7",), (3, 12, 0), "macOS 13"),
    ],
)
def test_a_platform_without_wheels_gets_a_sentence(run, system, machine, version, python, expected):
    run.sys = SimpleNamespace(**{**vars(sys), "version_info": python})
    run.platform = SimpleNamespace(
        system=lambda: system,
        machine=lambda: machine,
        libc_ver=lambda: version,
        mac_ver=lambda: version,
        python_version=lambda: "",
    )
    assert run.obstacle() is None if expected is None else expected in run.obstacle()


def stand_in_for_pip(script):
    return [sys.executable, "-c", f"import sys; arguments = sys.argv[1:]; {script}"]


def test_pip_takes_over_quietly_where_uv_cannot_be_had(run, capfd):
    run.install(stand_in_for_pip("print(*arguments); sys.exit('uv' in arguments)"))
    assert "--editable .[test]" in run.LOG.read_text()
    assert "".join(capfd.readouterr()).strip(".") == ""


def test_a_failure_shows_its_last_lines_and_keeps_the_log(run):
    script = "print('noise\\n' * 99, flush=True); sys.exit('install' in arguments and 'no route')"
    with pytest.raises(SystemExit) as stopped:
        run.install(stand_in_for_pip(script))
    message = str(stopped.value)
    assert "no route" in message and str(run.LOG) in message and len(message.splitlines()) < 15
    assert run.LOG.read_text().count("noise") == 198


@pytest.fixture
def installing(run, tmp_path, monkeypatch):
    """The commands that would install, with their variables, under settings that real pip reads."""

    def commands(settings, **variables):
        for name in [name for name in os.environ if name.startswith("PIP_")]:
            monkeypatch.delenv(name)
        (tmp_path / "pip.conf").write_text(settings)
        for name, value in {"PIP_CONFIG_FILE": str(tmp_path / "pip.conf"), **variables}.items():
            monkeypatch.setenv(name, value)
        found = []

        def succeeds(*command, variables=None):
            found.append((" ".join(map(str, command)), variables))
            return True

        run.succeeds = succeeds
        run.install([sys.executable, "-m", "pip"])
        return found

    return commands


def test_uv_fetches_from_where_pip_would_and_no_command_line_holds_a_password(installing):
    mirror = "https://me:secret@mirror.example/simple"
    settings = """
[global]
index-url = https://overridden.example/simple
extra-index-url = https://overridden.example/simple
cert = C:\\certificates\\company.pem
[install]
extra-index-url =
    https://one.example/simple
    https://two.example/simple
find-links = /wheels /more
"""
    commands = installing(settings, PIP_INDEX_URL=mirror)
    assert not [line for line, _ in commands if "secret" in line]
    line, variables = commands[-1]
    assert " -m uv " in line
    assert variables == {
        "UV_DEFAULT_INDEX": mirror,
        "UV_INDEX": "https://one.example/simple https://two.example/simple",
        "UV_INDEX_STRATEGY": "unsafe-best-match",
        "UV_FIND_LINKS": "/wheels,/more",
        "SSL_CERT_FILE": "C:\\certificates\\company.pem",
    }


@pytest.mark.parametrize("setting", ["no-index = true", "proxy = http://proxy.example:3128"])
def test_pip_does_the_work_under_settings_that_uv_is_not_given(installing, setting):
    ((line, _),) = installing(f"[global]\n{setting}")
    assert line.endswith("-m pip install --constraint constraints.txt --editable .[test]")


@pytest.mark.skipif(os.name == "nt", reason="the process is replaced only on POSIX")
def test_no_file_in_the_users_folder_passes_for_a_module(run, tmp_path, monkeypatch):
    for name in ("pip", "metamend_widgets"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('a downloaded file ran')")
    monkeypatch.chdir(tmp_path)
    assert run.pip_settings([sys.executable, "-m", "pip"]) is not None
    printed = []
    run.set_up, run.PYTHON = lambda: None, sys.executable
    monkeypatch.setattr(sys, "argv", ["run.py", "--version"])
    monkeypatch.setattr(
        os, "execv", lambda _, line: sys.exit(printed.append(subprocess.check_output(line)))
    )
    with pytest.raises(SystemExit):
        run.main()
    assert printed == [f"{metamend.__version__}\n".encode()]
