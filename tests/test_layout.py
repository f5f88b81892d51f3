"""Folders stay small, and imports run one way."""

import ast
from pathlib import Path

import networkx as nx
import pytest

ROOT = Path(__file__).parent.parent
#: Each part may import from those before it, and from no other.
ORDER = {
    "trekgraph": """limits terminal errors arguments progress notebook model theory numerics
        display interfaces hookspecs registry engine results analysis structure files fitting
        studies rendering examples testing cli __main__""",
    "trekgraph_plugins": "solvers series ranks paths inference rules enumerators renderers formats",
}
PUBLIC = {"trekgraph", *(f"trekgraph.{x}" for x in ("display", "limits", "testing", "theory"))}
FILES = {
    ".".join(path.relative_to(base.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for base in (ROOT / "trekgraph", ROOT / "plugins/trekgraph_plugins")
    for path in base.rglob("*.py")
}


def imports(node):
    """The modules that are imported at run time, inside functions too."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        full = (f"{node.module}.{alias.name}" for alias in node.names)
        yield from (name if name in FILES else node.module for name in full)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imports(child)


GRAPH = nx.DiGraph(
    (name, other)
    for name, path in FILES.items()
    for other in imports(ast.parse(path.read_text(encoding="utf-8")))
    if other in FILES and other != name
)


def test_no_import_goes_round_in_a_circle():
    assert [part for part in nx.strongly_connected_components(GRAPH) if len(part) > 1] == []


@pytest.mark.parametrize("package", ORDER)
def test_a_folder_imports_only_from_those_before_it(package):
    order = ORDER[package].split()
    rank = {x: order.index(x.split(".")[1]) for x in FILES if x.startswith(f"{package}.")}
    assert [(a, b) for a, b in GRAPH.subgraph(rank).edges if rank[a] < rank[b]] == []


def test_the_core_imports_no_plugin_and_plugins_only_public_names():
    crossing = [(a, b) for a, b in GRAPH.edges if a.split(".")[0] != b.split(".")[0]]
    assert [(a, b) for a, b in crossing if b not in PUBLIC] == []


def test_no_folder_holds_more_than_sixteen_files():
    folders = {ROOT / "docs", *(path.parent for path in FILES.values())}
    folders |= {path.parent for path in (ROOT / "tests").rglob("*.py")}
    sizes = {folder: sum(path.is_file() for path in folder.iterdir()) for folder in folders}
    assert {folder: size for folder, size in sizes.items() if size > 16} == {}
