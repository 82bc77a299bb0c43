"""The package's imports follow the layers of docs/development.md, and never go in a circle."""

import ast
import graphlib
import os
import re
from collections import Counter, defaultdict
from pathlib import Path

import pytest
from support import ROOT

import gtsp_bench
from gtsp_bench.kernels.jit import source_folders

PACKAGE = ROOT / "gtsp_bench"
OWN_CASES = PACKAGE / "regression" / "own_cases.py"  # A script, which stands outside the layers.
BASE = {
    "errors",
    "resources",
    "limits",
    "stopwatch",
    "files",
    "brackets",
    "terms",
    "model",
}
MAY_IMPORT = {
    "errors": set(),
    "resources": set(),
    "limits": set(),
    "stopwatch": set(),
    "files": set(),
    "brackets": set(),
    "terms": set(),
    "model": set(),
    "formats": set(),
    "library": {"formats"},
    "kernels": set(),
    "search": {"kernels"},
    "proof": {"kernels"},
    "solver": {"kernels", "proof", "search"},
    "api": {"formats", "library", "kernels", "search", "solver"},
    "bench": {"formats", "library", "kernels", "search", "solver"},
    "report": {"formats", "library", "search", "bench"},
    "studies": {"formats", "library", "search", "bench", "report"},
    "compilation": {"formats", "proof", "search", "solver"},
    "regression": {"formats", "library", "bench"},
    "cli": {
        "compilation",
        "formats",
        "library",
        "kernels",
        "solver",
        "bench",
        "report",
        "regression",
        "studies",
    },
    "__main__": {"cli"},
    "__init__": {"formats", "api", "bench", "studies"},
}


def trees(package):
    return {path: ast.parse(path.read_text(encoding="utf-8")) for path in package.rglob("*.py")}


def file_of(name, package):
    """The file that a dotted name is, or is defined in."""
    path = package.parent.joinpath(*name.split("."))
    candidates = (path.with_suffix(".py"), path / "__init__.py")
    found = next((candidate for candidate in candidates if candidate.is_file()), None)
    return found or file_of(name.rpartition(".")[0], package)


def imports(package=PACKAGE):
    """For each file, those that it imports: at its top, in a function or only for type checking."""
    graph = {}
    for path, tree in trees(package).items():
        if path == OWN_CASES:
            continue
        names = []
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom):
                assert not node.level, f"A relative import in {path} would escape this test."
                names += [f"{node.module}.{alias.name}" for alias in node.names]
            elif isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
        own = [name for name in names if name.partition(".")[0] == package.name]
        graph[path] = {file_of(name, package) for name in own}
    return graph


def grouped(graph, group_of):
    groups = defaultdict(set)
    for path, imported in graph.items():
        groups[group_of(path)] |= set(map(group_of, imported)) - {group_of(path)}
    return groups


def layer_of(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def require_no_circle(graph):
    graphlib.TopologicalSorter(graph).prepare()


def test_every_file_imports_only_from_the_layers_below_it():
    layers = grouped(imports(), layer_of)
    assert layers.keys() == MAY_IMPORT.keys()
    for layer, imported in layers.items():
        assert imported <= BASE | MAY_IMPORT[layer], layer


def test_the_regression_check_s_scripts_use_only_what_every_release_has():
    assert imports()[PACKAGE / "regression" / "driver.py"] == set()
    used = re.findall(r"gtsp_bench\.(\w+)", OWN_CASES.read_text(encoding="utf-8"))
    assert set(used) <= set(gtsp_bench.__all__)


def test_a_circle_through_a_lazy_import_would_be_seen(tmp_path):
    package = tmp_path / "sample"
    package.mkdir()
    (package / "a.py").write_text("from sample.b import f")
    (package / "b.py").write_text("def f():\n    from sample import a")
    with pytest.raises(graphlib.CycleError):
        require_no_circle(imports(package))


def test_no_two_classes_or_type_aliases_share_a_name():
    names = []
    for node in (node for tree in trees(PACKAGE).values() for node in tree.body):
        if isinstance(node, ast.ClassDef):
            names.append(node.name)
        elif isinstance(node, ast.Assign) and isinstance(target := node.targets[0], ast.Name):
            names += [] if target.id.isupper() or target.id.islower() else [target.id]
    assert [name for name, count in Counter(names).items() if count > 1] == []


def test_files_never_import_in_a_circle():
    require_no_circle(imports())


def test_folders_side_by_side_never_import_in_a_circle():
    """A folder may use its parent's files, as they may use it."""
    siblings = defaultdict(set)
    for path, imported in imports().items():
        for other in imported:
            common = Path(os.path.commonpath([path.parent, other.parent]))
            if common not in (path.parent, other.parent):
                ours = common / path.relative_to(common).parts[0]
                siblings[ours].add(common / other.relative_to(common).parts[0])
    require_no_circle(siblings)


def test_no_two_files_share_a_name():
    names = Counter(sorted(path.stem for path in PACKAGE.rglob("*.py")))
    assert [name for name, count in names.items() if count > 1] == ["__init__", "parameters"]


def test_the_cache_key_of_compiled_code_covers_the_kernels_that_it_imports():
    graph = imports()
    compiled = {path for path in graph if re.search(r"@(kernel|inlined|struct)", path.read_text())}
    for path in compiled:
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        folders = [PACKAGE / folder for folder in source_folders(module)]
        for needed in {path, *graph[path]} & compiled:
            assert any(map(needed.is_relative_to, folders)), (path, needed)
    assert "solver/memetic" not in source_folders("gtsp_bench.solver.ruin_recreate.trials")
