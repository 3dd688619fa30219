"""The analysis of a whole project."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from pdefs.obligations.analysis import wrappers
from pdefs.obligations.analysis.aliasing import Aliasing, is_stream
from pdefs.obligations.analysis.building import source_of
from pdefs.obligations.analysis.classes import is_private
from pdefs.obligations.analysis.constancy import Constancy
from pdefs.obligations.analysis.cycles import Cycles
from pdefs.obligations.analysis.descents import Descents
from pdefs.obligations.analysis.engine import Engine
from pdefs.obligations.analysis.forests import Forests
from pdefs.obligations.analysis.freshness import is_fresh, is_maker
from pdefs.obligations.analysis.givens import in_words
from pdefs.obligations.analysis.graph import CallGraph
from pdefs.obligations.analysis.lookups import inherited, look_up
from pdefs.obligations.analysis.objects import IMMUTABLE, NONES, PLAIN, Box, Closure, Frame, Method, ModuleObject, Run
from pdefs.obligations.analysis.private import Lists
from pdefs.obligations.analysis.results import (
    Analysis,
    Climb,
    ContentWrite,
    Descent,
    FieldWrite,
    Given,
    How,
    Private,
    Site,
    Step,
    Supply,
    Trend,
    Write,
)
from pdefs.obligations.analysis.sites import Sites
from pdefs.obligations.analysis.solving import NOTHING, Cell, Rule
from pdefs.obligations.analysis.summaries import Summaries
from pdefs.obligations.analysis.things import UNKNOWN, ClassObject, Foreign, Instance, Thing, Things
from pdefs.obligations.analysis.world import World
from pdefs.obligations.flow.bodies import Flows
from pdefs.obligations.flow.language import Call, Instruction, Load, Loop, Store, Temp, operands_with_owner, walk
from pdefs.obligations.project.scopes import Class, Def, Level, Module, Project, Scope, Variable

_NO_SITE = Site()
_EMPTY_MAKERS = ("builtins.int", "builtins.list", "builtins.set")


def analyse(project: Project, flows: Flows, *, guess: bool = True) -> Analysis:
    """Without a `guess`, what callers from outside give an unannotated parameter is `UNKNOWN`."""
    engine = Engine(project, flows, guess)
    engine.analyse()
    return _Results(engine)


class _Results:
    def __init__(self, w: Engine) -> None:
        self._w = w
        self._aliasing = Aliasing(w)
        self._graph = CallGraph(w)
        self._sites = Sites(w, self._aliasing, self._graph, self.disturbs)
        self._summaries = Summaries(w, self._aliasing, self._graph)
        self._cycles = Cycles(w)
        self._constancy = Constancy(w)
        self._descents = Descents(w, self)
        self._forests = Forests(w, self)
        self._frames: dict[Def | Module, list[Frame]] = {}
        for frame in w.frames.values():
            self._frames.setdefault(frame.owner, []).append(frame)
        self._known_sites: dict[Instruction, Site] = {}
        self._answers: dict[tuple[object, ...], Things] = {}
        self._groups: dict[tuple[int, ...], tuple[Def, ...]] = {}

    @cached_property
    def _homes(self) -> dict[Instruction, list[Frame]]:
        found: dict[Instruction, list[Frame]] = {}
        for owner, frames in self._frames.items():
            found.update(dict.fromkeys(frames[0].cells, frames))
            found.update({each: frames for each in walk(self._w.flows.of(owner).body) if type(each) is Store})
        return found

    def _evaluate(self, rule: Rule, *given: object) -> Things:
        key = (rule, *given)
        if key not in self._answers:
            cell = self._w.rule(rule, *given)
            self._w.solve()
            self._answers[key] = cell.things
        return self._answers[key]

    def things(self, temp: Temp) -> Things:
        frames = self._homes.get(temp, ())
        return frames[0].cells[temp].things if len(frames) == 1 else _union(each.cells.get(temp) for each in frames)

    def site(self, instruction: Instruction) -> Site:
        if instruction not in self._known_sites:
            frames = self._homes.get(instruction)
            site = self._sites.site(instruction, frames) if frames else _NO_SITE
            # `writes` leaves out what an `__init__` does to a new object, but here the object is not new.
            again = [each.function for each in site.targets if _is_initialiser(each.function) and each.how is How.CALL]
            more = (self._summaries.writes(frame, False) for each in again for frame in self._frames[each])
            self._known_sites[instruction] = replace(site, writes=site.writes.union(*more)) if again else site
        return self._known_sites[instruction]

    def given(self, parameter: Variable) -> Given:
        function = parameter.scope.owner
        assert isinstance(function, Def)
        one = self._w.givens.parameters[self._frames[function][0]][parameter.name]
        if one.is_declared:
            shape = function.arguments
            is_starred = parameter.name in [each.arg for each in (shape.vararg, shape.kwarg) if each]
            default = self._w.default(self._frames[function][0], parameter.name).things & PLAIN
            return Given(one.given.things or one.cell.things if is_starred else one.hint | default)
        things = one.given.things | (one.hint if one.cell in self._w.narrowed else NOTHING)
        return Given(things, in_words(things) if things and UNKNOWN not in things else None)

    def passed(self, parameter: Variable) -> Things:
        assert isinstance(parameter.scope.owner, Def)
        return _union(each.parameters[parameter.name] for each in self._frames[parameter.scope.owner])

    def held(self, variable: Variable) -> Things:
        owner = variable.scope.owner if variable.scope.level is not Level.CLASS else None
        if not isinstance(owner, Def):
            found = self._w.variables.get(variable), self._w.memo.get(("global", variable, None))
            if variable.scope.level is not Level.INNER:
                return _union(found)
        frames = self._frames[owner if isinstance(owner, Def) else variable.scope.module]
        code = walk(self._w.flows.of(frames[0].owner).body)
        temps = [
            e.value if isinstance(e, Store) else e
            for e in code
            if isinstance(e, Store | Load) and e.variable is variable
        ]
        cells = [frame.cells.get(each) for frame in frames for each in temps if each]
        given = self.passed(variable) if isinstance(owner, Def) and variable in owner.parameters else NOTHING
        return given | _union([*cells, *(frame.variables.get(variable) for frame in frames)])

    def field(self, owners: Things, name: str) -> Things:
        return self._evaluate(_attribute, owners, name)

    def items(self, containers: Things, position: int | None = None) -> Things:
        return self._evaluate(_items, containers, position)

    def instances(self, made: Class) -> Things:
        return self._w.one(Instance, made)

    def initialiser(self, made: Class) -> Def | None:
        w = self._w
        found = w.classes.definitions(made, "__init__")
        is_plain = is_maker(w, w.the(ClassObject, made)) and not w.classes[made].foreign and len(found) == 1
        is_plain = is_plain and not w.classes.defines(made, "__del__")
        held = [getattr(each, "of", None) for each in inherited(w, made, "__init__")[0]] if is_plain else []
        return found[0] if is_plain and held == [found[0]] else None

    def method(self, instance: Thing, name: str) -> Def | None:
        if type(instance) is not Instance:
            return None
        lookup, owners = look_up(self._w, instance.of, name, None), frozenset({instance})
        match list(inherited(self._w, instance.of, name)[0]):
            case [Closure(function)] if lookup.is_method and not lookup.hooks and not function.decorators:
                is_hidden = self.is_ever_set(owners, name) or len(self.field(owners, name)) > 1
                return None if is_hidden else function
        return None

    def bound_method(self, callees: Things) -> tuple[str, Things] | None:
        methods = [each for each in callees if type(each) is Method and each.heir is None]
        if len(methods) < len(callees) or len({each.name for each in methods}) != 1:
            return None
        return methods[0].name, frozenset(each.receiver for each in methods)

    def is_set_first(self, owners: Things, name: str) -> bool:
        w = self._w
        if "__class__" in w.field_names:
            return False
        return all(
            type(each) is Instance
            and w.always_has(each, name)
            and each not in self._reshaped
            and w.classes.keeps_plainly(each.of, name)
            for each in owners
        )

    def is_constant(self, owners: Things, name: str) -> bool:
        return self._constancy.is_constant(owners - NONES, name)

    def is_ever_set(self, owners: Things, name: str) -> bool:
        cells = (self._w.fields.get((each, name)) for each in (*owners, UNKNOWN))
        return bool(_union(cells)) or any(name in self._w.fields_of(e.of) for e in owners if type(e) is Instance)

    def is_set_on_class(self, made: Class, name: str) -> bool:
        return self._w.is_set_on_class(made, name)

    def is_rewritten(self, made: Class) -> bool:
        return not self.instances(made).isdisjoint(each.owner for each in self._field_writes)

    def may_be_abstract(self, instances: Things) -> bool:
        return any(self._w.classes.may_be_abstract(each.of) for each in instances if type(each) is Instance)

    def is_reshaped(self, scope: Scope) -> bool:
        return scope in self._reshaped_scopes

    @cached_property
    def _reshaped_scopes(self) -> set[Scope]:
        owners = (owner for (owner, name), cell in self._w.fields.items() if name is None and cell.things)
        return {each.of.scope for each in owners if isinstance(each, ModuleObject | ClassObject)}

    @cached_property
    def _reshaped(self) -> set[Thing]:
        """The objects whose fields are changed by computed names, or through their `__dict__`."""
        return {each.owner for each in self._field_writes if each.name is None}

    @cached_property
    def _field_writes(self) -> set[FieldWrite]:
        return {note for cell in self._w.rules for note in cell.notes or () if type(note) is FieldWrite}

    def generated_fields(self, instances: Things | None) -> set[str]:
        made = self._w.project.classes if instances is None else [e.of for e in instances if type(e) is Instance]
        return {name for each in made for name in self._w.classes.record(each)}

    def may_see_blank(self, method: Def) -> bool:
        return self._w.classes.may_see_blank(method)

    def owners_of(self, namespaces: Things | None) -> Things:
        return frozenset(each.fields_of for each in namespaces or () if type(each) is Box and each.fields_of)

    def is_stream(self, thing: Thing) -> bool:
        return is_stream(thing)

    def returned(self, function: Def) -> Things:
        return _union(each.result for each in self._frames[function])

    def may_be(self, some: Things, others: Things) -> bool:
        return self._aliasing.may_be(some, others)

    def may_hold(self, some: Things, others: Things) -> bool:
        return self._aliasing.may_be(self._aliasing.inside(some), others)

    def may_nest(self, things: Things) -> bool:
        if (key := ("nests", things)) not in self._w.memo:
            within = things | self._aliasing.inside(things)
            made = (each for each in within if type(each) is Box and each.kind in IMMUTABLE and not each.is_outside)
            insides = {each: self._aliasing.inside([each]) for each in made}
            self._w.memo[key] = any(
                e in held or (UNKNOWN in held and e in self._w.let_out) for e, held in insides.items()
            )
        return bool(self._w.memo[key])

    def supply(self, iterables: Things) -> Supply:
        return self._aliasing.supply(self._evaluate(_sources, iterables))

    def callees(self, function: Def) -> tuple[Def, ...]:
        sites = map(self.site, self._frames[function][0].cells)
        return tuple(dict.fromkeys(target.function for site in sites for target in site.targets))

    def group(self, function: Def) -> tuple[Def, ...]:
        key = tuple(self._graph.group(each) for each in self._frames[function])
        if key not in self._groups:
            members = {each.owner for bits in key for each in self._graph.members(bits) if isinstance(each.owner, Def)}
            self._groups[key] = tuple(sorted(members, key=self._sites.order.__getitem__))
        return self._groups[key]

    def writes(self, function: Def, at: Instruction | None = None) -> frozenset[Write]:
        frames = self._frames[function]
        if at and len(frames) > 1 and self.site(at).targets:
            frames = [each for each in self._sites.frames_run[at] if each.owner is function] or frames
        first, *rest = (self._summaries.writes(each, _is_initialiser(function)) for each in frames)
        return first.union(*rest) if rest else first

    def disturbs(self, writes: Iterable[Write], generator: Def) -> bool:
        return self._summaries.disturbs(writes, self._frames[generator])

    def is_cached(self, function: Def) -> bool:
        return wrappers.is_cached(self._w, function)

    def is_bounded(self, generator: Def) -> bool:
        code = self._w.flows.of(generator)
        loops = (each for each in walk(code.body) if isinstance(each, Loop))
        return not code.problem and all(each.is_bounded for each in loops)

    @cached_property
    def _users(self) -> dict[Def, list[Instruction | None]]:
        """The instructions that run each function themselves. None stands for any use through a shared question."""
        found: dict[Def, list[Instruction | None]] = {}
        for cell in self._w.rules + self._w.effects:
            user = cell.given[0] if cell.given and isinstance(cell.given[0], Instruction) else None
            for note in cell.notes or ():
                if type(note) is Run and isinstance(note.frame.owner, Def) and note.how is not How.RESUME:
                    found.setdefault(note.frame.owner, []).append(user)
        return found

    def is_internal(self, function: Def) -> bool:
        users, frames = self._users.get(function), self._frames[function]
        is_hidden = function.enclosing is not None or is_private(function.name.rpartition(".")[2])
        if not users or not is_hidden or any(each.is_open for each in frames):
            return False
        sites = [self.site(each) if isinstance(each, Call) else _NO_SITE for each in users]
        return all(site.is_only and all(each.how is How.CALL for each in site.targets) for site in sites)

    def origin(self, value: Temp) -> Temp | None:
        cell = source_of(self._homes[value][0].cells[value]) if value in self._homes else Cell()
        return cell.given[0] if cell.given and isinstance(cell.given[0], Temp) else None

    def is_new(self, value: Temp) -> bool:
        is_built_in = value in self._homes and all(type(each) is Box for each in self.things(value))
        return is_built_in and is_fresh(self._w, self._homes[value][0].cells[value])

    def _lists_around(self, step: Instruction) -> Lists | None:
        return self._descents.lists(self._homes[step][0]) if step in self._homes else None

    def private(self, value: Temp) -> Private | None:
        return lists.of(value) if (lists := self._lists_around(value)) else None

    def private_maker(self, change: Instruction) -> Temp | None:
        lists, site = self._lists_around(change), self.site(change)
        if lists is None or site.targets:
            return None
        makers = filter(None, map(self.origin, operands_with_owner(change)))
        for maker in (each for each in makers if (private := lists.made_by(each)) and change in private.changes):
            others = (each for each in site.writes if getattr(each, "target", None) not in self.things(maker))
            if all(isinstance(each, ContentWrite) and each.trend is Trend.ADVANCES for each in others):
                return maker
        return None

    def may_be_latest(self, value: Temp, maker: Temp) -> bool:
        lists = self._lists_around(value)
        return (
            not lists or not all(type(each) is Box for each in self.things(value)) or lists.may_be_latest(value, maker)
        )

    def starts_empty(self, tables: Things) -> bool:
        factories = [each for each in tables if type(each) is Box and each.kind == "defaultdict"]
        made = _union(self._w.fields.get((each, "default_factory")) for each in factories)
        is_known = not any(each.is_outside for each in factories)
        return is_known and all(isinstance(each, Foreign) and each.name in _EMPTY_MAKERS for each in made)

    def below(self, value: Temp, parameter: Variable) -> Descent | None:
        frame = self._homes[value][0] if value in self._homes else None
        start = frame and frame.parameters.get(parameter.name)
        return self._descents.below(frame, frame.cells[value], {start: 0}, None, ()) if frame and start else None

    def below_taken(
        self, value: Temp, loop: Loop, taken: Sequence[Temp], cursor: Variable | None, way: Sequence[int | None]
    ) -> Descent | None:
        frame = self._homes[value][0]
        roots = {frame.cells[each]: 0 for each in taken} | ({frame.rounds[loop][cursor][0]: 1} if cursor else {})
        return self._descents.below(frame, frame.cells[value], roots, loop, way)

    def steps_to_result(self, method: Def) -> frozenset[Step] | None:
        return self._descents.steps_to_result(method)

    def rounds(self, loop: Loop, taken: Sequence[Temp] = ()) -> list[tuple[Variable, Descent]]:
        frames = next((self._homes[each] for each in walk(loop.body) if each in self._homes), [])
        found = []
        for name, (top, last) in frames[0].rounds.get(loop, {}).items() if frames else ():
            roots = dict.fromkeys([top, *(frames[0].cells[each] for each in taken)], 0)
            if descent := self._descents.below(frames[0], last, roots, loop, ()):
                found.append((name, descent))
        return found

    def climb(self, function: Def, loop: Loop | None) -> Climb | None:
        return self._forests.climb(function, loop)

    def may_be_cyclic(self, links: frozenset[str], among: tuple[Things, Module] | None = None) -> bool:
        return self._cycles.may_be_cyclic(links, among)


def _is_initialiser(function: Def) -> bool:
    return function.method_of is not None and function.name.endswith(".__init__")


def _union(cells: Iterable[Cell | None]) -> Things:
    return NOTHING.union(*(each.things for each in cells if each))


def _attribute(w: World, owners: Things, name: str) -> Things:
    return w.attribute(owners, name)


def _sources(w: World, iterables: Things) -> Things:
    """An iterator of the project need not have an `__iter__`."""
    hooks = ("__next__", "__anext__")
    own = [each for each in iterables if type(each) is Instance and any(w.classes.defines(each.of, h) for h in hooks)]
    lazy = frozenset(each for each in iterables if type(each) is Instance and w.classes.defines(each.of, "__aiter__"))
    return w.iterate(iterables).union(own, w.operate("aiterate", lazy))


def _items(w: World, containers: Things, position: int | None) -> Things:
    fixed = frozenset(each for each in containers if position is not None and type(each) is Box and each.arity)
    found = NOTHING.union(*(w.get(each, position) for each in fixed if type(each) is Box))
    return found | w.draw(_sources(w, containers - fixed))
