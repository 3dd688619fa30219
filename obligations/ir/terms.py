"""Terms: pure, total expressions, shared as a graph.

Equal terms are one object, so `is` compares them and n joins in a row cost n nodes. A variable is equal only to
itself, whatever its label. Terms can be thousands of levels deep: walk them with `subterms` or `rewrite`, never by
recursion. They hash by address, so keep them in a `dict` or a `list`, not a `set`, wherever order matters.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any
from weakref import WeakValueDictionary

from pdefs.obligations.ir.types import BOOL, INT, Type, UndeterminedError, Value


@dataclass(frozen=True)
class Crash:
    """When Python raises instead of giving a primitive's value. `when` takes the primitive's arguments."""

    exception: str
    reason: str
    when: Callable[..., Term]


@dataclass(frozen=True, eq=False, repr=False)
class Primitive:
    """An operation, with all that is known of it.

    `python` is its meaning; it gets the term's `data` first, if there is any. It raises `UndeterminedError` where
    Python would crash: there the value is arbitrary. `smt` is a template over the arguments, or an operator's
    name. Without one, or where a `nonlinear` operation is abstracted, the solver sees an uninterpreted function.
    Either way it is also told the `facts` about each application, which must hold for all arguments.
    """

    name: str
    python: Callable[..., Value]
    text: str = ""
    """How Python writes it: a template over the arguments and `data`."""
    smt: str | None = None
    nonlinear: bool = False
    facts: Callable[[Term], Iterable[Term]] | None = None
    crash: Crash | None = None
    simplify: Callable[[tuple[Term, ...], Any], Term | None] | None = None
    """Given the arguments and the data, a simpler term with the same value, if there is one."""

    def __repr__(self) -> str:
        return self.name


@dataclass(frozen=True, eq=False, repr=False, slots=True, weakref_slot=True)
class Term:
    """A primitive applied to arguments. Make one with `apply`, or with the functions beside each primitive."""

    op: Primitive
    args: tuple[Term, ...]
    type: Type
    data: Any
    """A constant's value, a variable's label, a function's name, or the position of a field or member."""

    def __bool__(self) -> bool:
        raise TypeError("a term has no truth value; build conditions with the functions in ir.logic")

    def __repr__(self) -> str:
        return f"<{self.op.name} {self.data}>" if self.data is not None else f"<{self.op.name}/{len(self.args)}>"


def undetermined(*_: object) -> Value:
    """The meaning of an operation that cannot be computed."""
    raise UndeterminedError


CONSTANT = Primitive("constant", lambda value: value)
VARIABLE = Primitive("variable", undetermined)
SYMBOL = Primitive("symbol", undetermined)

_shared: WeakValueDictionary[Hashable, Term] = WeakValueDictionary()


def _share(op: Primitive, args: tuple[Term, ...], type_: Type, data: Hashable) -> Term:
    key = (op, args, type_, data)
    term = _shared.get(key)
    return _shared.setdefault(key, Term(op, args, type_, data)) if term is None else term


def number(value: int | Term) -> Term:
    """An integer constant. A term is passed through."""
    return value if isinstance(value, Term) else _share(CONSTANT, (), INT, int(value))


def truth(value: bool) -> Term:
    return _share(CONSTANT, (), BOOL, bool(value))


TRUE, FALSE = truth(True), truth(False)


def variable(label: str, type_: Type) -> Term:
    """A new variable, distinct from all others. `label` is any text, and only says what users see."""
    return Term(VARIABLE, (), type_, label)


def symbol(name: str, args: Iterable[Term], type_: Type) -> Term:
    """An application of a pure, total function that is known only by its name."""
    return _share(SYMBOL, tuple(args), type_, name)


def apply(op: Primitive, args: Iterable[Term | int], type_: Type, data: Hashable = None) -> Term:
    """`op` applied to `args`, computed if they are constants and simplified if `op` knows how."""
    terms = tuple([each if type(each) is Term else number(each) for each in args])
    if terms and terms[0].op is CONSTANT and type_ in (INT, BOOL) and all(term.op is CONSTANT for term in terms):
        try:
            value = op.python(*(() if data is None else (data,)), *(term.data for term in terms))
        except UndeterminedError:
            pass
        else:
            return number(value) if type_ == INT else truth(value)
    simpler = op.simplify(terms, data) if op.simplify else None
    return _share(op, terms, type_, data) if simpler is None else simpler


def subterms(roots: Iterable[Term], known: Container[Term] = ()) -> Iterator[Term]:
    """Each term under `roots` once, arguments first. Terms in `known` are skipped with all beneath them."""
    seen: set[Term] = set()
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        term, finished = stack.pop()
        if finished:
            yield term
        elif term not in seen and term not in known:
            seen.add(term)
            stack.append((term, True))
            stack.extend([(arg, False) for arg in reversed(term.args)])


def variables(*roots: Term) -> list[Term]:
    """The variables under `roots`, in order of first appearance."""
    return [term for term in subterms(roots) if term.op is VARIABLE]


def rewrite(root: Term, done: dict[Term, Term]) -> Term:
    """`root` with each key of `done` replaced by its value. Adds to `done`, so that later calls share the work."""
    for term in subterms([root], done):
        args = tuple([done[arg] for arg in term.args])
        done[term] = term if args == term.args else apply(term.op, args, term.type, term.data)
    return done[root]


def substitute(root: Term, bindings: Mapping[Term, Term] | Iterable[tuple[Term, Term]]) -> Term:
    """`root` with all of `bindings` put in at once."""
    return rewrite(root, dict(bindings))
