"""Holds the imports to the direction that docs/architecture.md gives."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parent.parent
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_text(encoding="utf-8"))
    for path in sorted((ROOT / "chal").rglob("*.py"))
}


def layers():
    """The rank of each package, from the table in the docs."""
    rows = re.findall(r"^\| (`_.*?) \|", (ROOT / "docs/architecture.md").read_text(encoding="utf-8"), re.M)
    return {package: rank for rank, row in enumerate(rows) for package in re.findall(r"`(\w+)`", row)}


def imported(nodes):
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def own_imports(nodes):
    return {name for name in imported(nodes) if name in MODULES}


def test_imports_point_one_way():
    rank = layers()
    wrong = [
        f"{module} imports {name}"
        for module, tree in MODULES.items()
        if (package := module.split(".")[1]) not in ("__init__", "__main__")
        for name in own_imports(ast.walk(tree))
        if (other := name.split(".")[1]) != package and rank[other] >= rank[package]
    ]
    assert wrong == []


def test_the_hierarchy_solver_and_the_domains_know_no_prolog():
    wrong = [
        f"{module} imports {name}"
        for module, tree in MODULES.items()
        if module.split(".")[1] in ("_sat", "_domains", "_hierarchy", "_planner")
        for name in own_imports(ast.walk(tree))
        if name.split(".")[1] in ("_engine", "_builtins")
    ]
    assert wrong == []


def test_no_modules_import_each_other():
    order = TopologicalSorter({module: own_imports(tree.body) for module, tree in MODULES.items()})
    assert set(order.static_order()) == set(MODULES)
