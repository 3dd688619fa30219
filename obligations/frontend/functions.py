"""Function bodies as definitions.

What a call returns and changes is its callee's `Signature`. That starts empty and only grows, and each body is
translated again whenever a signature that it used has grown.
"""

from __future__ import annotations

import ast
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from pdefs.obligations.frontend import conditions, decorators, statements
from pdefs.obligations.frontend.annotations import Annotations, Declared, guess
from pdefs.obligations.frontend.builder import Builder, Findings
from pdefs.obligations.frontend.decorators import Decorations
from pdefs.obligations.frontend.errors import UnsupportedError
from pdefs.obligations.frontend.lattice import NOTHING, coerce, contains, is_list, join, nesting
from pdefs.obligations.frontend.mentions import Mentions
from pdefs.obligations.frontend.scopes import Assigned, ModuleScope, Source, Variable
from pdefs.obligations.frontend.state import CONTAINER, SHARED, Branch, Cell, Value, join_notes, merge
from pdefs.obligations.frontend.syntax import Positions, defaults_of, names_in, own_nodes, parameters_of, parse
from pdefs.obligations.ir import library, records
from pdefs.obligations.ir.integers import MAX_BITS
from pdefs.obligations.ir.program import Definition
from pdefs.obligations.ir.terms import CONSTANT, Term, variable
from pdefs.obligations.ir.types import NONE, OPAQUE, Class, Seq, Type

_MOST_VARIANTS = 6
_MOST_PASSES = 200


@dataclass(frozen=True)
class Signature:
    """`outputs` are the parameters whose last values are returned beside the result: lists that are changed in place,
    and variables of an outer function that are assigned."""

    result: Type = NOTHING
    note: str | None = None
    outputs: tuple[tuple[int, Type], ...] = ()
    changes: bool = False
    resizes: bool = False
    calls_unknown: bool = False
    shares_result: bool = False
    raises: frozenset[str] = frozenset()


@dataclass(eq=False)
class Body:
    """A function at some types of its parameters, and then of the variables that it captures."""

    source: Source
    name: str
    inputs: list[Declared]
    signature: Signature = Signature()
    users: dict[Body, None] = field(default_factory=dict)
    definitions: list[Definition] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)


