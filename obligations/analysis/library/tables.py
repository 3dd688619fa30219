"""The tables of models, and the short way to write the many that only give a value.

A *shape* is a type in a few words: `nat`, `str|None`, `list[bytes]`, `tuple[str,int]`, `iterator[str]`, `re.Match`.
"""

import ast
from collections.abc import Callable, Hashable
from functools import cache
from typing import Any, TypeVar

from pdefs.obligations.analysis.inspecting import convert
from pdefs.obligations.analysis.objects import (
    BOOLS,
    BYTESES,
    CALLABLE,
    CONTENTS,
    FLOATS,
    NATURALS,
    NONES,
    STRS,
    Arguments,
    Box,
    Layer,
    Running,
)
from pdefs.obligations.analysis.solving import ANYTHING, NOTHING
from pdefs.obligations.analysis.things import COMPLEX, INTEGERS, POSITIVE, Instance, Thing, Things
from pdefs.obligations.analysis.world import World
from pdefs.obligations.flow.language import Call, Const, Load, Op, Temp, operands
from pdefs.obligations.project import names
from pdefs.obligations.project.texts import may_be_read_early, text_of

FunctionModel = Callable[[World, Arguments], Things]
MethodModel = Callable[[World, Any, Arguments], Things]
Model = TypeVar("Model", bound=Callable[..., Things])

FUNCTIONS: dict[str, FunctionModel] = {}
METHODS: dict[tuple[str, str], MethodModel] = {}
"""By family and name. The name `()` is for calling the thing itself."""
VALUES: dict[str, str] = {}
"""The shapes of constants such as `math.pi`, and of attributes such as `re.Match.pos`."""

_SIMPLE: dict[str, Things] = {
    **{"None": NONES, "bool": BOOLS, "int": INTEGERS, "nat": NATURALS, "positive": frozenset({POSITIVE})},
    **{"float": FLOATS, "complex": frozenset({COMPLEX}), "str": STRS, "bytes": BYTESES, "any": ANYTHING},
}
_CONTAINERS = ("list", "set", "frozenset", "deque", "bytearray", "memoryview", "tuple")


def function(module: str, spelled: str) -> Callable[[Model], Model]:
    def enter(model: Model) -> Model:
        FUNCTIONS.update({f"{module}.{name}": model for name in spelled.split()})
        return model

    return enter


def method(families: str, spelled: str) -> Callable[[Model], Model]:
    def enter(model: Model) -> Model:
        METHODS.update({(family, name): model for family in families.split() for name in spelled.split()})
        return model

    return enter


def compute_with(w: World, things: Things) -> None:
    """As a function does that is written in Python for plain values, and for collections of them."""
    convert(w, things)
    w.use_as_values(things)
    lazy = (e for e in things if type(e) in (Layer, Running, Instance) or getattr(e, "name", "") in CONTENTS)
    if drawn := frozenset(lazy):
        w.drain(drawn)


def pure(module: str, shapes: dict[str, str], *, is_outside: bool = False) -> None:
    """Functions that only convert their arguments to plain values, or call the hooks that they are given by keyword.
    One that `is_outside` may not return. Those that are written in Python compute with whatever they are given."""

    is_open = module not in ("builtins", "math", "sys", "operator", "typing", "inspect", "struct", "binascii", "zlib")

    def model(shape: str) -> FunctionModel:
        def run(w: World, given: Arguments) -> Things:
            (compute_with if is_open else convert)(w, given.everything())
            named = given.mappings.union(*(things for _, things in given.keywords))
            named = named.union(*(w.get(each) for each in given.mappings if type(each) is Box))
            if hooks := frozenset(each for each in named if type(each) in CALLABLE):
                return shaped(w, shape) | w.hand_over(hooks, True)
            if is_outside:
                w.leave_project()
            return shaped(w, shape)

        return run

    for spelled, shape in shapes.items():
        function(module, spelled)(model(shape))


def pure_methods(families: str, shapes: dict[str, str]) -> None:
    def model(shape: str) -> MethodModel:
        def run(w: World, receiver: Thing, given: Arguments) -> Things:
            convert(w, given.everything())
            return shaped(w, shape)

        return run

    for spelled, shape in shapes.items():
        method(families, spelled)(model(shape))


def values(module: str, shapes: dict[str, str]) -> None:
    VALUES.update({f"{module}.{name}": shape for spelled, shape in shapes.items() for name in spelled.split()})


@cache
def _parsed(shape: str) -> ast.expr:
    return ast.parse(shape, mode="eval").body


def shaped(w: World, shape: str) -> Things:
    return _SIMPLE.get(shape) or _shaped(w, _parsed(shape))


def _shaped(w: World, node: ast.expr) -> Things:
    match node:
        case ast.BinOp(left, _, right):
            return _shaped(w, left) | _shaped(w, right)
        case ast.Subscript(ast.Name("dict"), ast.Tuple([key, value])):
            made = w.box("dict", node)
            w.add(made.items, _shaped(w, key))
            w.put(made, _shaped(w, value))
            return frozenset({made})
        case ast.Subscript(ast.Name("tuple"), ast.Tuple(parts)):
            return w.tuple_of([_shaped(w, each) for each in parts], node)
        case ast.Subscript(ast.Name("iterator" | "outside" as kind), item):
            layer = w.layer("always" if kind == "iterator" else "outside", node)
            w.add(layer.items, _shaped(w, item))
            return frozenset({layer})
        case ast.Subscript(ast.Name(kind), item):
            return w.holding(kind, _shaped(w, item), node)
    name = ast.unparse(node)
    return _SIMPLE.get(name) or (w.holding(name, NOTHING, node) if name in _CONTAINERS else w.foreign_instance(name))


def constant(given: Arguments, position: int, keyword: str = "") -> Hashable:
    """The value of an argument, if the text tells it."""
    temp = argument(given, position, keyword)
    if type(temp) is Load and may_be_read_early(temp.variable, temp.before):
        return None
    if type(temp) is Load and isinstance(found := names.value_of(temp.variable, temp.before), names.Assigned):
        is_plain = isinstance(found.value, ast.Constant)
        return getattr(found.value, "value", None) if is_plain else text_of(found.scope, found.value, found.line)
    if isinstance(temp, Op | Call) and isinstance(temp.node, ast.JoinedStr | ast.BinOp | ast.Call):
        places = {(each.variable.scope, each.before) for each in _loads(temp)}
        scope, before = places.pop() if len(places) == 1 else (None, None)
        return text_of(scope, temp.node, before) if scope else None
    return temp.value if type(temp) is Const else None


def _loads(temp: Temp) -> list[Load]:
    return [temp] if type(temp) is Load else [each for operand in operands(temp) for each in _loads(operand)]


def argument(given: Arguments, position: int, keyword: str = "") -> Temp | None:
    for at, each in enumerate(given.source.arguments if given.source else ()):
        if each.keyword == keyword or (at == position and not each.keyword):
            return each.value
    return None
