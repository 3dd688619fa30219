"""Writes out the module that a live function really runs in, for the front end to read.

Its file will not do: a constant or a callee may have been rebound since, and a closure's variables are not in it.
"""

import ast
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from enum import Enum
from types import FunctionType, ModuleType
from typing import NamedTuple

from pdefs.declarations import Declaration, Nat, is_marker
from pdefs.execution.bindings import MISSING, Binding, is_pythons_own, look_up, look_up_builtin
from pdefs.execution.caches import layers
from pdefs.execution.origins import Origin, UntranslatableError, origin_of

_NOT_FOR_PROOFS = ("default", "executable", "indexed", "max_depth", "name")
_ODD_BUILTINS = ("exit", "quit", "IOError", "EnvironmentError")
_LARGEST_CONSTANT = 10_000


class Snapshot(NamedTuple):
    text: str
    name: str
    """Of the function, in `text`."""
    bindings: tuple[Binding, ...]
    """The text is true for as long as these hold."""
    declared: dict[str, Declaration]
    """The other decorated functions in it."""
    has_aliases: bool
    """Whether some function is in it twice, under two names, which changes the recursive groups."""
    has_caches: bool
    """Whether a cache has been left out of it."""
    has_constants: bool
    """Whether the value of a variable has been written into it."""
    has_patches: bool
    """Whether it uses a builtin that has been replaced, or a class that may not be what its text says."""


class _Module:
    def __init__(self) -> None:
        self.values: dict[str, object] = {}
        self.statements: list[str] = []
        self.bindings: list[Binding] = []
        self.declared: dict[str, Declaration] = {}
        self.has_caches = self.has_constants = self.has_patches = False

    def add_function(self, name: str, function: FunctionType, origin: Origin) -> None:
        node = origin.copy()
        node.name = name
        node.decorator_list = [each for each in node.decorator_list if _is_ours(each, function)]
        for decorator in node.decorator_list:
            if isinstance(decorator, ast.Call):
                decorator.keywords = [each for each in decorator.keywords if each.arg not in _NOT_FOR_PROOFS]
        # Defaults were computed when the `def` ran.
        named = function.__kwdefaults__ or {}
        node.args.defaults = [self._default(value, function, origin) for value in function.__defaults__ or ()]
        node.args.kw_defaults = [
            self._default(named[each.arg], function, origin) if each.arg in named else None
            for each in node.args.kwonlyargs
        ]
        code = function.__code__
        self.add_statement(node, function, origin, {*code.co_varnames, *code.co_cellvars})

    def add_statement(self, node: ast.stmt, user: FunctionType, origin: Origin, local_names: set[str]) -> None:
        for name in dict.fromkeys(_names(node)):
            binding = look_up(user, name)
            if name in local_names or (binding.value is MISSING and name != "Nat"):
                if name not in local_names:
                    self._add_builtin(binding, user)
            elif name in origin.rebound:
                self._add(name, MISSING, user, origin)
            else:
                self.bindings.append(binding)
                self._add(name, Nat if binding.value is MISSING else binding.value, user, origin)
        self.statements.append(ast.unparse(node))

    def _add_builtin(self, binding: Binding, user: FunctionType) -> None:
        builtin = look_up_builtin(user, binding.name)
        self.bindings += [binding, builtin]
        self.has_patches |= callable(builtin.value) and not (is_pythons_own(builtin) or builtin.name in _ODD_BUILTINS)

    def _default(self, value: object, user: FunctionType, origin: Origin) -> ast.expr:
        text = repr(value) if _is_constant(value) else f"default_{len(self.values)}_"
        if not _is_constant(value):
            self._add(text, value, user, origin)
        return ast.parse(text, mode="eval").body

    def _add(self, name: str, value: object, user: FunctionType, origin: Origin) -> None:
        value, declared, caches = layers(value)
        self.has_caches |= bool(caches)
        if name in self.values:
            if self.values[name] is not value:
                raise UntranslatableError(f"`{name}` stands for two different things in the functions that it uses")
            return
        self.values[name] = value
        if declared:
            self.declared[name] = declared
        if isinstance(value, FunctionType) and (declared or value.__globals__ is user.__globals__):
            with suppress(UntranslatableError):
                own = origin_of(value)
                return self.add_function(name, value, own)
        if node := _defining_statement(name, value, user, origin):
            if isinstance(node, ast.ClassDef) and isinstance(value, type):
                self.bindings += [Binding(vars(value), key, each) for key, each in vars(value).items()]
                self.has_patches |= not _is_as_written(value, node)
                self.has_caches |= any(layers(_method(each)).caches for each in vars(value).values())
            return self.add_statement(node, user, origin, set())
        self.has_constants |= _is_constant(value)
        self.statements.append(f"{name} = {value!r}" if _is_constant(value) else _import(name, value))


