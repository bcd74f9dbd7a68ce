"""Imports run downward only."""

import ast
from pathlib import Path

import legsym

LAYERS = [
    {"errors", "precision", "limits", "writing"},
    {"symbolic"},
    {"problem"},
    {"basis", "numeric"},
    {"methods"},
    {"report"},
    {"cli", "__main__"},
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}


def test_no_module_imports_from_a_higher_layer():
    package, upward = Path(legsym.__file__).parent, []
    for path in package.rglob("*.py"):
        own = path.relative_to(package).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if own != "__init__" and isinstance(node, ast.ImportFrom) and (node.module or "").startswith("legsym."):
                upward += [(path.name, node.module)] * (HEIGHT[node.module.split(".")[1]] > HEIGHT[own])
    assert upward == []
