"""The translator of a module: which functions are translated at which types, and when.

What a call returns and changes is its callee's `Signature`. That starts empty and only grows, and each body is
translated again whenever a signature that it used has grown.
"""

from __future__ import annotations

import ast
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from pdefs.obligations.frontend import conditions, decorators
from pdefs.obligations.frontend.annotations import Annotations, Declared
from pdefs.obligations.frontend.bodies import Body, translate
from pdefs.obligations.frontend.decorators import Decorations
from pdefs.obligations.frontend.errors import UnsupportedError
from pdefs.obligations.frontend.lattice import bounded, contains, is_list, join, nesting
from pdefs.obligations.frontend.mentions import Mentions
from pdefs.obligations.frontend.parameters import declared
from pdefs.obligations.frontend.scopes import Assigned, ModuleScope, Source
from pdefs.obligations.frontend.syntax import Positions, own_nodes, parse_module
from pdefs.obligations.ir.integers import MAX_BITS
from pdefs.obligations.ir.terms import CONSTANT, Term
from pdefs.obligations.ir.types import OPAQUE, Class, Seq, Type

_MOST_VARIANTS = 6
_MOST_PASSES = 200


class Translator:
    """Translates the functions of one module."""

    def __init__(self, source: str, tree: ast.Module, known: Iterable[Class] = (), *, narrow: bool = False) -> None:
        self.narrow = narrow
        self.positions, self.mentions = Positions(source), Mentions(tree)
        self.module, self.annotations = ModuleScope(tree), Annotations(known)
        self.bodies: dict[Source, list[Body]] = {}
        self.failures: dict[Source, UnsupportedError] = {}
        self.escaping: set[Source] = set()
        """The functions that are used as values, and so may be called from anywhere."""
        self.guards: dict[Source, conditions.Guards] = {}
        self._decorations: dict[Source, Decorations] = {}
        self._constants: dict[Assigned, Term | None] = {}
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
            *(n.body for n in self.module.nodes if isinstance(n, ast.ClassDef)),
        ]
        return [node for body in bodies for node in own_nodes(body) if isinstance(node, ast.Name | ast.Lambda)]

    @cached_property
    def decorated_methods(self) -> set[str]:
        """The names of the methods that may be properties, so that reading one runs it."""
        return {each.node.name for each in self.sources if each.owner and self.decorations(each).problem}

    def implicit_hazards(self, source: Source) -> list[Source]:
        """The special methods that an operator may run unseen, and that repeat or may lead back to `source`."""
        return [
            each
            for each in self._special_methods
            if self.mentions.leads_to(each.node, source) or self.mentions.may_repeat(each)
        ]

    @cached_property
    def _special_methods(self) -> list[Source]:
        special = (each for each in self.sources if each.owner and each.node.name.endswith("__"))
        return [each for each in special if each.node.name not in ("__new__", "__init__", "__post_init__")]

    def method_with(self, scope: object) -> Source | None:
        return next((each for each in self.sources if each.owner and each.scope is scope), None)

    def is_reachable_by_name(self, source: Source) -> bool:
        """Whether the function's qualified name leads to it."""
        outermost = source.owner or source
        named = source.outer.resolve(outermost.node.name) is outermost or source.is_nested
        return named and not (source.owner and source.node.name in self.module.stored_attributes)

    def widen_result(self, source: Source, type_: Type) -> None:
        """Lets a function return its default too, which may be of another type, or one of its arguments."""
        body = self.body(source)
        old = body.signature
        body.signature = replace(
            old, result=join(old.result, type_), shares_result=old.shares_result or contains(type_)
        )
        if body.signature != old:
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

    def is_closure(self, source: Source) -> bool:
        """Whether the function takes its types from its calls."""
        return source.is_nested and source.owner is None and not self.decorations(source).ours

    def body(self, source: Source, given: Sequence[Declared] | None = None) -> Body:
        """The body to call with arguments like `given`; without those, the one that is reported on."""
        if source not in self.bodies:
            inputs = (
                list(given)
                if given is not None and self.is_closure(source)
                else declared(self, source, narrow=self.narrow)[0]
            )
            self.bodies[source] = [self._start(Body(source, source.name, inputs))]
        found = self.bodies[source][0] if given is None else self._variant(source, given)
        if self._current:
            found.users[self._current] = None
        return found

    def _variant(self, source: Source, given: Sequence[Declared]) -> Body:
        known = self.bodies[source]
        for body in known:
            if all(map(_accepts, body.inputs, given)):
                return body
        if not self.is_closure(source) and len(known) < _MOST_VARIANTS:
            known.append(Body(source, f"{source.name}#{len(known) + 1}", list(given)))
        widest = known[-1]
        widest.inputs = list(map(_widened, widest.inputs, given))
        self._pending.update(widest.users)
        return self._start(widest)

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
                translate(self, body)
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


def _accepts(wanted: Declared, given: Declared) -> bool:
    if wanted.type == OPAQUE:
        return not wanted.note or (wanted.note == given.note and given.type == OPAQUE)
    return join(wanted.type, given.type) == wanted.type and (
        not wanted.note or not contains(given.type, OPAQUE) or wanted.note == given.note
    )


def _widened(old: Declared, given: Declared) -> Declared:
    type_ = OPAQUE if old.type == OPAQUE else bounded(join(old.type, given.type))
    return Declared(
        Seq("list", OPAQUE) if is_list(type_) and nesting(type_) > 3 else type_,
        old.note if old.note == given.note and old.type == given.type else "",
    )


def translator_for(source: str, path: str, known: Iterable[Class] = (), *, narrow: bool = False) -> Translator:
    return Translator(source, parse_module(source, path), known, narrow=narrow)
