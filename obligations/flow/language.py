"""The flow language.

Instructions run in order. The only jumps go to the end of a `Region` around them, or to the handler of a `Try`.
A `Temp` is set once, and is used only further down its own block, and never inside a `Loop` that begins after it.
Everything else goes through variables, some of which are the language's own.
"""

from __future__ import annotations

import ast
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from pdefs.obligations.project.errors import UnsupportedError
from pdefs.obligations.project.scopes import Class, Def, Scope, Variable


@dataclass(eq=False, slots=True)
class Instruction:
    node: ast.AST = field(repr=False)
    """The code that it comes from."""


@dataclass(eq=False, slots=True)
class Temp(Instruction):
    """An instruction that gives a value. Later ones name that value by the instruction itself."""


Block: TypeAlias = list[Instruction]


@dataclass(eq=False, slots=True)
class Const(Temp):
    value: object


@dataclass(eq=False, slots=True)
class Load(Temp):
    """Code that runs on import has in `before` the line that it is on."""

    variable: Variable
    before: int | None = None


@dataclass(eq=False, slots=True)
class Store(Instruction):
    """With no `value` it unbinds the variable, and does not mind if that is unbound already."""

    variable: Variable
    value: Temp | None


@dataclass(eq=False, slots=True)
class Op(Temp):
    """An operation. Those marked * run no code of their operands.

    | name | operands | gives |
    |---|---|---|
    | `add` ... `matmul`, `iadd` ..., `lt le gt ge eq ne`, `neg pos invert` | as for `__add__` and so on | |
    | `truth`, `len`, `index` | x | `bool(x)`, `len(x)`, `operator.index(x)` |
    | `is`*, `not`* | x, y; a `bool` | a `bool` |
    | `contains` | container, item | a `bool` |
    | `getitem`, `setitem`, `delitem` | container, key[, value] | |
    | `getslice`, `setslice`, `delslice` | container, start, stop, step[, value] | |
    | `format` | x[, specification]; `detail` is the conversion: `s`, `r`, `a` or nothing | a `str` |
    | `concat`* | the strings of an f-string | a `str` |
    | `iterate`, `aiterate`, `reversed` | x | what `Next` draws from: `iter(x)`, `aiter(x)`, `reversed(x)` |
    | `last`* | the result of `reversed` | the index for the first `Next` |
    | `unpack` | x; `detail` is the number of targets, and the position of the starred one or None | a tuple |
    | `field`* | the result of `unpack`; `detail` is a position | that item |
    | `append`*, `include` | a list that is certainly one, or a set; an item | |
    | `extend`, `update` | such a list, or a set or dict; an iterable or a mapping | |
    | `to_tuple`* | a list | a tuple of its items |
    | `is_list`*, `is_sequence`*, `is_mapping`* | x | whether its type is `list`; whether such a pattern fits it |
    | `isinstance` | x, the class of a pattern | a `bool` |
    | `positional` | x, the class of a pattern; `detail` is a position | what that part of the pattern is tried on |
    | `has_attribute`* | x; `detail` is a name | false if a `GetAttr` of it would raise `AttributeError` |
    | `matches`* | an exception, the classes of an `except` | a `bool` |
    | `super`* | the first argument; `detail` is the `Class` | `super()` |
    | `either`* | x, y | one of them |
    | `unknown`* | | any object; `detail` says what it is |
    """

    name: str
    operands: tuple[Temp, ...]
    detail: Any = None


@dataclass(eq=False, slots=True)
class Build(Temp):
    """A new container. The `items` of a dict are a key, its value, the next key and so on."""

    kind: Literal["list", "tuple", "set", "dict", "slice"]
    items: tuple[Temp, ...]


@dataclass(eq=False, slots=True)
class GetAttr(Temp):
    """If it `is_called`, its only use is as the callee of one `Call`. If it `is_recalled` it runs nothing, and gives
    what an earlier read of the same attribute of the same object gave."""

    owner: Temp
    name: str
    is_called: bool = False
    is_recalled: bool = False


@dataclass(eq=False, slots=True)
class SetAttr(Instruction):
    """With no `value` it deletes the attribute."""

    owner: Temp
    name: str
    value: Temp | None


@dataclass(frozen=True, slots=True)
class Argument:
    value: Temp
    keyword: str | None = None
    stars: Literal["", "*", "**"] = ""


@dataclass(eq=False, slots=True)
class Call(Temp):
    """Decorators and the methods of a `with` are called like this too. If the result `is_used_at_once`, it goes
    straight to a loop, an `await`, or a call that has no other argument."""

    callee: Temp
    arguments: tuple[Argument, ...]
    is_used_at_once: bool = False


@dataclass(eq=False, slots=True)
class MakeFunction(Temp):
    """A generator expression is a function that is made and then called."""

    function: Def
    defaults: dict[str, Temp]


