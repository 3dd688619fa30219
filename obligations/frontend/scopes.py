"""What each name refers to, resolved as Python resolves it."""

from __future__ import annotations

import ast
import builtins
import math
import typing
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from pdefs.obligations.frontend.syntax import FunctionNode, bindings, names_in, own_nodes, parameters_of


@dataclass(frozen=True)
class Variable:
    """A local name. `owner` tells apart those of different scopes, and the front end's own."""

    name: str
    owner: object


@dataclass(frozen=True)
class Outside:
    """Something from another module, by its dotted name. The built-ins are `builtins.len` and so on."""

    name: str


@dataclass(frozen=True)
class Assigned:
    """A module variable with one final value: that of `value`, as the names stood at the statement `at`."""

    value: ast.expr
    at: int


@dataclass(eq=False)
class ClassSource:
    name: str
    node: ast.ClassDef
    scope: Scope
    methods: dict[str, Source] = field(default_factory=dict)

    @cached_property
    def members(self) -> list[tuple[str, ast.AST]]:
        """Each name that the body binds, with the node that does so."""
        return list(bindings(self.node.body))


@dataclass(eq=False)
class Source:
    """A `def`, under its qualified name. `outer` is the scope around it."""

    name: str
    node: FunctionNode
    outer: Scope
    owner: ClassSource | None = None

    @cached_property
    def scope(self) -> Scope:
        return Scope(self.outer, self.node.body, [each.arg for each in parameters_of(self.node.args)], f"{self.name}.")

    @property
    def is_nested(self) -> bool:
        return self.outer.parent is not None

    @cached_property
    def closure(self) -> Closure:
        found = Closure([self] if self.is_nested else [], [], [])
        for each in found.functions:
            for owner, name in ((s, n) for s in (each, *each.scope.sources()) for n in names_in(s.node.body)):
                meaning = owner.scope.resolve(name.id)
                if isinstance(meaning, Source) and meaning.is_nested and meaning not in found.functions:
                    found.functions.append(meaning)
                elif isinstance(meaning, Variable) and self.outer.lies_in(meaning.owner):
                    if meaning not in found.reads:
                        found.reads.append(meaning)
                    if name.id in owner.scope.nonlocals and meaning not in found.writes:
                        found.writes.append(meaning)
        return found


@dataclass(frozen=True)
class Closure:
    """The nested functions that a call can come to, and the outer functions' variables that it can read and assign."""

    functions: list[Source]
    reads: list[Variable]
    writes: list[Variable]


Meaning = Variable | Outside | Assigned | Source | ClassSource | None
"""`None` is a name whose value cannot be told from the text."""

USUAL_MEANINGS = {"math": Outside("math"), **{name: Outside(f"builtins.{name}") for name in dir(builtins)}}


class Scope:
    """The names of a function, lambda or comprehension."""

    def __init__(self, parent: Scope | None, body: Iterable[ast.AST], given: Iterable[str], prefix: str = "") -> None:
        self.parent, self.prefix, self.body = parent, prefix, list(body)
        nodes = list(own_nodes(self.body))
        self.globals = {name for node in nodes if isinstance(node, ast.Global) for name in node.names}
        self.nonlocals = {name for node in nodes if isinstance(node, ast.Nonlocal) for name in node.names}
        self.bound: dict[str, list[ast.AST | None]] = {name: [None] for name in given}
        for name, node in bindings(self.body):
            self.bound.setdefault(name, []).append(node)
        self._made: dict[ast.AST, Source | ClassSource] = {}

    @property
    def module(self) -> Scope:
        return self.parent.module if self.parent else self

    def lies_in(self, other: object) -> bool:
        return self is other or (self.parent is not None and self.parent.lies_in(other))

    def resolve(self, name: str) -> Meaning:
        if name in self.globals:
            return self.module.resolve(name)
        if name not in self.bound or name in self.nonlocals:
            return self.parent.resolve(name) if self.parent else None
        only, *others = self.bound[name]
        if isinstance(only, ast.FunctionDef) and not others and only in self.body and name not in self._rebound:
            return self.defined(only)
        return Variable(name, self)

    def meaning(self, node: ast.expr) -> Meaning:
        """What a name, or a dotted name, refers to."""
        if isinstance(node, ast.Name):
            return self.resolve(node.id)
        if isinstance(node, ast.Attribute) and node.attr not in self.module.stored_attributes:
            base = self.meaning(node.value)
            if isinstance(base, Outside):
                return Outside(f"{base.name}.{node.attr}")
            return base.methods.get(node.attr) if isinstance(base, ClassSource) else None
        return None

    def outside(self, node: ast.expr) -> str:
        """The dotted name of something from another module, or nothing."""
        found = self.meaning(node)
        return found.name if isinstance(found, Outside) else ""

    def defined(self, node: FunctionNode | ast.ClassDef) -> Source | ClassSource:
        if node not in self._made:
            name = self.prefix + node.name
            self._made[node] = self._class(name, node) if isinstance(node, ast.ClassDef) else Source(name, node, self)
        return self._made[node]

    def sources(self) -> Iterator[Source]:
        """Every function in this scope and below, in source order."""
        for node in own_nodes(self.body):
            made = self.defined(node) if isinstance(node, FunctionNode | ast.ClassDef) else None
            for source in made.methods.values() if isinstance(made, ClassSource) else [made] if made else []:
                yield source
                yield from source.scope.sources()

    @cached_property
    def nodes(self) -> list[ast.AST]:
        """All the nodes in this scope and below."""
        return [node for root in self.body for node in ast.walk(root)]

    @cached_property
    def assigned(self) -> dict[str, list[ast.expr]]:
        """What plain assignments give each name."""
        found: dict[str, list[ast.expr]] = {}
        for node in (each for each in own_nodes(self.body) if isinstance(each, ast.Assign)):
            for target in (each for each in node.targets if isinstance(each, ast.Name)):
                found.setdefault(target.id, []).append(node.value)
        return found

    @cached_property
    def stored_attributes(self) -> set[str]:
        """The attributes that are assigned anywhere, on anything but `self`: those of a module or class may be."""
        nodes = (node for node in self.nodes if isinstance(node, ast.Attribute))
        return {n.attr for n in nodes if not isinstance(n.ctx, ast.Load) and getattr(n.value, "id", "") != "self"}

    @cached_property
    def _rebound(self) -> set[str]:
        """The names that inner functions can bind here, and those of functions whose code or defaults are replaced."""
        declared = ast.Nonlocal if self.parent else ast.Global
        stores = [n for n in self.nodes if isinstance(n, ast.Attribute) and not isinstance(n.ctx, ast.Load)]
        patched = {ast.unparse(n.value) for n in stores if n.attr in ("__code__", "__defaults__", "__kwdefaults__")}
        return patched | {name for n in self.nodes if isinstance(n, declared) for name in n.names}

    def _class(self, name: str, node: ast.ClassDef) -> ClassSource:
        made = ClassSource(name, node, self)
        last = dict(made.members)
        for each in node.body:
            if isinstance(each, FunctionNode) and last[each.name] is each:
                made.methods[each.name] = Source(f"{name}.{each.name}", each, self, made)
        return made


