"""Two rules of plain code that no linter has."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SEQUENCES = (ast.List, ast.Tuple, ast.ListComp, ast.JoinedStr)


def binds_one(node):
    if isinstance(node, ast.Name):
        return node.id == "one" and isinstance(node.ctx, ast.Store)
    return "one" in (getattr(node, field, None) for field in ("arg", "name", "asname"))


def is_sequence(node):
    is_text = isinstance(node, ast.Constant) and isinstance(node.value, str | bytes)
    return is_text or isinstance(node, SEQUENCES)


def is_truth(node):
    if isinstance(node, ast.Call):
        return ast.unparse(node.func) in ("bool", "any", "all", "isinstance")
    if isinstance(node, ast.UnaryOp):
        return isinstance(node.op, ast.Not)
    return isinstance(node, ast.Compare | ast.BoolOp)


def multiplies_by_truth(node):
    """Such a product fails if the truth value is NumPy's."""
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)):
        return False
    sides = node.left, node.right
    return any(map(is_sequence, sides)) and any(map(is_truth, sides))


def faulty_lines(source):
    nodes = ast.walk(ast.parse(source))
    return [node.lineno for node in nodes if binds_one(node) or multiplies_by_truth(node)]


@pytest.mark.parametrize(
    ("source", "is_faulty"),
    [
        ("[one for one in stations]", True),
        ("lambda one: 0", True),
        ("['note'] * (vs30 < 180)", True),
        ("(not found) * f'{name}'", True),
        ("'s' * bool(others)", True),
        ("('a', 'b') * (soft and deep)", True),
        ("[station for station in stations]", False),
        ("[None] * len(names)", False),
        ("2 * (low or 0)", False),
    ],
)
def test_the_rules_tell_faults_from_plain_code(source, is_faulty):
    assert bool(faulty_lines(source)) == is_faulty


@pytest.mark.parametrize("package", ["analysis", "archive", "dashboard"])
def test_no_source_binds_one_or_multiplies_a_sequence_by_a_truth_value(package):
    paths = sorted((ROOT / package).rglob("*.py"))
    faults = [f"{path}:{line}" for path in paths for line in faulty_lines(path.read_bytes())]
    assert paths and not faults
