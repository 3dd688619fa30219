"""The steps from an object to a part of it that may give the object itself, by the library's doing."""

import ast
from functools import lru_cache

from pdefs.obligations.analysis.things import NONE, STR, ForeignInstance, Instance, Plain, Things

ITEM = "[]"
_TREES = ("ast.", "_ast.", "xml.", "types.", "builtins.", "email.", "logging.", "unittest.")
"""The modules whose objects keep their links. Others compute them: the `parent` of a root path is that path."""
_ANY_ITERABLE = {"__iter__", "__getitem__", "__len__", "Iterable", "Sequence", "Collection", "Sized", "TypeError"}
_OF_PATHS = {"/", "Path", "PurePath", "exists", "is_dir", "is_file", "joinpath", "resolve", "iterdir", "glob", "stat"}


def may_give_itself(function: ast.AST, parents: Things | None, link: str) -> bool:
    """The only item of a string of one character is that string."""
    if link == ITEM:
        return STR in (parents or ()) or _lets_strings_in(function)
    is_ours = bool(parents) and all(isinstance(each, Instance) or each is NONE for each in parents or ())
    if link == "__class__" or (link in ("parent", "parents") and not is_ours and _words(function) & _OF_PATHS):
        return True
    return any(
        (isinstance(each, ForeignInstance) and not each.name.startswith(_TREES))
        or (isinstance(each, Plain) and link in ("real", "numerator"))
        for each in parents or ()
    )


@lru_cache(maxsize=64)
def _lets_strings_in(function: ast.AST) -> bool:
    """Whether it picks out what to go into by a test that strings pass, and has no word for them."""
    tests = [getattr(each, "test", None) for each in ast.walk(function)]
    handled = [each.type for each in ast.walk(function) if isinstance(each, ast.ExceptHandler)]
    words = {word for each in (*tests, *handled) if each for word in _words(each)}
    return bool(words & _ANY_ITERABLE) and not any("str" in each.lower() for each in words)


def _words(code: ast.AST) -> set[str]:
    """Its names, attributes and texts; and `/`, if it divides."""
    found = (getattr(each, key, None) for each in ast.walk(code) for key in ("id", "attr", "value"))
    divides = any(isinstance(each, ast.Div) for each in ast.walk(code))
    return {each for each in found if isinstance(each, str)} | ({"/"} if divides else set())
