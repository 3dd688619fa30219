"""Modules, classes, functions and their variables, with names resolved as Python's compiler resolves them."""

from __future__ import annotations

import ast
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property

from pdefs.obligations.project.syntax import FunctionNode, Positions, own_nodes, parameters_of

Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp


class Level(Enum):
    MODULE = auto()
    CLASS = auto()
    FUNCTION = auto()
    INNER = auto()
    """That of a comprehension, or of type parameters."""


@dataclass(frozen=True)
class Binding:
    """A place that binds or deletes a variable. `node` is the target, `statement` lies around it, and `scope` is
    where that stands. It is `certain` if the statement is directly in the body of that scope, under no condition."""

    node: ast.AST
    statement: ast.AST
    scope: Scope
    certain: bool = False

    @property
    def may_unbind(self) -> bool:
        return isinstance(self.statement, ast.Delete) or isinstance(self.node, ast.ExceptHandler)


@dataclass(eq=False)
class Variable:
    """One name of one scope. A module also has one for each name that it reads and never binds, such as `len`."""

    name: str
    scope: Scope
    bindings: list[Binding] = field(default_factory=list, repr=False)
    captured: bool = False
    """Whether a `def`, lambda or generator expression inside its scope mentions it."""


@dataclass(eq=False)
class Scope:
    level: Level
    module: Module = field(repr=False)
    parent: Scope | None = field(default=None, repr=False)
    owner: Def | Class | None = field(default=None, repr=False)
    """The nearest function or class."""
    variables: dict[str, Variable] = field(default_factory=dict, repr=False)
    globals: set[str] = field(default_factory=set, repr=False)
    nonlocals: set[str] = field(default_factory=set, repr=False)

    def own(self, name: str) -> Variable:
        if name not in self.variables:
            self.variables[name] = Variable(name, self)
        return self.variables[name]

    def resolve(self, name: str) -> Variable:
        """The variable that `name` stands for here. The names of a class are not seen from the scopes inside it."""
        scope: Scope | None = self
        while scope is not None and name not in scope.globals:
            if name in scope.variables and (scope is self or scope.level is not Level.CLASS):
                return scope.variables[name]
            scope = scope.parent
        return self.module.scope.own(name)


@dataclass(eq=False)
class Def:
    """A `def`, a lambda or a generator expression. `name` is qualified, and spelt as in the source. Several can
    share one, but not their `key`."""

    name: str
    key: str
    node: FunctionNode | ast.Lambda | ast.GeneratorExp = field(repr=False)
    outer: Scope = field(repr=False)
    """Where it is defined."""
    scope: Scope = field(init=False, repr=False)
    is_named: bool = True
    """False for a generator expression, and for a lambda that is not assigned to a name."""

    @property
    def module(self) -> Module:
        return self.outer.module

    @property
    def method_of(self) -> Class | None:
        owner = self.outer.owner
        return owner if isinstance(owner, Class) and not isinstance(self.node, ast.GeneratorExp) else None

    @property
    def enclosing(self) -> Def | None:
        """The nearest function around it."""
        owner = self.outer.owner
        while isinstance(owner, Class):
            owner = owner.outer.owner
        return owner

    @cached_property
    def arguments(self) -> ast.arguments:
        """A generator expression has one parameter: the iterator over its first iterable."""
        if isinstance(self.node, ast.GeneratorExp):
            return ast.arguments([], [ast.copy_location(ast.arg(FIRST_ITERATOR), self.node)], None, [], [], None, [])
        return self.node.args

    @cached_property
    def parameters(self) -> tuple[Variable, ...]:
        """The positional ones, the keyword-only ones, `*args` and `**kwargs`."""
        return tuple(self.scope.own(each.arg) for each in parameters_of(self.arguments))

    @property
    def decorators(self) -> list[ast.expr]:
        return self.node.decorator_list if isinstance(self.node, FunctionNode) else []

    @cached_property
    def is_generator(self) -> bool:
        if isinstance(self.node, ast.GeneratorExp):
            return True
        body = self.node.body if isinstance(self.node.body, list) else [self.node.body]
        return self.module.may_yield and any(isinstance(each, ast.Yield | ast.YieldFrom) for each in own_nodes(body))

    @property
    def is_async(self) -> bool:
        return isinstance(self.node, ast.AsyncFunctionDef)


FIRST_ITERATOR = "the iterable"


@dataclass(eq=False)
class Class:
    """A `class` statement. `names.order` gives its resolution order."""

    name: str
    node: ast.ClassDef = field(repr=False)
    outer: Scope = field(repr=False)
    scope: Scope = field(init=False, repr=False)

    @property
    def module(self) -> Module:
        return self.outer.module


@dataclass(eq=False)
class Module:
    """A file. A namespace package, which has none, has the path of its folder and no text."""

    name: str
    path: str
    text: str = field(repr=False)
    tree: ast.Module = field(repr=False)
    is_package: bool = False
    scope: Scope = field(init=False, repr=False)
    defs: list[Def] = field(default_factory=list, repr=False)
    """In source order."""
    classes: list[Class] = field(default_factory=list, repr=False)
    made: dict[ast.AST, Def | Class] = field(default_factory=dict, repr=False)
    inner_scopes: dict[ast.AST, Scope] = field(default_factory=dict, repr=False)
    """Those of comprehensions, and of the type parameters of a definition."""
    import_statements: list[ast.Import | ast.ImportFrom] = field(default_factory=list, repr=False)
    imported: dict[str, Module] = field(default_factory=dict, repr=False)
    """The project's modules that its imports name, by their absolute names, or else with their leading dots."""
    children: dict[str, Module] = field(default_factory=dict, repr=False)
    """For a package, its modules."""
    blind_star: ast.ImportFrom | None = field(default=None, repr=False)
    """Its last `import *` from a module whose names are not known."""
    is_reflective: bool = False
    """Whether it may bind names of its own through `globals()` or `exec`."""
    patched: set[str] = field(default_factory=set, repr=False)
    """The attributes that the project assigns or deletes on anything but `self`. All its modules share this set."""
    overwritten: set[str] = field(default_factory=set, repr=False)
    """Those of them that this module sets by a means which the analysis cannot follow (`patching.py`)."""

    @cached_property
    def positions(self) -> Positions:
        return Positions(self.text)

    @cached_property
    def may_yield(self) -> bool:
        return "yield" in self.text


@dataclass(frozen=True, eq=False)
class Project:
    """Modules that import each other, directly or not, in the order of their paths."""

    modules: tuple[Module, ...]

    @cached_property
    def _by_name(self) -> dict[str, Module]:
        return {each.name: each for each in self.modules}

    def module(self, name: str) -> Module | None:
        """The module of that dotted name. To follow an import, use `Module.imported`: two may share a name."""
        return self._by_name.get(name)

    @cached_property
    def defs(self) -> tuple[Def, ...]:
        return tuple(each for module in self.modules for each in module.defs)

    @cached_property
    def classes(self) -> tuple[Class, ...]:
        return tuple(each for module in self.modules for each in module.classes)
