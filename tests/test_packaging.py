"""The dependency lists agree, and installed copies work away from the checkout."""

import ast
import json
import re
import runpy
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from importlib.metadata import packages_distributions
from pathlib import Path
from urllib.request import urlopen

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import metamend
from reference import ROOT
from servers import running

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
SHIPPED = {
    "lib/metamend": "metamend",
    "widgets/metamend_widgets": "metamend_widgets",
    "data": "metamend_data",
    "notebooks": "metamend_notebooks",
}


def test_environment_yml_lists_what_pyproject_does():
    text = (ROOT / "environment.yml").read_text(encoding="utf-8")
    listed = re.findall(r"^      - (.+)$", text, re.M)
    assert listed == [*PROJECT["dependencies"], "--editable ."]
    major, minor = runpy.run_path(str(ROOT / "run.py"))["NEWEST"]
    assert f"- python{PROJECT['requires-python']},<{major}.{minor + 1}\n" in text


def test_every_dependency_is_pinned_to_a_version_it_allows():
    lines = (ROOT / "constraints.txt").read_text(encoding="utf-8").splitlines()
    pins = {
        canonicalize_name(name): version
        for name, version in (line.split("==") for line in lines if "==" in line)
    }
    extras = PROJECT["optional-dependencies"]
    for requirement in map(Requirement, PROJECT["dependencies"] + extras["test"] + extras["lint"]):
        assert pins[canonicalize_name(requirement.name)] in requirement.specifier


def test_one_version_everywhere():
    assert metamend.__version__ == PROJECT["version"]
    assert f"\nversion: {PROJECT['version']}\n" in (ROOT / "CITATION.cff").read_text(
        encoding="utf-8"
    )


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A repository of the working tree's sources, so that nothing is built in the checkout."""
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    folder = tmp_path_factory.mktemp("source")
    for name in ("lib", "widgets", "data", "notebooks"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    git = [
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.org",
        "-c",
        "commit.gpgsign=false",
    ]
    for arguments in (["init", "-q"], ["add", "."], ["commit", "-qm", "Sources"]):
        subprocess.run([*git, *arguments], cwd=folder, check=True)
    return folder


def files_in(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder) for path in files if "__pycache__" not in path.parts}


@pytest.mark.skipif(sys.platform == "win32", reason="uses a POSIX layout for the environment")
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_serves_and_reports(repository, tmp_path, monkeypatch, source):
    pip, offline = (
        [sys.executable, "-m", "pip", "-q"],
        ["--no-deps", "--no-index", "--no-build-isolation"],
    )
    target = f"git+{repository.as_uri()}"
    if source == "wheel":
        subprocess.run([*pip, "wheel", *offline, "-w", tmp_path, repository], check=True)
        (target,) = tmp_path.glob("*.whl")
    # The new environment borrows our dependencies by path, which leaves out the editable install.
    prefix = tmp_path / "environment"
    venv.create(prefix, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", vars={"base": prefix}))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    (prefix / "share").symlink_to(Path(sys.prefix) / "share")
    python = prefix / "bin" / "python"
    subprocess.run(
        [python, *pip[1:], "install", *offline, "--ignore-installed", target], check=True
    )

    monkeypatch.chdir(tmp_path)
    command = [prefix / "bin" / "metamend"]
    where = subprocess.check_output(
        [python, "-c", "import metamend; print(metamend.__file__)"], text=True
    )
    assert where.startswith(str(packages))
    for folder, package in SHIPPED.items():
        assert files_in(packages / package) == files_in(repository / folder)
    if source == "git":  # the same files, so they work as the wheel's do
        return
    example = packages / "metamend_data" / "preeclampsia.csv"
    printed = subprocess.check_output(
        [*command, "report", example, "--json", "--output", "report.html"]
    )
    assert json.loads(printed)["k"] == 9
    subprocess.run([*command, "slides", "binary", "--still"], check=True)
    with (
        running("--warm", "0", command=command) as server,
        urlopen(server.page("missing_se")) as page,
    ):
        text = page.read().decode()
    assert "the result is significant while the variance is below 0.2194" in text
    assert "data-offline=" in text


def test_everything_that_we_import_is_declared():
    declared = {canonicalize_name(Requirement(line).name) for line in PROJECT["dependencies"]}
    sources = (path for name in ("lib", "widgets") for path in (ROOT / name).rglob("*.py"))
    nodes = [node for path in sources for node in ast.walk(ast.parse(path.read_bytes()))]
    names = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    names |= {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    owners = packages_distributions()
    for name in {name.partition(".")[0] for name in names} - sys.stdlib_module_names:
        assert name.startswith("metamend") or declared & {*map(canonicalize_name, owners[name])}, (
            name
        )