@dataclass(eq=False, slots=True)
class MakeClass(Temp):
    """Its body has just run in line, storing into the variables of the class's scope."""

    made: Class
    bases: tuple[Temp, ...]
    keywords: tuple[Argument, ...]


@dataclass(eq=False, slots=True)
class Import(Temp):
    """What one alias binds. An `import *` has one of these for each name that it is known to bring."""

    statement: ast.Import | ast.ImportFrom
    alias: ast.alias


@dataclass(eq=False, slots=True)
class Suspend(Temp):
    """`yield value` or `await value`. `yield from` is a loop."""

    kind: Literal["yield", "await"]
    value: Temp


@dataclass(eq=False, slots=True)
class Region(Instruction):
    body: Block = field(default_factory=list, repr=False)
    live: frozenset[Variable] = field(default=frozenset(), repr=False)
    """The function's own variables that may be read after its end."""


@dataclass(eq=False, slots=True)
class Leave(Instruction):
    """Goes to the end of `region`: always, or if the `bool` `test` is `when`."""

    region: Region
    test: Temp | None = None
    when: bool = True


@dataclass(eq=False, slots=True)
class Next(Temp):
    """The next item of `source`, which for a sequence is that at `index`. If there is none, it leaves `exhausted`."""

    source: Temp
    index: Temp
    exhausted: Region
    is_async: bool = False
    backwards: bool = False


@dataclass(eq=False, slots=True)
class Loop(Instruction):
    """Repeats its body until that leaves. `last` is the last node of its header, and `live` is as at its top."""

    last: ast.AST = field(repr=False)
    is_while: bool = False
    body: Block = field(default_factory=list, repr=False)
    live: frozenset[Variable] = field(default=frozenset(), repr=False)
    is_bounded: bool = False
    """Whether it goes through a range, and so ends if each round does."""


@dataclass(eq=False, slots=True)
class Try(Temp):
    """An exception in `body` goes to `handler`, where this instruction names it. Neither block runs to its end.
    Unless `classes` is None, the handler only raises again an exception that is of none of them."""

    classes: tuple[ast.expr, ...] | None
    scope: Scope = field(repr=False)
    body: Block = field(default_factory=list, repr=False)
    handler: Block = field(default_factory=list, repr=False)
    live: frozenset[Variable] = field(default=frozenset(), repr=False)
    """At the start of the handler."""


@dataclass(eq=False, slots=True)
class Raise(Instruction):
    """`raise exception from cause`. With no exception, it raises again one that some caller is handling."""

    exception: Temp | None
    cause: Temp | None = None


@dataclass(eq=False, slots=True)
class Reraise(Instruction):
    """Stands somewhere in the handler of `caught`, perhaps inside a loop."""

    caught: Try


@dataclass(eq=False, slots=True)
class Fail(Instruction):
    """Python itself raises a built-in exception."""

    exception: str
    reason: str


@dataclass(eq=False, slots=True)
class Return(Instruction):
    value: Temp


@dataclass(eq=False, slots=True)
class Statement(Instruction):
    """No earlier `Temp` is used from here on, other than a `Try`."""


@dataclass(frozen=True, eq=False)
class Code:
    """A function or a module. If it has a `problem`, the code is only a likeness, and no verdict is given on it."""

    body: Block
    problem: UnsupportedError | None = None


def walk(block: Block) -> Iterator[Instruction]:
    """Every instruction, at any depth, in order."""
    stack = block[::-1]
    while stack:
        yield (each := stack.pop())
        if isinstance(each, Try):
            stack += reversed(each.handler)
        if isinstance(each, Region | Loop | Try):
            stack += reversed(each.body)


def operands(instruction: Instruction) -> tuple[Temp, ...]:
    """The values that an instruction uses."""
    found: tuple[Temp | None, ...]
    match instruction:
        case Op(operands=given) | Build(items=given):
            return given
        case Call(callee=callee, arguments=arguments):
            return (callee, *(each.value for each in arguments))
        case MakeFunction(defaults=defaults):
            return tuple(defaults.values())
        case MakeClass(bases=bases, keywords=keywords):
            return (*bases, *(each.value for each in keywords))
        case Store(value=one) | GetAttr(owner=one) | Suspend(value=one) | Leave(test=one) | Return(value=one):
            found = (one,)
        case SetAttr(owner=one, value=two) | Next(source=one, index=two) | Raise(exception=one, cause=two):
            found = (one, two)
        case _:
            found = ()
    return tuple(each for each in found if each is not None)


def operands_with_owner(instruction: Instruction) -> tuple[Temp, ...]:
    """For a call of a method, its object too."""
    callee = instruction.callee if isinstance(instruction, Call) else None
    return (*operands(instruction), *([callee.owner] if isinstance(callee, GetAttr) else []))