def snapshot(function: FunctionType) -> Snapshot:
    """Raises `UntranslatableError` if there is no such module."""
    origin, module = origin_of(function), _Module()
    name, owner = origin.node.name, look_up(function, origin.owner or "").value
    method = vars(owner).get(name) if isinstance(owner, type) else None
    if origin.owner and layers(getattr(method, "__func__", method)).function is function:
        module.add_statement(ast.Expr(ast.Name(origin.owner, ast.Load())), function, origin, set())
        module.statements.pop()
        name = f"{origin.owner}.{name}"
    else:
        while all(layers(look_up(function, name).value).function is not each for each in (function, MISSING)):
            name += "_"
        module.values[name] = function
        module.add_function(name, function, origin)
    functions = [value for value in module.values.values() if isinstance(value, FunctionType)]
    text = "\n".join(["from __future__ import annotations", *module.statements, ""])
    flaws = len(set(functions)) < len(functions), module.has_caches, module.has_constants, module.has_patches
    return Snapshot(text, name, tuple(module.bindings), module.declared, *flaws)


def _names(root: ast.AST) -> Iterator[str]:
    for node in ast.walk(root):
        if isinstance(node, ast.Name):
            yield node.id
        for annotation in filter(None, (getattr(node, "annotation", None), getattr(node, "returns", None))):
            yield from re.findall(r"[^\W\d]\w*", ast.unparse(annotation))


def _is_ours(decorator: ast.expr, function: FunctionType) -> bool:
    """Any other has either left the function as it was, or is not in the way of this one."""
    match decorator.func if isinstance(decorator, ast.Call) else decorator:
        case ast.Name(name):
            found = look_up(function, name).value
        case ast.Attribute(ast.Name(name), attribute) if isinstance(home := look_up(function, name).value, ModuleType):
            found = vars(home).get(attribute)
        case _:
            return False
    return is_marker(found)


def _method(member: object) -> object:
    if isinstance(member, property):
        return member.fget
    return member.__func__ if isinstance(member, staticmethod | classmethod) else member


def _is_as_written(class_: type, node: ast.ClassDef) -> bool:
    for statement in node.body:
        if isinstance(statement, ast.FunctionDef):
            try:
                live = origin_of(layers(_method(vars(class_).get(statement.name))).function).node
            except UntranslatableError:
                return False
            if ast.dump(live) != ast.dump(statement):
                return False
        elif isinstance(statement, ast.Assign) and not issubclass(class_, Enum):
            return False
    return True


def _is_constant(value: object) -> bool:
    pending = [value]
    for part in pending:
        if type(part) is tuple and len(pending) + len(part) < _LARGEST_CONSTANT:
            pending += part
        elif not (part is None or type(part) in (bool, str) or (type(part) is int and abs(part) < 1 << 10_000)):
            return False
    return True


def _defining_statement(name: str, value: object, user: FunctionType, origin: Origin) -> ast.stmt | None:
    """The one statement of the module that makes this class or type alias."""
    found: list[ast.stmt]
    if isinstance(value, type) and value.__module__ == user.__module__ and value.__name__ == name:
        found = [node for node in ast.walk(origin.module) if isinstance(node, ast.ClassDef) and node.name == name]
    elif type(value).__module__ in ("typing", "types"):
        assignments = (node for node in origin.module.body if not hasattr(node, "body"))
        found = [node for node in assignments if re.match(rf"(type )?{name}\b[^=(]*=", ast.unparse(node))]
    else:
        return None
    return found[0] if len(found) == 1 else None


def _import(name: str, value: object) -> str:
    if isinstance(value, ModuleType):
        return f"import {value.__name__} as {name}"
    # Attributes of anything else could run the user's code.
    if callable(value) or type(value).__module__ == "typing":
        home, own = (str(getattr(value, field, "")) for field in ("__module__", "__name__"))
        home = "pdefs" if value is Nat or is_marker(value) else home
        if home != "__main__" and getattr(sys.modules.get(home), own, MISSING) is value:
            return f"from {home} import {own} as {name}"
    return f"from elsewhere import {name}"
