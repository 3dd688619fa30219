"""Which functions are translated at which types, and when.

What a call gives and changes is its callee's `Interface`. That starts empty and only grows, and each body is
translated again whenever an interface that it used has grown.
"""

import ast
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from pdefs.obligations.ir.program import Program
from pdefs.obligations.ir.terms import Term, variable
from pdefs.obligations.ir.types import NONE, OPAQUE, Seq, Type
from pdefs.obligations.lowering import bodies, conditions
from pdefs.obligations.lowering.units import NOTHING_KNOWN, Body, Guards, Known, Translator
from pdefs.obligations.project import names
from pdefs.obligations.project.errors import UnsupportedError
from pdefs.obligations.project.scopes import Def, Module, Scope
from pdefs.obligations.project.syntax import defaults_of, parameters_of
from pdefs.obligations.symbolic.annotations import Declared
from pdefs.obligations.symbolic.knowledge import Knowledge
from pdefs.obligations.symbolic.lattice import contains, fits, item_type, join, members

_MOST_VARIANTS = 24
_MOST_PASSES = 300
_DEEPEST = 6
"""How many bodies may be under way at once. Beyond that a callee waits its turn, and its caller is made again."""
AS_CALLED = " as called"
"""The end of the key of a function at all the types that the project passes, where those are not its own."""


