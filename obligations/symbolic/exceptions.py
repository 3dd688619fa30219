"""Exceptions on their way to a handler, and which classes catch them."""

import ast
import builtins
from collections.abc import Iterable
from dataclasses import dataclass

from pdefs import errors
from pdefs.obligations.project import names
from pdefs.obligations.project.names import Outside
from pdefs.obligations.project.scopes import Class, Scope

ExceptionClass = type[BaseException] | Class | Outside


@dataclass(frozen=True)
class Thrown:
    """`exception` is its very class, or None if that is not known. A `raise` statement makes no `crash`."""

    exception: ExceptionClass | None
    reason: str
    crash: bool
    node: ast.AST
    scope: Scope

    @property
    def name(self) -> str:
        match self.exception:
            case None:
                return "Exception"
            case Class(name) | Outside(name):
                return name.rpartition(".")[2]
        return self.exception.__name__


def class_of(meaning: object) -> ExceptionClass | None:
    """The exception class that a name means, if it may be one."""
    if isinstance(meaning, Outside):
        home, _, name = meaning.name.partition(".")
        if home not in ("builtins", "pdefs"):
            return meaning
        found = getattr(builtins if home == "builtins" else errors, name, None)
        return found if isinstance(found, type) and issubclass(found, BaseException) else None
    return meaning if isinstance(meaning, Class) and not meaning.node.decorator_list else None


def ancestors(exception: ExceptionClass) -> list[ExceptionClass | None]:
    """The class and its bases. None stands for any that are not known."""
    if isinstance(exception, type):
        return list(exception.__mro__[:-1])
    if isinstance(exception, Outside):
        return [exception, None]
    found: list[ExceptionClass | None] = []
    for each in names.order(exception):
        known = each if isinstance(each, Class) else class_of(each)
        found += [known] if known is None or isinstance(known, Class) else ancestors(known)
    return found


def listed_in(node: ast.expr, scope: Scope) -> list[ExceptionClass | None]:
    """The classes that an `except` names."""
    if isinstance(node, ast.Tuple):
        return [each for part in node.elts for each in listed_in(part, scope)]
    return [class_of(names.meaning(scope, node))]


def is_caught(exception: ExceptionClass | None, classes: Iterable[ExceptionClass | None]) -> bool | None:
    """None if that cannot be told."""
    bases, wanted = ancestors(exception) if exception else [None], list(classes)
    if BaseException in wanted or any(each in bases for each in wanted if each):
        return True
    # A name from outside may be another name for any class that is not the project's.
    return None if None in bases or any(each is None or isinstance(each, Outside) for each in wanted) else False
