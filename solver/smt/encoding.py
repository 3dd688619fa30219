"""IR terms as SMT-LIB text. The solver is given this text and nothing else, so an emitted query is the real one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from pdefs.obligations.ir import records
from pdefs.obligations.ir.graphs import components
from pdefs.obligations.ir.terms import CONSTANT, SYMBOL, VARIABLE, Term, subterms
from pdefs.obligations.ir.types import BOOL, INT, Atom, Seq, Type, Union, parts


@dataclass(frozen=True)
class Declaration:
    """A recursive function for the solver: `head`, a symbol applied to variables, equals `body`.

    The recursion must be well founded, or everything follows.
    """

    head: Term
    body: Term


def _plain(name: str) -> str:
    """A user's text with nothing left that SMT-LIB reads as syntax. It may still not begin a symbol."""
    return re.sub(r"[^A-Za-z0-9_.-]", "_", name)


class Encoder:
    """Names terms, and collects the commands that define the names. Hand `take()` to the solver before using them.

    With `abstract`, nonlinear primitives are uninterpreted: whatever is then unsatisfiable really is.
    Variables are numbered as they appear, so that renaming one cannot change the solver's answer.
    """

    def __init__(self, *, abstract: bool = False) -> None:
        self.abstract = abstract
        self.names: dict[Term, str] = {}
        self.saw_nonlinear = False
        self.sort_prefix = "T"
        self._commands: list[str] = []
        self._sorts: dict[Type, str] = {INT: "Int", BOOL: "Bool"}
        self._functions: dict[object, str] = {}

    @property
    def pending(self) -> bool:
        return bool(self._commands)

    def take(self) -> str:
        text, self._commands = "".join(command + "\n" for command in self._commands), []
        return text

    def name(self, root: Term) -> str:
        """The solver's name for `root`. The facts about every primitive in it are asserted."""
        pending = [root]
        for index, goal in enumerate(pending):
            for term in subterms([goal], self.names):
                self.names[term] = self._define(term)
                if term.op.facts:
                    pending.extend(term.op.facts(term))
            if index:
                self._commands.append(f"(assert {self.names[goal]})")
        return self.names[root]

    def declare(self, group: Sequence[Declaration]) -> None:
        """Defines mutually recursive functions, before any use of their symbols."""
        callees = [self._function(each.head, declare=False) for each in group]
        heads, bodies = [], []
        for callee, each in zip(callees, group, strict=True):
            names = {term: f"?{_plain(term.data)}!{index}" for index, term in enumerate(each.head.args)}
            parameters = " ".join(f"({name} {self.sort(term.type)})" for term, name in names.items())
            heads.append(f"({callee} ({parameters}) {self.sort(each.head.type)})")
            lets = []
            for term in subterms([each.body], names):
                text = self.application(term, [names[arg] for arg in term.args])
                names[term] = f"s{len(names)}" if term.args else text
                if term.args:
                    lets.append(f"(let (({names[term]} {text}))\n   ")
            bodies.append("".join(lets) + names[each.body] + ")" * len(lets))
        self._commands.append("(define-funs-rec\n (" + "\n  ".join(heads) + ")\n (" + "\n  ".join(bodies) + "))")

    def sort(self, type_: Type) -> str:
        if type_ not in self._sorts:
            self._declare_sorts(type_)
        return self._sorts[type_]

    def application(self, term: Term, args: Sequence[str]) -> str:
        """The text of `term`'s operation applied to `args`."""
        op = term.op
        self.saw_nonlinear |= op.nonlinear
        match op:
            case _ if op is CONSTANT:
                return numeral(term.data)
            case _ if op.smt and not (op.nonlinear and self.abstract):
                if "{" in op.smt:
                    return op.smt.format(*args)
                head = op.smt
            case records.MAKE:
                head = f"{self.sort(term.type)}.make"
            case records.INJECT:
                head = f"{self.sort(term.type)}.make{term.data}"
            case records.FIELD | records.PROJECT:
                head = f"{self.sort(term.args[0].type)}.part{term.data}"
            case records.IS_MEMBER:
                head = f"(_ is {self.sort(term.args[0].type)}.make{term.data})"
            case _:
                head = self._function(term)
        return f"({head} {' '.join(args)})" if args else head

    def _define(self, term: Term) -> str:
        name = f"t{len(self.names)}"
        if term.op is VARIABLE:
            self._commands.append(f"(declare-const {name} {self.sort(term.type)}) ; {_plain(term.data)}")
            return name
        text = self.application(term, [self.names[arg] for arg in term.args])
        if not term.args:
            return text
        self._commands.append(f"(define-fun {name} () {self.sort(term.type)} {text})")
        return name

    def _function(self, term: Term, *, declare: bool = True) -> str:
        if term.op is VARIABLE:
            raise ValueError(f"the variable {term.data} is free in a declaration")
        types = tuple(arg.type for arg in term.args)
        key = (term.op, term.data, types, term.type)
        if key not in self._functions:
            label = _plain(term.data if term.op is SYMBOL else term.op.name)
            self._functions[key] = name = f"${label}!{len(self._functions)}"
            if declare:
                signature = f"({' '.join(map(self.sort, types))}) {self.sort(term.type)}"
                self._commands.append(f"(declare-fun {name} {signature})")
        return self._functions[key]

    def _declare_sorts(self, root: Type) -> None:
        contents: dict[Type, tuple[Type, ...]] = {}
        pending = [root]
        for type_ in pending:
            if type_ not in contents:
                # A sequence's sort is uninterpreted, so it contains no other.
                contents[type_] = () if isinstance(type_, Seq) else parts(type_)
                pending.extend(contents[type_])
        for group in components(contents):
            if group[0] in self._sorts:
                continue
            self._sorts.update(
                {type_: f"{self.sort_prefix}{len(self._sorts) + index}" for index, type_ in enumerate(group)}
            )
            if isinstance(group[0], Atom | Seq):
                self._commands.append(f"(declare-sort {self._sorts[group[0]]} 0)")
            else:
                sorts = " ".join(f"({self._sorts[type_]} 0)" for type_ in group)
                self._commands.append(f"(declare-datatypes ({sorts}) ({' '.join(map(self._constructors, group))}))")

    def _constructors(self, type_: Type) -> str:
        sort = self._sorts[type_]
        fields = [f"({sort}.part{index} {self._sorts[part]})" for index, part in enumerate(parts(type_))]
        if isinstance(type_, Union):
            return "(" + " ".join(f"({sort}.make{index} {text})" for index, text in enumerate(fields)) + ")"
        return f"(({sort}.make {' '.join(fields)}))"


def numeral(value: int) -> str:
    """An integer or a truth value in SMT-LIB."""
    if isinstance(value, bool):
        return "true" if value else "false"
    digits = format(Decimal(abs(value)), "f")  # `str` refuses more than 4300 digits
    return digits if value >= 0 else f"(- {digits})"