class Lowerer(Translator):
    """The functions of `home` keep their own names as keys. With `narrow`, see `Annotations.read`."""

    def __init__(self, known: Knowledge, home: Module | None, *, narrow: bool = False) -> None:
        super().__init__(known)
        self.narrow = narrow
        self.bodies: dict[str, Body] = {}
        self.functions: dict[str, Def] = {}
        self._keys: dict[Def, str] = {}
        counts = Counter(each.key for each in known.project.defs)
        for each in known.project.defs:
            key = each.key if counts[each.key] == 1 or each.module is home else f"{each.module.name}.{each.key}"
            while key in self.functions or (key != each.key and key in counts):
                key += "'"
            self._keys[each], self.functions[key] = key, each
        self._variants: dict[Def, dict[object, Body]] = {}
        self._declared: dict[Def, Sequence[Declared]] = {}
        self._guards: dict[Def, Guards] = {}
        self._constants: dict[ast.expr, Term | None] = {}
        self.structures: dict[tuple[Def, ...], Program | None] = {}
        self._pending: dict[Body, None] = {}
        self._entered: set[Def] = set()
        self._under_way: list[Body] = []
        self._passes: Counter[Body] = Counter()

    def key(self, function: Def) -> str:
        return self._keys[function]

    def declared(self, function: Def) -> Sequence[Declared]:
        if function not in self._declared:
            try:
                self._declared[function] = self.read_parameters(function, narrow=self.narrow)
            except UnsupportedError as error:
                self._declared[function] = [Declared(OPAQUE)] * len(function.parameters)
                self.fail(function, error)
        return self._declared[function]

    def read_parameters(self, function: Def, *, narrow: bool) -> list[Declared]:
        spec, known, found = function.arguments, self.known, []
        defaults, scope = defaults_of(spec), function.scope.parent or function.outer
        for each, name in zip(parameters_of(spec), function.parameters, strict=True):
            if each is spec.kwarg:
                read = Declared(OPAQUE)
            elif each.annotation is None:
                read = Declared(known.type_of(known.analysis.given(name).things or known.analysis.passed(name)))
            else:
                read = known.annotations.read(each.annotation, scope, narrow=narrow)
                if each is spec.vararg:
                    read = Declared(Seq("tuple", item_type([read.type])))
                elif set(members(read.type)) <= {OPAQUE, NONE} and not read.example and not narrow:
                    # The analysis reads more kinds of annotation, such as aliases that mention themselves.
                    wider = known.type_of(known.analysis.given(name).things)
                    read = read if OPAQUE in members(wider) else replace(read, type=wider)
            if each.arg in defaults and read.type != OPAQUE:
                default = self.constant(defaults[each.arg], function.outer, names.when_defined(function))
                if default is not None and not fits(default.type, read.type) and not contains(read.type):
                    read = replace(read, type=join(read.type, default.type))
                elif default is not None and default.type is NONE:
                    read = replace(read, type=join(read.type, NONE))
            found.append(read)
        return found

    def guesses(self, function: Def) -> list[tuple[ast.arg, str]]:
        """The parameters whose types are guessed, with the guesses."""
        pairs = zip(parameters_of(function.arguments), function.parameters, strict=True)
        found = ((each, self.known.analysis.given(name).guess) for each, name in pairs if each.annotation is None)
        return [(each, guess) for each, guess in found if guess]

    def constant(self, node: ast.expr, scope: Scope, line: int | None) -> Term | None:
        if node not in self._constants:
            self._constants[node] = None
            self._constants[node] = conditions.constant(self, node, scope, line)
        return self._constants[node]

    def _has_guard(self, function: Def) -> bool:
        is_bounded = any(each.bounds for each in self.declared(function))
        return is_bounded or bool(
            self.plan.decorations(function).option("requires") or conditions.opening_assertions(function)
        )

    def guards(self, function: Def) -> Guards:
        if function not in self._guards:
            self._guards[function] = Guards()
            if self._has_guard(function):
                try:
                    self._guards[function] = conditions.guards(self, function, self._entry(function).parameters)
                except UnsupportedError as error:
                    self.fail(function, error)
        return self._guards[function]

    def _may_break_its_bounds(self, function: Def) -> bool:
        return any(each.bounds for each in self.declared(function)) and not self.plan.decorations(function).is_partial

    def types_as_called(self, function: Def) -> list[Type]:
        known, types = self.known, []
        for name, declared in zip(function.parameters, self.declared(function), strict=True):
            passed = known.analysis.passed(name)
            types.append(
                declared.type
                if known.all_fit(passed - known.analysis.given(name).things, declared.type)
                else known.type_of(passed)
            )
        return types

    def key_for_any_call(self, function: Def) -> str | None:
        if self._may_break_its_bounds(function):
            return None
        is_covered = self.types_as_called(function) == [each.type for each in self.declared(function)]
        return self.key(function) + ("" if is_covered else AS_CALLED)

    def _entry(self, function: Def) -> Body:
        """The body that is reported on. It may not have been translated yet."""
        return self._variant(
            function, [each.type for each in self.declared(function)], False, self.plan.is_deep(function)
        )

    def body(
        self,
        function: Def,
        types: Sequence[Type] | None = None,
        *,
        catching: bool = False,
        deep: bool = False,
        known: Known = NOTHING_KNOWN,
    ) -> Body:
        if function not in self._entered:
            # What comes of a recursion depends on where it is entered, which must not depend on who asks first.
            self._entered.update(group := self.known.analysis.group(function))
            if len(group) > 1:
                self.body(min(group, key=self.key))
        found = self._entry(function)
        if types is not None:
            made = self._variants[function]
            if len(made) >= _MOST_VARIANTS and (tuple(types), catching, True, known) not in made:
                types = [self.known.type_of(self.known.analysis.passed(each)) for each in function.parameters]
                known = NOTHING_KNOWN
            found = self._variant(function, types, catching, deep or found.deep, known)
        if not self._passes[found] and found not in self._under_way:
            self._pending[found] = None
            if len(self._under_way) < _DEEPEST and not (
                self._under_way and function in self.known.analysis.group(self._under_way[-1].function)
            ):
                self._settle(found)
        if self._under_way:
            found.users[self._under_way[-1]] = None
        else:
            self._settle()
        return found

    def _variant(
        self,
        function: Def,
        types: Sequence[Type],
        catching: bool,
        deep: bool,
        known: Known = NOTHING_KNOWN,
    ) -> Body:
        made = self._variants.setdefault(function, {})
        if (key := (tuple(types), catching, deep, known)) not in made:
            name = self.key(function) + (f"#{len(made) + 1}" if made else "")
            terms = tuple(variable(each.name, type_) for each, type_ in zip(function.parameters, types, strict=True))
            made[key] = self.bodies[name] = Body(function, name, terms, catching, deep, known)
        return made[key]

    def _settle(self, wanted: Body | None = None) -> None:
        """Translates until nothing changes: all that waits, or the group of one body. The newest goes first."""
        group = self.known.analysis.group(wanted.function) if wanted else None
        while body := next(
            (
                each
                for each in reversed(self._pending)
                if each not in self._under_way and (group is None or each.function in group)
            ),
            None,
        ):
            del self._pending[body]
            if body.function not in self.failures:
                self._translate(body)

    def _translate(self, body: Body) -> None:
        function, before = body.function, body.interface.copy()
        self._passes[body] += 1
        self._under_way.append(body)
        try:
            if self._passes[body] > _MOST_PASSES:
                raise UnsupportedError(function.node, "types that do not settle")
            if self.plan.decorations(function).ours or self.guards(function).whole is not Guards().whole:
                self.claiming.add(function)
            pairs = zip(body.parameters, self.declared(function), strict=True)
            is_declared = all(fits(given.type, declared.type) for given, declared in pairs)
            covered_by = self.key(function) if is_declared and not self._may_break_its_bounds(function) else None
            bodies.translate(
                self,
                body,
                covered_by,
                rests_on_guesses=body.name == self.key(function) and bool(self.guesses(function)),
            )
        except UnsupportedError as error:
            self.fail(function, error)
        except RecursionError:
            self.fail(function, UnsupportedError(function.node, "code that is nested this deeply"))
        finally:
            self._under_way.pop()
        if body.interface != before:
            self._pending = {**body.users, **self._pending}
            if body.interface.inputs != before.inputs:
                self._pending[body] = None

    def widen_result(self, function: Def, type_: Type) -> None:
        """Lets a function return its default too, which may be of another type, or one of its arguments."""
        body = self._entry(function)
        old = body.interface.result
        origins = old.origins | ({"old"} if contains(type_) else set())
        body.interface.result = replace(old, type=join(old.type, type_), origins=origins)
        if body.interface.result != old:
            self._pending.update({body: None, **body.users})

    def fail(self, function: Def, error: UnsupportedError) -> None:
        self.failures.setdefault(function, error)
        for body in self._variants.get(function, {}).values():
            self._pending.update(body.users)
