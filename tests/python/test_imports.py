"""The package's modules form layers: none imports itself, however indirectly."""

import ast
import graphlib
import re
from pathlib import Path

SOURCES = Path(__file__).resolve().parents[2] / "lib/python"


def imports_of(source):
    """The package's modules that this source names, also inside functions and for type checking."""
    names = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            module = f"etdweno.{node.module or ''}".rstrip(".") if node.level else node.module
            names |= {f"etdweno.{alias.name}" for alias in node.names} if module == "etdweno" else {module}
    # A public name, or the package itself, comes from __init__.py.
    own = [name.partition(".")[2] for name in names if name.partition(".")[0] == "etdweno"]
    return {name if name.startswith("_") else "__init__" for name in own}


def test_every_kind_of_import_is_seen():
    source = "from . import _a\nif TYPE_CHECKING:\n from ._b import B\ndef f():\n import etdweno._c, numpy\n"
    assert imports_of(source + " from etdweno import solve") == {"_a", "_b", "_c", "__init__"}


def test_the_imports_have_no_cycle():
    graph = {path.stem: imports_of(path.read_text()) for path in (SOURCES / "etdweno").glob("*.py")}
    bindings = "".join(path.read_text() for path in SOURCES.glob("*.cpp"))
    graph["_core"] = set(re.findall(r'import_\("etdweno\.(\w+)"\)', bindings))
    assert "_errors" in graph["_core"]
    graphlib.TopologicalSorter(graph).prepare()  # its CycleError names the modules
