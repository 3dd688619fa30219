"""Collects instructions. The parts of the desugaring reach each other only through this."""

import ast
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from pdefs.obligations.flow.language import (
    Argument,
    Block,
    Call,
    Const,
    GetAttr,
    Instruction,
    Leave,
    Load,
    Op,
    Region,
    Store,
    Temp,
)
from pdefs.obligations.project import names
from pdefs.obligations.project.errors import UnsupportedError
from pdefs.obligations.project.scopes import Level, Scope, Variable
from pdefs.obligations.project.syntax import brief

Some = TypeVar("Some", bound=Instruction)


class Writer(ABC):
    def __init__(self, scope: Scope, *, on_import: bool) -> None:
        self.scope, self.on_import = scope, on_import
        self.home = scope
        self.block: Block = []
        self.problem: UnsupportedError | None = None
        self._receivers: dict[Variable, Variable] = {}

    @abstractmethod
    def value(self, node: ast.expr) -> Temp:
        """Evaluates an expression."""

    @abstractmethod
    def leave_if(self, node: ast.expr, when: bool, region: Region) -> None:
        """Leaves `region` if the truth of an expression is `when`."""

    @abstractmethod
    def assign(self, target: ast.expr, value: Temp) -> None:
        """Assigns to any kind of target."""

    def add(self, instruction: Some) -> Some:
        self.block.append(instruction)
        return instruction

    def op(self, node: ast.AST, name: str, *operands: Temp, detail: Any = None) -> Temp:
        return self.add(Op(node, name, operands, detail))

    def const(self, node: ast.AST, value: object) -> Temp:
        return self.add(Const(node, value))

    def load(self, node: ast.AST, variable: Variable) -> Temp:
        return self.add(Load(node, variable, self.before(node)))

    def store(self, node: ast.AST, variable: Variable, value: Temp | None) -> None:
        self.add(Store(node, variable, value))

    def hidden(self, label: str) -> Variable:
        """A variable of the language's own. Users see its `label` if it takes part in a loop."""
        return Variable(label, Scope(Level.INNER, self.home.module, self.home, self.home.owner))

    def keep(self, node: ast.AST, label: str, value: Temp) -> Variable:
        variable = self.hidden(label)
        self.store(node, variable, value)
        return variable

    def receiver_of(self, method: Variable, read: ast.Attribute) -> Variable:
        """Where the object is kept, of which a variable holds a method."""
        if method not in self._receivers:
            self._receivers[method] = self.hidden(brief(read.value))
        return self._receivers[method]

    def recall(self, read: ast.Attribute, receiver: Variable) -> Temp:
        return self.add(GetAttr(read, self.load(read, receiver), read.attr, is_called=True, is_recalled=True))

    def call_method(self, node: ast.AST, owner: Temp, name: str, given: Sequence[Temp]) -> Temp:
        return self.add(Call(node, self.add(GetAttr(node, owner, name, True)), tuple(map(Argument, given))))

    def leave(self, node: ast.AST, region: Region, test: Temp | None = None, when: bool = True) -> None:
        self.add(Leave(node, region, test, when))

    @contextmanager
    def inside(self, block: Block) -> Iterator[None]:
        outer, self.block = self.block, block
        yield
        self.block = outer

    @contextmanager
    def region(self, node: ast.AST) -> Iterator[Region]:
        made = self.add(Region(node))
        with self.inside(made.body):
            yield made

    @contextmanager
    def within(self, scope: Scope) -> Iterator[None]:
        outer, self.scope = self.scope, scope
        yield
        self.scope = outer

    def before(self, node: ast.AST) -> int | None:
        return getattr(node, "lineno", None) if self.on_import else None

    def outside(self, node: ast.expr) -> str:
        return names.outside(self.scope, node, self.before(node))

    def refuse(self, node: ast.AST, what: str) -> None:
        self.problem = self.problem or UnsupportedError(node, what)