class ModuleScope(Scope):
    """The module's names, as they stand once it has been imported."""

    def __init__(self, tree: ast.Module) -> None:
        super().__init__(None, tree.body, ())
        self._where: dict[str, list[tuple[int, ast.AST]]] = {}
        for index, statement in enumerate(tree.body):
            if not _is_script_part(statement):
                for name, node in bindings([statement]):
                    for each in _starred(statement) if name == "*" else [name]:
                        self._where.setdefault(each, []).append((index, node))
        self._reflective = any(map(_writes_globals, self.nodes))

    def resolve(self, name: str, before: int | None = None) -> Meaning:
        end = len(self.body) if before is None else before
        found = [each for each in (*self._where.get(name, ()), *self._where.get("*", ())) if each[0] < end]
        if name in self._rebound:
            return None
        if not found:
            return Outside(f"builtins.{name}") if hasattr(builtins, name) else None
        index, node = max(found[::-1], key=lambda each: each[0])
        match self.body[index], node:
            case ast.Import(), ast.alias(name=module, asname=other):
                return Outside(module if other else module.partition(".")[0])
            case ast.ImportFrom(module=str(module), level=0), ast.alias(name=member):
                return (
                    Outside(f"{module}.{name if member == '*' else member}")
                    if (name in self._where and member != "*") or module in _KNOWN
                    else None
                )
            case statement, ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef() if (
                statement is node and not self._reflective
            ):
                return self.defined(node)
            case ast.Assign(targets=[target], value=value), _ if target is node and not self._reflective:
                return Assigned(value, index)
            case ast.AnnAssign(target=target, value=ast.expr() as value), _ if target is node and not self._reflective:
                return Assigned(value, index)
        return None

    @cached_property
    def shadowed(self) -> frozenset[str]:
        """The names that the module gives another than their usual meaning."""
        usual = USUAL_MEANINGS.items()
        return frozenset(name for name, meaning in usual if name in self.bound and self.resolve(name) != meaning)

    def before(self, index: int) -> Scope:
        return _Earlier(self, index)

    def index_of(self, node: ast.AST) -> int:
        line = getattr(node, "lineno", 0)
        return next((i for i, each in enumerate(self.body) if getattr(each, "end_lineno", 0) >= line), len(self.body))


class _Earlier(Scope):
    def __init__(self, module: ModuleScope, index: int) -> None:
        super().__init__(module, (), ())
        self._module, self._index = module, index

    def resolve(self, name: str) -> Meaning:
        return self._module.resolve(name, self._index)


_BOUNDS = ["Ge", "Gt", "Le", "Lt", "Interval", "MultipleOf", "Len", "MinLen", "MaxLen", "Predicate"]
_KNOWN = {
    "math": [name for name in dir(math) if not name.startswith("_")],
    "typing": typing.__all__,
    "annotated_types": _BOUNDS,
    "pdefs": ["Nat", "opaque", "partial", "theorem", "total"],
}


def _starred(statement: ast.stmt) -> list[str]:
    """The names that `from module import *` binds; `*` stands for any."""
    return _KNOWN.get(statement.module or "", ["*"]) if isinstance(statement, ast.ImportFrom) else ["*"]


def _is_script_part(statement: ast.stmt) -> bool:
    return (
        isinstance(statement, ast.If)
        and not statement.orelse
        and ast.unparse(statement.test) == "__name__ == '__main__'"
    )


def _writes_globals(node: ast.AST) -> bool:
    """Whether `node` can bind any name of the module."""
    match node:
        case ast.Subscript(ast.Call(ast.Name("globals")), _, ast.Store() | ast.Del()):
            return True
        case ast.Attribute(ast.Call(ast.Name("globals")), "update" | "setdefault" | "pop" | "clear" | "__setitem__"):
            return True
    return False
