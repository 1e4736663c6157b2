"""What the tests themselves name, for checks that nothing is left untested."""

import ast
from functools import cache

from plain import ROOT


@cache
def strings_in_tests():
    """Gather the string literals of all test files. Comments and docstrings test nothing, and are left out."""
    found = set()
    for path in (ROOT / "tests").rglob("test_*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        found |= {node.value for node in nodes if isinstance(node, ast.Constant) and node not in docstrings}
    return {value for value in found if isinstance(value, str)}
