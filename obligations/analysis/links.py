"""The steps from an object to a part of it that may give the object itself, by the library's doing."""

import ast
from collections.abc import Collection
from functools import lru_cache

from pdefs.obligations.analysis.things import NONE, STR, ClassObject, ForeignInstance, Instance, Plain, Thing, Things
from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Def

ITEM = "[]"
ENTRY = "/"
"""From a folder to what is in it."""
SUBCLASS, BASES = "__subclasses__()", ("__bases__", "__base__")
_TREES = ("ast.", "_ast.", "xml.", "types.", "builtins.", "email.", "logging.", "unittest.")
"""The modules whose objects keep their links. Others compute them: the `parent` of a root path is that path."""
_ANY_ITERABLE = {"__iter__", "__getitem__", "__len__", "Iterable", "Sequence", "Collection", "Sized", "TypeError"}
_OF_PATHS = {"/", "Path", "PurePath", "exists", "is_dir", "is_file", "joinpath", "resolve", "iterdir", "glob", "stat"}
_OF_PATHS |= {"rglob", "read_text", "open", "suffix", "stem", "with_name", "absolute", "mkdir", "is_mount"}
_OF_STRINGS = {"str", "string", "strings", "basestring", "anystr", "unicode"}
_CONTAINERS = {"builtins.list", "builtins.tuple", "builtins.dict"}
_OF_NUMBERS = ("real", "imag", "numerator", "denominator")


def is_run_for(function: Def, classes: Collection[object]) -> bool:
    """Whether an instance of these classes has it, or a descriptor, as opposed to only something from outside."""
    return bool(classes) and (function.method_of in (None, *classes) or function.name.endswith(".__get__"))


def may_give_itself(reader: object, parents: Things | None, link: str) -> bool:
    """`reader` is the function that takes the step. The only item of a string of one character is that string."""
    while isinstance(reader, Def) and not reader.is_named and reader.enclosing:
        reader = reader.enclosing
    if link == ITEM:
        return any(map(_is_its_own_item, parents or ())) or (isinstance(reader, Def) and _lets_strings_in(reader))
    is_ours = bool(parents) and all(isinstance(each, Instance) or each is NONE for each in parents or ())
    if link == "parents" and not is_ours:
        return True  # A `ChainMap` makes up new ones for ever.
    if link == "parent" and not is_ours and isinstance(reader, Def) and _words(reader.node) & _OF_PATHS:
        return True
    return (
        link in ("__mro__", "__call__")
        or (hasattr(object, link) and link not in BASES)
        or any(
            (isinstance(each, ForeignInstance) and (link == "root" or not each.name.startswith(_TREES)))
            or (isinstance(each, Plain) and link in _OF_NUMBERS)
            for each in parents or ()
        )
    )


def is_tested_item(reader: object, item: ast.AST) -> bool:
    """Whether it is an `x[0]` that is read first thing after `isinstance(x[0], list)`, or the like, has held."""
    if not (isinstance(reader, Def) and isinstance(item, ast.Subscript) and isinstance(item.value, ast.Name)):
        return False
    for each in ast.walk(reader.node) if isinstance(item.slice, ast.Constant) else ():
        if isinstance(each, ast.If | ast.While) and _is_read_first(item, each.body[0]):
            is_all = isinstance(each.test, ast.BoolOp) and isinstance(each.test.op, ast.And)
            match vars(each.test)["values"][-1] if is_all else each.test:
                case ast.Call(ast.Name() as test, [tested, kinds]) if ast.dump(tested) == ast.dump(item):
                    meant = [names.outside(reader.scope, one) for one in (test, *getattr(kinds, "elts", [kinds]))]
                    return meant[0] == "builtins.isinstance" and set(meant[1:]) <= _CONTAINERS
    return False


def _is_read_first(item: ast.AST, statement: ast.stmt) -> bool:
    value = statement.value if isinstance(statement, ast.Assign | ast.Return | ast.Expr) else None
    is_by_name = isinstance(value, ast.Call) and isinstance(value.func, ast.Name)
    return value is item or (is_by_name and vars(value)["args"][:1] == [item])


def _is_its_own_item(thing: Thing) -> bool:
    bases = names.order(thing.of) if isinstance(thing, Instance) else ()
    found = [getattr(thing, "name", ""), *(each.name for each in bases if isinstance(each, names.Outside))]
    return (
        thing is STR
        or type(thing) is ClassObject
        or not {"collections.UserString", "enum.Flag", "enum.IntFlag"}.isdisjoint(found)
    )


@lru_cache(maxsize=64)
def _lets_strings_in(function: Def) -> bool:
    """Whether it picks out what to go into by a test that strings pass, and has no word for them."""
    nodes = list(ast.walk(function.node))
    tests = [test for each in nodes for test in (getattr(each, "test", None), *getattr(each, "ifs", ())) if test]
    tests += [each.type for each in nodes if isinstance(each, ast.ExceptHandler) and each.type]
    called = (each.func for test in tests for each in ast.walk(test) if isinstance(each, ast.Call))
    helpers = [found.node for each in called if isinstance(found := _helper(function, each), Def)]
    words = {word for each in (*tests, *helpers) for word in _words(each)}
    return bool(words & _ANY_ITERABLE) and all(_OF_STRINGS.isdisjoint(each.lower().split("_")) for each in words)


def _helper(function: Def, callee: ast.expr) -> object:
    if isinstance(callee, ast.Attribute) and getattr(callee.value, "id", "") in ("self", "cls"):
        return names.member(function.method_of, callee.attr)
    return names.meaning(function.scope, callee)


def _words(code: ast.AST) -> set[str]:
    """Its names, attributes and texts; and `/`, if it divides."""
    found = (getattr(each, key, None) for each in ast.walk(code) for key in ("id", "attr", "value"))
    divides = any(isinstance(each, ast.Div) for each in ast.walk(code))
    return {each for each in found if isinstance(each, str)} | ({"/"} if divides else set())
