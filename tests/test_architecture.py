"""Holds the code to what docs/architecture.md says of it. An import inside a function counts too."""

import ast
import doctest
import re
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path.read_text("utf-8")
    for path in sorted((ROOT / "chal").rglob("*.py"))
}
MODULES = {module: ast.parse(text) for module, text in SOURCES.items()}
THEORIES = ("real", "integer", "boolean", "herbrand")


def layers():
    """The rank of each package, from the table in the docs."""
    rows = re.findall(r"^\| (`_.*?) \|", (ROOT / "docs/architecture.md").read_text(encoding="utf-8"), re.M)
    return {package: rank for rank, row in enumerate(rows) for package in re.findall(r"`(\w+)`", row)}


def imported(node, for_types):
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        assert not node.level, "imports are absolute"
        yield from (
            name if (name := f"{node.module}.{one.name}") in MODULES else node.module for one in node.names
        )
    elif for_types or not (isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imported(child, for_types)


def own_imports(module, for_types=True):
    return {name for name in imported(MODULES[module], for_types) if name in MODULES}


IMPORTS = [(module.split("."), name.split(".")) for module in MODULES for name in own_imports(module)]


def breaches(is_wrong):
    inner = [
        (own, other) for own, other in IMPORTS if len(own) > 1 and own[1] != "__main__" and len(other) > 1
    ]
    return [
        f"{'.'.join(own)} imports {'.'.join(other)}" for own, other in inner if is_wrong(own[1:], other[1:])
    ]


def theory(module):
    return module[1] if module[0] == "_theories" and module[1:] and module[1] in THEORIES else None


def test_the_paths_that_the_docs_name_exist():
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    paths = re.findall(r"`((?:_\w+|tests)/[\w./]*)`", page)
    assert paths
    assert [
        path for path in paths if not (ROOT / "chal" / path).exists() and not (ROOT / path).exists()
    ] == []


def test_imports_point_one_way():
    rank = layers()
    assert breaches(lambda own, other: other[0] != own[0] and rank[other[0]] >= rank[own[0]]) == []


def test_only_the_bridge_and_the_front_doors_know_prolog():
    knowing = ("_prolog", "_clp", "_api", "_cli")
    assert breaches(lambda own, other: other[0] == "_prolog" and own[0] not in knowing) == []


def test_no_theory_imports_another_and_the_hierarchy_solver_imports_none():
    assert breaches(lambda own, other: theory(own) and theory(other) not in (None, theory(own))) == []
    assert breaches(lambda own, other: own[0] == "_hierarchy" and theory(other)) == []


def test_no_modules_import_each_other():
    order = TopologicalSorter({module: own_imports(module, for_types=False) for module in MODULES})
    assert set(order.static_order()) == set(MODULES)


@pytest.mark.parametrize("module", [module for module, text in SOURCES.items() if ">>> " in text])
def test_the_examples_in_docstrings_run(module):
    assert doctest.testmod(import_module(module)).failed == 0


def test_no_two_concepts_share_a_class_name():
    """The Python library's classes are the public faces of the model's, and may have their names."""
    names = [
        node.name
        for path in (ROOT / "chal").rglob("*.py")
        if "_api" not in path.parts
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    ]
    assert len(names) > 100
    assert sorted(name for name in set(names) if names.count(name) > 1) == []
