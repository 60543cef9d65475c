"""The properties of the layout that docs/architecture.md describes."""

import ast
from collections import Counter
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

from reference import ROOT

PAPERS = {"missing_se", "skewness", "binary", "failsafe", "selective"}


def imports(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "relative imports would escape these checks"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def modules(folder):
    """Each file, the part of its package that it belongs to, and what it imports."""
    for path in (ROOT / folder).rglob("*.py"):
        part = Path(path.relative_to(ROOT / folder).parts[0]).stem
        yield path, part, [name.split(".") for name in imports(ast.parse(path.read_bytes()))]


def test_the_library_knows_nothing_of_the_screen():
    screen = {
        "metamend_widgets",
        "metamend_notebooks",
        "ipywidgets",
        "anywidget",
        "altair",
        "IPython",
    }
    for path, _, names in modules("lib/metamend"):
        assert not {name[0] for name in names} & screen, path


def test_only_the_review_joins_the_papers():
    for path, part, names in modules("lib/metamend"):
        used = {name[1] for name in names if name[0] == "metamend" and len(name) > 1}
        if part not in ("_review", "__init__"):
            assert used & {*PAPERS, "_review", "review", "Review"} <= {part}, path


def test_no_page_depends_on_another():
    for path, part, names in modules("widgets/metamend_widgets"):
        used = {name[1] for name in names if name[0] == "metamend_widgets" and len(name) > 1}
        assert used & {*PAPERS, "review"} <= {"review" if part == "_cli" else part}, path


# Each package may use only those on earlier lines of its list.
LAYERS = {
    "metamend": [
        {"_core"},
        {"_effects", "_models"},
        {"_reading", "bias", *PAPERS},
        {"_audit"},
        {"_review"},
    ],
    "metamend._reading": [
        {"lexicon"},
        {"formats"},
        {"table"},
        {"studies"},
        {"sheets", "cochrane"},
        {"columns"},
        {"proposals", "version_1"},
        {"documents"},
        {"scores"},
    ],
    "metamend.selective": [{"_model"}, {"_intervals"}],
    "metamend_widgets": [{"_charts"}, {"_ui"}, {"_serving", "review", *PAPERS}, {"_cli"}],
}
FILES = {
    ".".join(path.relative_to(ROOT / top).with_suffix("").parts).removesuffix(".__init__"): path
    for top in ("lib", "widgets")
    for path in (ROOT / top).rglob("*.py")
}
TREES = {name: ast.parse(path.read_text(encoding="utf-8")) for name, path in FILES.items()}


def package_of(module):
    return module if FILES[module].stem == "__init__" else module.rpartition(".")[0]


def within(module, package):
    return f"{module}.".startswith(f"{package}.")


@cache
def own_imports(module):
    """Each module of ours that this one imports from, with the name that it takes."""
    parts = (full.rpartition(".") for full in imports(TREES[module]))
    return [(source, name) for source, _, name in parts if source in FILES]


def test_imports_run_one_way():
    for parent, layers in LAYERS.items():
        rank = {f"{parent}.{name}": n for n, layer in enumerate(layers) for name in layer}
        assert set(rank) == {
            name for name in FILES if name == package_of(name) and name.rpartition(".")[0] == parent
        }
        for module in FILES:
            for user in (package for package in rank if within(module, package)):
                for source, name in own_imports(module):
                    for used in (p for p in rank if within(f"{source}.{name}", p) and p != user):
                        assert rank[used] < rank[user], f"{module} imports {used}"


def test_no_import_runs_in_a_circle():
    graph = {
        module: {
            f"{source}.{name}" if f"{source}.{name}" in FILES else source
            for source, name in own_imports(module)
            if name != "__version__"
        }
        for module in FILES
    }
    assert len(list(TopologicalSorter(graph).static_order())) == len(FILES)


def test_each_package_is_entered_by_its_door():
    for module in FILES:
        for source, name in own_imports(module):
            if within(module, package_of(source)):
                continue
            assert source == package_of(source), f"{module} reaches into {source}"
            assert within(module, source.rpartition(".")[0]) or source.count(".") < 2, module
            offered = {taken for _, taken in own_imports(source)}
            assert name in offered or "." not in source, f"{module} takes {name} from {source}"


def test_no_package_reads_the_private_attributes_of_another():
    of_named_tuples = {"_replace", "_asdict", "_fields"}
    defined = {package_of(module): set(of_named_tuples) for module in FILES}
    for module, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(getattr(node, "ctx", None), ast.Store) or hasattr(node, "decorator_list"):
                defined[package_of(module)] |= {
                    getattr(node, f, "") for f in ("id", "attr", "name")
                }
    for module, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Attribute) and node.attr[0] == "_" != node.attr[1]:
                inherited = ast.unparse(node.value) == "self"
                assert inherited or node.attr in defined[package_of(module)], (module, node.attr)


def test_folders_are_small_and_shared_names_are_unique():
    files = [name for name in FILES if name != package_of(name)]
    assert max(Counter(map(package_of, files)).values()) <= 14
    assert not [name for name in files if package_of(name) == "metamend"]
    shared = Counter(name.rpartition(".")[2] for name in files if name.startswith("metamend._"))
    assert max(shared.values()) == 1, shared.most_common(3)