class Translator:
    """Translates the functions of one module."""

    def __init__(self, source: str, tree: ast.Module, known: Iterable[Class] = ()) -> None:
        self.positions, self.mentions = Positions(source), Mentions(tree)
        self.module, self.annotations = ModuleScope(tree), Annotations(known)
        self.bodies: dict[Source, list[Body]] = {}
        self.failures: dict[Source, UnsupportedError] = {}
        self.escaping: set[Source] = set()
        """The functions that are used as values, and so may be called from anywhere."""
        self.guards: dict[Source, conditions.Guards] = {}
        self._decorations: dict[Source, Decorations] = {}
        self._constants: dict[Assigned, Term | None] = {}
        self._captured: dict[Source, tuple[list[Variable], list[Variable]]] = {}
        self._pending: dict[Body, None] = {}
        self._current: Body | None = None

    @cached_property
    def sources(self) -> list[Source]:
        return list(self.module.sources())

    @cached_property
    def module_level_code(self) -> list[ast.AST]:
        """The names that are used outside any function."""
        bodies: list[Sequence[ast.AST]] = [
            self.module.body,
            *(n.body for root in self.module.body for n in ast.walk(root) if isinstance(n, ast.ClassDef)),
        ]
        return [node for body in bodies for node in own_nodes(body) if isinstance(node, ast.Name | ast.Lambda)]

    def method_with(self, scope: object) -> Source | None:
        return next((each for each in self.sources if each.owner and each.scope is scope), None)

    def is_reachable_by_name(self, source: Source) -> bool:
        """Whether the function's qualified name leads to it."""
        outermost = source.owner or source
        named = source.outer.resolve(outermost.node.name) is outermost or source.is_nested
        return named and not (source.owner and source.node.name in self.module.stored_attributes)

    def widen_result(self, source: Source, type_: Type) -> None:
        """Lets a function return another type too, as it does by its default."""
        body = self.body(source)
        body.signature = replace(body.signature, result=join(body.signature.result, type_))
        self._pending.update({body: None, **body.users})

    @property
    def is_settled(self) -> bool:
        return not self._pending

    def decorations(self, source: Source) -> Decorations:
        if source not in self._decorations:
            self._decorations[source] = decorators.read(source)
        return self._decorations[source]

    def constant(self, assigned: Assigned) -> Term | None:
        """The value of a module variable, if it is fixed and immutable."""
        if assigned not in self._constants:
            self._constants[assigned] = None
            self._constants[assigned] = conditions.constant(self, assigned.value, self.module.before(assigned.at))
        return self._constants[assigned]

    def limit_constant(self, node: ast.AST, base: Term | None, exponent: int) -> None:
        bits = 1 if base is None or base.op is not CONSTANT else abs(base.data).bit_length() - 1
        if bits * exponent > MAX_BITS:
            raise UnsupportedError(node, f"a number of more than {MAX_BITS} bits")

    def captured(self, source: Source) -> tuple[list[Variable], list[Variable]]:
        """The variables of outer functions that a call can read, and those that it can assign."""
        if source not in self._captured:
            reads: dict[Variable, None] = {}
            writes: dict[Variable, None] = {}
            group = [source] if source.is_nested else []
            for each in group:
                inner = [each, *each.scope.sources()]
                for owner, name in ((s, n) for s in inner for n in names_in(s.node.body)):
                    meaning = owner.scope.resolve(name.id)
                    if isinstance(meaning, Source) and meaning.is_nested and meaning not in group:
                        group.append(meaning)
                    elif isinstance(meaning, Variable) and source.outer.lies_in(meaning.owner):
                        reads[meaning] = None
                        writes.update({meaning: None} if name.id in owner.scope.nonlocals else {})
            self._captured[source] = list(reads), list(writes)
        return self._captured[source]

    def declared(self, source: Source) -> tuple[list[Declared], list[str]]:
        """The types of a function's parameters, and the guesses among them."""
        node, found, guesses = source.node, list[Declared](), []
        defaults = defaults_of(node.args)
        bound = source.owner is not None and "builtins.staticmethod" not in self.decorations(source).others
        for index, each in enumerate(parameters_of(node.args)):
            declared = self.annotations.read(each.annotation, source.outer) if each.annotation else Declared(OPAQUE)
            if each is node.args.vararg:
                declared = Declared(Seq("tuple", declared.type))
            elif each is node.args.kwarg:
                declared = Declared(OPAQUE, CONTAINER)
            elif index == 0 and bound and source.owner:
                instance = "builtins.classmethod" not in self.decorations(source).others
                declared = Declared(self.annotations.of_class(source.owner) if instance else OPAQUE)
            elif not each.annotation:
                declared = Declared(guess(each.arg, node, defaults.get(each.arg), source.scope))
                guesses += [f"`{each.arg}` of `{source.name}` is {type_text(declared.type)}"] * (
                    declared.type != OPAQUE
                )
            elif isinstance(default := defaults.get(each.arg), ast.Constant) and default.value is None:
                declared = replace(declared, type=join(declared.type, NONE))
            found.append(declared)
        return found, guesses

    def is_closure(self, source: Source) -> bool:
        """Whether the function takes its types from its calls."""
        return source.is_nested and source.owner is None and not self.decorations(source).ours

    def body(self, source: Source, given: Sequence[Declared] | None = None) -> Body:
        """The body to call with arguments like `given`; without those, the one that is reported on."""
        if source not in self.bodies:
            inputs = list(given) if given is not None and self.is_closure(source) else self.declared(source)[0]
            self.bodies[source] = [self._start(Body(source, source.name, inputs))]
        known = self.bodies[source]
        found = next((b for b in known if given is None or all(map(_accepts, b.inputs, given))), None)
        if found is None and given is not None:
            widen = self.is_closure(source) or len(known) >= _MOST_VARIANTS
            found = known[-1] if widen else Body(source, f"{source.name}#{len(known) + 1}", list(given))
            found.inputs = list(map(_widened, found.inputs, given))
            known += [found] * (not widen)
            self._pending.update(found.users)
            self._start(found)
        assert found is not None
        if self._current:
            found.users[self._current] = None
        return found

    def _start(self, body: Body) -> Body:
        self._pending[body] = None
        return body

    def settle(self) -> None:
        """Translates until nothing changes. The newest body goes first, so callees come before their callers."""
        passes: dict[Body, int] = {}
        while self._pending:
            self._current = body = self._pending.popitem()[0]
            before, passes[body] = body.signature, passes.get(body, 0) + 1
            if body.source in self.failures:
                continue
            try:
                if passes[body] > _MOST_PASSES + len(body.source.node.body):
                    raise UnsupportedError(body.source.node, "types that do not settle")
                self._translate(body)
            except UnsupportedError as error:
                self.fail(body.source, error)
            except RecursionError:
                self.fail(body.source, UnsupportedError(body.source.node, "code that is nested this deeply"))
            if body.signature != before:
                self._pending = {**body.users, **self._pending}
        self._current = None

    def fail(self, source: Source, error: UnsupportedError) -> None:
        self.failures.setdefault(source, error)
        for body in self.bodies.get(source, ()):
            self._pending.update(body.users)

    def parameters(self, body: Body) -> list[tuple[Variable, Term]]:
        source = body.source
        names = [Variable(each.arg, source.scope) for each in parameters_of(source.node.args)]
        own = len(names)
        names += self.captured(source)[0]
        if len(names) != len(body.inputs):
            raise UnsupportedError(
                source.node, "a nested function that uses outer variables and is not called directly"
            )
        clash = [index >= own and [n.name for n in names].count(name.name) > 1 for index, name in enumerate(names)]
        return [
            (n, variable(n.name + f"#{i}" * clash[i], d.type))
            for i, (n, d) in enumerate(zip(names, body.inputs, strict=True))
        ]

    def _translate(self, body: Body) -> None:
        source = body.source
        _refuse_unreadable(source, self.decorations(source))
        b = Builder(self, body.name, source.scope, Findings(source))
        inputs = self.parameters(body)
        for (name, term), declared in zip(inputs, body.inputs, strict=False):
            b.bind(name, b.state.hold(term, SHARED, declared.note))
        given = [b.state.variables[name].value for name, _ in inputs]
        b.pinned += [each.held for each in given if isinstance(each.held, Cell)]
        statements.block(b, source.node.body)
        b.leave("return", Value(records.none()))
        end = merge([Branch(each.state.path, each.state, each.value) for each in b.exits])
        old, outputs, finals = body.signature, dict(body.signature.outputs), {}
        for index, ((name, term), original) in enumerate(zip(inputs, given, strict=True) if end.value else ()):
            if name in self.captured(source)[1]:
                if name not in end.state.variables:
                    raise UnsupportedError(source.node, "`del` of an outer function's variable")
                finals[index] = end.state.contents(end.state.variables[name].value).term
            elif is_list(term.type):
                finals[index] = end.state.contents(original).term
            if finals.get(index, term) is not term:
                outputs[index] = join(outputs.get(index, term.type), finals[index].type)
        result = end.state.contents(end.value) if end.value else None
        shared = [each for each in b.changes if each.origins & (end.state.escaped | b.state.escaped)]
        body.signature = new = Signature(
            _bounded(join(old.result, result.term.type if result else NOTHING)),
            join_notes(old.note, end.state.note_of(end.value) if end.value else None),
            tuple(sorted(outputs.items(), key=lambda pair: pair[0])),
            old.changes or bool(shared),
            old.resizes or any(each.resizes for each in shared),
            old.calls_unknown or b.findings.calls_unknown,
            old.shares_result or bool(result and result.origins & end.state.escaped),
            old.raises | b.findings.raises,
        )
        if self.decorations(source).cached and (
            new.outputs or contains(new.result) or any(contains(d.type) for d in body.inputs)
        ):
            raise UnsupportedError(source.node, "a cached function that takes, changes or returns lists")
        wanted = NONE if new.result == NOTHING else new.result
        value = coerce(result.term, wanted) if result else library.placeholder(wanted)
        if new.outputs:
            value = records.tuple_(value, *(coerce(finals.get(i, inputs[i][1]), type_) for i, type_ in new.outputs))
        own = Definition(
            body.name,
            source.name,
            self.positions.of_name(source.node),
            tuple(t for _, t in inputs),
            tuple(b.steps),
            value,
        )
        body.definitions, body.assumptions = [*b.definitions, own], list(b.findings.assumptions)


