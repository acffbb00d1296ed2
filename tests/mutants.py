"""Small automatic changes to svcg's source."""

import ast
import copy
import inspect
from collections import Counter

import lab.rules.svcg

SWAPS = {
    ast.Lt: [ast.LtE, ast.Gt, ast.NotEq],
    ast.Gt: [ast.GtE, ast.Lt, ast.NotEq],
    ast.GtE: [ast.Gt, ast.LtE, ast.Eq],
    ast.NotEq: [ast.Eq],
    ast.Is: [ast.IsNot],
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
}
NAMES = {"i": ["w"], "w": ["i"], "present": ["absent"], "absent": ["present"], "max": ["min"]}
FIELDS = {"v": ["gamma"], "gamma": ["v"]}


def _changes(node):
    def changed(**fields):
        other = copy.copy(node)
        vars(other).update(fields)
        return other

    def code(template):
        return ast.parse(template.format(ast.unparse(node)), mode="eval").body

    reads = isinstance(getattr(node, "ctx", ast.Load()), ast.Load)
    match node:
        case ast.Compare(ops=[op]):
            yield from (changed(ops=[new()]) for new in SWAPS.get(type(op), ()))
        case ast.BinOp(op=op) | ast.AugAssign(op=op):
            yield from (changed(op=new()) for new in SWAPS.get(type(op), ()))
        case ast.UnaryOp(operand=operand):
            yield operand
        case ast.Constant(value=int() | float() as value):
            yield from (ast.Constant(value + step) for step in (1, -1))
        case ast.Name(id=name) if reads:
            yield from (changed(id=new) for new in NAMES.get(name, ()))
            yield from map(code, ("{} + 1", "{} - 1") if name in ("i", "w") else ())
        case ast.Attribute(attr="rank"):
            yield from map(code, ("{} + 1", "{} - 1"))
        case ast.Attribute(attr="v" | "gamma" as field) if "allocation" not in ast.unparse(node):
            yield from (changed(attr=new) for new in FIELDS[field])
            yield from map(code, ("{} * 1.01", "{} + 1"))


def mutants():
    """Each as the line that it changed, with a count if that repeats, and its rule."""
    source = inspect.getsource(lab.rules.svcg)
    original, seen = ast.unparse(ast.parse(source)).splitlines(), Counter()
    for k, node in enumerate(ast.walk(ast.parse(source))):
        for change in _changes(node):
            tree = ast.parse(source)
            target = list(ast.walk(tree))[k]

            class Swap(ast.NodeTransformer):
                def visit(self, each, target=target, change=change):
                    return change if each is target else self.generic_visit(each)

            text, names = ast.unparse(Swap().visit(tree)), {}
            (line,) = (
                b.strip() for a, b in zip(original, text.splitlines(), strict=True) if a != b
            )
            exec(text, names)
            seen[line] += 1
            yield line + f" #{seen[line]}" * (seen[line] > 1), names["SVCG"]
