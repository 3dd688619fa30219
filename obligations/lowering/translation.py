"""A project as IR. Each function is translated when it is first asked for, with what it reaches."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

from pdefs.obligations.analysis.links import ITEM
from pdefs.obligations.analysis.results import FieldWrite
from pdefs.obligations.analysis.whole import analyse
from pdefs.obligations.flow.bodies import Flows
from pdefs.obligations.ir.graphs import reachable
from pdefs.obligations.ir.program import Definition, Function, Havoc, Program, Step, Unsupported
from pdefs.obligations.ir.terms import variable
from pdefs.obligations.lowering import claims
from pdefs.obligations.lowering.conditions import Reader
from pdefs.obligations.lowering.novelty import Novelty
from pdefs.obligations.lowering.structure import structural
from pdefs.obligations.lowering.translator import AS_CALLED, Lowerer
from pdefs.obligations.lowering.units import Body
from pdefs.obligations.project import loading
from pdefs.obligations.project.errors import SourceError, UnsupportedError
from pdefs.obligations.project.scopes import Def, Module, Project
from pdefs.obligations.symbolic.builder import Link
from pdefs.obligations.symbolic.effects import Effects
from pdefs.obligations.symbolic.knowledge import Knowledge
from pdefs.report import Problem, Span

_MOST_CALLERS = 8


@dataclass(frozen=True)
class Entry:
    """A function, as far as it is known without translating it. It is `checked` if it is decorated or may repeat."""

    key: str
    title: str
    span: Span
    decorated: bool
    checked: bool
    is_theorem: bool


class Translation:
    """Without `guess`, an unannotated parameter may be anything. The functions of `home` have their names as keys."""

    def __init__(
        self, project: Project, *, guess: bool = True, home: Module | None = None, narrowing: Translation | None = None
    ) -> None:
        flows = Flows()
        self.project, self._home = project, home
        self.known: Knowledge = (
            narrowing.known if narrowing else Knowledge(project, flows, lambda: analyse(project, flows, guess=guess))
        )
        self.lowerer = Lowerer(self.known, home, narrow=narrowing is not None)
        self._described: dict[Def, Function | Unsupported] = {}
        self._programs: dict[str, Program] = {}
        self._prepared: set[Module] = set()

    @cached_property
    def _narrowed(self) -> Translation:
        return Translation(self.project, home=self._home, narrowing=self)

    def source_of(self, key: str) -> Def:
        return self.lowerer.functions[key.removesuffix(AS_CALLED)]

    def outline(self, module: Module) -> list[Entry]:
        """Every `def` and named lambda, in source order, but those under `@opaque`."""
        plan, found = self.lowerer.plan, []
        for each in module.defs:
            decorations = plan.decorations(each)
            if each.is_named and not decorations.is_opaque:
                span, is_ours = module.positions.of_name(each.node), bool(decorations.ours)
                is_checked = is_ours or plan.facts(each).repeats
                found.append(
                    Entry(
                        self.lowerer.key(each),
                        each.name,
                        span,
                        is_ours,
                        is_checked,
                        bool(decorations.of_kind("theorem")),
                    )
                )
        return found

    def program(self, key: str) -> Program:
        """The function of that key, with all that it reaches and the callers through which it is judged. A theorem
        comes with its whole module."""
        function = self.source_of(key)
        if key not in self._programs:
            if key.endswith(AS_CALLED):
                self._programs[key] = self._as_called(key, function)
            elif self.lowerer.plan.decorations(function).ours:
                self._programs[key] = self.whole(function.module, function)
            else:
                found = self._assemble([function], function, lambda: self._narrowed.program(key))
                coarse = None if self.lowerer.narrow else structural(self.lowerer, function)
                self._programs[key] = replace(found, structural=coarse) if coarse else found
        return self._programs[key]

    def whole(self, module: Module, subject: Def | None = None) -> Program:
        """All the functions of a module."""
        functions = [self.source_of(each.key) for each in self.outline(module)]
        if subject:
            functions = [each for each in functions if self.lowerer.plan.decorations(each).ours]
        return self._assemble(functions, subject, lambda: self._narrowed.whole(module, subject))

    def _prepare(self) -> None:
        """A default may widen what a function returns, so all are read before any function is described."""
        lowerer = self.lowerer
        for module in (each for each in self.project.modules if each not in self._prepared and "pdefs" in each.text):
            self._prepared.add(module)
            for function in module.defs:
                try:
                    if default := claims.default_of(lowerer, function, Reader(lowerer)):
                        lowerer.widen_result(function, default[0].type)
                except UnsupportedError as error:
                    lowerer.fail(function, error)

    def _describe(self, function: Def) -> Function | Unsupported:
        lowerer = self.lowerer
        if function not in self._described:
            lowerer.body(function)
            is_checked = bool(lowerer.plan.decorations(function).ours) or lowerer.plan.facts(function).repeats
            try:
                if function in lowerer.failures:
                    raise lowerer.failures[function]
                self._described[function] = replace(claims.describe(lowerer, function), checked=is_checked)
            except UnsupportedError as error:
                positions, is_ours = function.module.positions, bool(lowerer.plan.decorations(function).ours)
                where = positions.span(error.node)
                problem = Problem(where.line, where.column, f"not supported: {error.what}")
                span = positions.of_name(function.node)
                self._described[function] = Unsupported(
                    lowerer.key(function), span, problem, is_ours, is_checked, function.name
                )
        return self._described[function]

    def _reached(self, bodies: Iterable[Body]) -> list[Body]:
        found = list(dict.fromkeys(bodies))
        seen = set(found)
        for body in found:
            for call in (call for definition in body.definitions for call in definition.calls):
                if (callee := self.lowerer.bodies.get(call.callee)) and callee not in seen:
                    seen.add(callee)
                    found.append(callee)
        return found

    def _callers(self, function: Def) -> list[Def]:
        """For a nested or private function, the public ones through which alone it is reached, if each of them
        follows every call of it and passes its own types."""
        lowerer, analysis = self.lowerer, self.known.analysis

        def is_internal(each: Def) -> bool:
            return analysis.is_internal(each) and each.method_of is None and not lowerer.plan.decorations(each).ours

        if not is_internal(function):
            return []
        inward: dict[Def, list[Def]] = {}
        for each in (pending := [function]):
            if is_internal(each) and each not in inward:
                inward[each] = lowerer.plan.callers.get(each, [])
                pending += inward[each]
        entries = [each for each in reachable(inward, [function]) if each not in inward]
        if len(entries) > _MOST_CALLERS or not all(
            each.is_named and isinstance(self._describe(each), Function) for each in entries
        ):
            return []
        if any(lowerer.key_for_any_call(each) != lowerer.key(each) for each in entries):
            return []
        bodies = self._reached(lowerer.body(each) for each in entries)
        hides = (s for body in bodies for d in body.definitions for s in d.steps if isinstance(s, Havoc) and s.may_hang)
        is_other = any(body.function is function and body.name != lowerer.key(function) for body in bodies)
        keys = {lowerer.key(each) for each in inward}
        is_hidden = any(
            step.may_diverge or any(n.function.removesuffix(AS_CALLED) in keys for n in step.needs) for step in hides
        )
        return [] if is_other or is_hidden or lowerer.body(function) not in bodies else entries

    def _assemble(self, functions: Sequence[Def], subject: Def | None, narrowed: Callable[[], Program]) -> Program:
        self._prepare()
        lowerer, described = self.lowerer, dict[Def, Function | Unsupported]()
        for each in functions:
            described[each] = found = self._describe(each)
            if isinstance(found, Function) and (callers := self._callers(each)):
                described[each] = replace(found, callers=tuple(map(lowerer.key, callers)))
        entries = [self.source_of(key) for each in described.values() for key in getattr(each, "callers", ())]
        bodies = self._reached(lowerer.body(each) for each in [*functions, *entries] if each not in lowerer.failures)
        definitions = self._definitions(bodies, [subject, *entries] if subject else [*functions, *entries])
        return self._program(definitions, {each.name: each for each in described.values()}, bodies, cache(narrowed))

    def _program(
        self,
        definitions: dict[str, Definition],
        functions: dict[str, Function | Unsupported],
        bodies: Sequence[Body],
        narrowed: Callable[[], Program] | None,
    ) -> Program:
        for body in bodies:
            owner = self.lowerer.key(body.function)
            if owner not in functions:
                is_own = owner in definitions or self.lowerer.plan.decorations(body.function).ours
                functions[owner] = self._describe(body.function) if is_own else claims.sketch(self.lowerer, body)
        return Program(
            definitions,
            functions,
            None if self.lowerer.narrow else narrowed,
            self.known.analysis.may_be_cyclic,
            find=self.program,
            origin=self,
        )

    def _definitions(self, bodies: Sequence[Body], subjects: Sequence[Def]) -> dict[str, Definition]:
        """Without the steps that take a link to be acyclic, where a subject may write that link; or that
        take keys to be finitely many, where a subject may make new ones."""
        effects, analysis, found = self.known.effects_of(subjects), self.known.analysis, {}
        novelty = cache(lambda: Novelty(analysis, self.lowerer.plan, subjects))

        relinking = cache(lambda: self._effects_on_fields(subjects))

        def holds(body: Body, step: Step) -> bool:
            if not isinstance(step, Havoc):
                return True
            if step.result in body.visits:
                return not novelty().is_novel(body.visits[step.result])
            return step.link is None or is_kept(body.links[step.result])

        @cache
        def is_kept(link: Link) -> bool:
            holders = [link.lists] if link.lists != frozenset() else []
            holders += [link.owners] if ITEM in link.names else []
            is_written = any(relinking().relinks(link.owners, name) for name in link.names - {ITEM})
            is_filled = any(map(effects.fills, holders))
            return not (is_written or is_filled or analysis.may_be_cyclic(link.names))

        for body in bodies:
            for each in body.definitions:
                steps = tuple(step for step in each.steps if holds(body, step))
                found[each.name] = each if len(steps) == len(each.steps) else replace(each, steps=steps)
        return found

    def _effects_on_fields(self, subjects: Sequence[Def]) -> Effects:
        """With those on the objects that the subjects make themselves, which their callers do not see."""
        analysis, functions = self.known.analysis, list(subjects)
        functions += [callee for each in subjects for callee in analysis.callees(each)]
        steps = (step for each in subjects for step in self.lowerer.plan.instructions(each))
        own = [write for step in steps for write in analysis.site(step).writes]
        writes = self.known.effects_of(functions).writes.union(own)
        return self.known.effects(frozenset(each for each in writes if isinstance(each, FieldWrite)))

    def _as_called(self, key: str, function: Def) -> Program:
        """A function at all the types that the project passes it. Nothing reports on this but its callers."""
        self._prepare()
        lowerer, own = self.lowerer, self._describe(function)
        body = lowerer.body(function, lowerer.types_as_called(function))
        if isinstance(own, Unsupported) or function in lowerer.failures:
            problem = own.problem if isinstance(own, Unsupported) else Problem(own.span.line, 1, "not supported")
            return Program({}, {key: Unsupported(key, own.span, problem, title=function.name)})
        bodies = self._reached([body])
        definitions = self._definitions(bodies, [function])
        entry = definitions[key] = replace(definitions[body.name], name=key, owner=key, covered_by=None)
        result = variable("result", entry.value.type)
        described = Function(
            key,
            own.span,
            (),
            result,
            result,
            nested=True,
            title=own.title,
            path=own.path,
            suspends=own.suspends,
            never_returns=own.never_returns,
        )
        return self._program(definitions, {key: described}, bodies, None)


def lower(source: str, path: str = "<source>", read: Callable[[str], str] | None = None) -> Program:
    """All the functions of one module, which is not run. Given a way to `read` files, the rest of its project is read
    too. Raises `SourceError` if it cannot be parsed."""
    if read is None:
        project = loading.alone(source, path)
        module = project.modules[0]
    else:
        loaded = loading.load({path: source}, read)
        if path in loaded.errors:
            raise SourceError(loaded.errors[path])
        module, project = loaded.modules[path]
    return Translation(project, home=module).whole(module)