def _refuse_unreadable(source: Source, decorations: Decorations) -> None:
    if decorations.problem:
        raise decorations.problem
    if isinstance(source.node, ast.AsyncFunctionDef):
        raise UnsupportedError(source.node, "`async def`")
    for node in own_nodes(source.node.body):
        if isinstance(node, ast.Yield | ast.YieldFrom):
            raise UnsupportedError(node, "`yield`")


def _bounded(type_: Type) -> Type:
    return OPAQUE if nesting(type_) > 4 else type_


def _accepts(wanted: Declared, given: Declared) -> bool:
    if wanted.type == OPAQUE:
        return not wanted.note or (wanted.note == given.note and given.type == OPAQUE)
    return join(wanted.type, given.type) == wanted.type and (
        not wanted.note or not contains(given.type, OPAQUE) or wanted.note == given.note
    )


def _widened(old: Declared, given: Declared) -> Declared:
    type_ = OPAQUE if old.type == OPAQUE else _bounded(join(old.type, given.type))
    return Declared(
        Seq("list", OPAQUE) if is_list(type_) and nesting(type_) > 3 else type_,
        old.note if old.note == given.note and old.type == given.type else "",
    )


def type_text(type_: Type) -> str:
    if isinstance(type_, Seq):
        return "`str`" if type_.kind == "str" else f"`{type_.kind}[{type_text(type_.item).strip('`')}]`"
    if isinstance(type_, Class) or hasattr(type_, "name"):
        return f"`{getattr(type_, 'name', '')}`"
    return " or ".join(map(type_text, getattr(type_, "members", ())))


def translator_for(source: str, path: str, known: Iterable[Class] = ()) -> Translator:
    tree = parse(source, path)
    assert isinstance(tree, ast.Module)
    return Translator(source, tree, known)
