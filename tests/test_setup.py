"""run.py, with stand-ins for the installers."""

import importlib.util
import sys
from types import SimpleNamespace

import pytest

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
    with pytest.raises(SystemExit) as stopped:
        run.install(stand_in_for_pip("print('noise\\n' * 99, flush=True); sys.exit('no route')"))
    message = str(stopped.value)
    assert "no route" in message and str(run.LOG) in message and len(message.splitlines()) < 15
    assert run.LOG.read_text().count("noise") == 198


def test_uv_is_given_the_mirror_that_pip_uses(run):
    pip = stand_in_for_pip("""print("global.index-url='https://mirror.example/simple'")""")
    assert run.index_options(pip) == ["--default-index", "https://mirror.example/simple"]
