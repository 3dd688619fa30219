"""Which values a run may make anew without bound, and which it can only find among those that were there before.

    while todo:                         `name` comes from `todo`, which only ever holds `goal` and what `feeds` holds.
        name = todo.pop()               Those are finitely many, so `seen` cannot grow for ever. It could, were the
        if name not in seen:            last line `todo.append(name + "x")`.
            seen.add(name)
            todo.extend(feeds[name])

Everything is novel unless a rule here says that it only passes values on. The order of instructions is ignored.
"""

from collections.abc import Iterable

from pdefs.obligations.analysis.results import Analysis, ContentWrite, FieldWrite, How, Target, VariableWrite
from pdefs.obligations.analysis.things import (
    NONE,
    UNKNOWN,
    ClassObject,
    Container,
    Foreign,
    Instance,
    Lazy,
    Plain,
    Thing,
)
from pdefs.obligations.flow import language as flow
from pdefs.obligations.flow.language import Instruction, Temp
from pdefs.obligations.lowering.plan import Plan
from pdefs.obligations.project.scopes import Def, Variable

_MOST_FUNCTIONS = 100
_READS = ("getitem", "field", "positional")
_TESTS = ("truth", "not", "is", "contains", "isinstance", "is_list", "is_sequence", "is_mapping", "matches")
_COPIES = ("iterate", "reversed", "unpack", "to_tuple", "getslice", "either", "super")
_STORES = ("append", "include", "extend", "update", "setitem", "setslice", "delitem", "delslice")
_READING_METHODS = ("pop", "popleft", "get", "setdefault", "popitem")
_COPYING_METHODS = ("copy", "items", "keys", "values", "union", "difference", "intersection")
_STORING_METHODS = ("add", "append", "appendleft", "extend", "extendleft", "insert", "update", "remove", "discard")
_READING = {"builtins.next", "builtins.min", "builtins.max", "builtins.id", "typing.cast", "heapq.heappop"}
_COPYING = {f"builtins.{name}" for name in ("list", "tuple", "set", "frozenset", "sorted", "reversed", "iter", "dict")}
_COPYING |= {"collections.deque", "heapq.heappush"}


class Novelty:
    """For the runs of `subjects`, with all that they call."""

    def __init__(self, analysis: Analysis, plan: Plan, subjects: Iterable[Def]) -> None:
        self._analysis = analysis
        self._novel: set[object] = set()
        """Values, variables, the names of fields, and functions for what they return."""
        self._holding: frozenset[Thing] = frozenset()
        """The containers and iterators that may hold a novel value."""
        subjects = list(dict.fromkeys(subjects))
        functions = list(subjects)
        for each in functions:
            functions += [callee for callee in analysis.callees(each) if callee not in functions]
            if len(functions) > _MOST_FUNCTIONS:
                break
        self._is_too_large = len(functions) > _MOST_FUNCTIONS
        self._once = self._run_once(plan, subjects, functions)
        size = -1
        while not self._is_too_large and size != (size := len(self._novel) + len(self._holding)):
            for function in functions:
                for instruction in plan.instructions(function):
                    self._follow(function, instruction)

    def _run_once(self, plan: Plan, subjects: list[Def], functions: list[Def]) -> set[Instruction]:
        """The instructions that run at most once in all, and so make only finitely many values."""
        called = {callee for each in functions for callee in self._analysis.callees(each)}
        code = [step for each in subjects if each not in called for step in plan.instructions(each)]
        repeated = {step for each in code if isinstance(each, flow.Loop) for step in flow.walk(each.body)}
        return set(code) - repeated

    def is_novel(self, value: Temp) -> bool:
        return self._is_too_large or value in self._novel or self._analysis.may_nest(self._analysis.things(value))

    def _holds_novel(self, value: Temp) -> bool:
        analysis, things = self._analysis, self._analysis.things(value)
        is_followed = all(isinstance(each, Container | Lazy) or each is NONE for each in things)
        supply = analysis.supply(things)
        within = things | supply.sources
        is_held = not within.isdisjoint(self._holding) or analysis.may_be(within, self._holding)
        is_held |= bool(analysis.owners_of(within))  # A `__dict__` holds whatever is put into a field.
        return is_held or supply.endless or bool(supply.generators) or (value in self._novel and not is_followed)

    def _mark(self, what: object, is_novel: bool) -> None:
        is_single = isinstance(what, Temp) and what in self._once and self._is_plain(what)
        if is_novel and not is_single:
            self._novel.add(what)

    def _is_plain(self, value: Temp) -> bool:
        return all(isinstance(each, Plain) for each in self._analysis.things(value))

    def _fill(self, things: Iterable[Thing], is_novel: bool) -> None:
        if is_novel:
            self._holding |= {each for each in things if not isinstance(each, Plain)}

    def _follow(self, function: Def, each: Instruction) -> None:
        analysis, novel = self._analysis, self._novel
        site, given = analysis.site(each), list(flow.operands(each))
        if isinstance(each, flow.Call):
            given[:1] = [each.callee.owner] if isinstance(each.callee, flow.GetAttr) else []
        for target in site.targets:
            is_direct = target.how in (How.CALL, How.CONSTRUCT)
            for index, parameter in enumerate(target.function.parameters):
                is_new_object = index == 0 and target.how is How.CONSTRUCT
                self._mark(parameter, is_new_object or not is_direct or self._is_passed(each, target, index, given))
            self._mark(each, target.function in novel or target.how is not How.CALL)
        match each:
            case flow.Load(variable=name):
                self._mark(each, name in novel)
                self._fill(analysis.things(each), name in novel and name in _starred(function))
            case flow.Store(variable=name, value=value):
                self._mark(name, value in novel)
            case flow.SetAttr(name=field, value=value):
                for place in (field, *(e.variable for e in site.writes if isinstance(e, VariableWrite))):
                    self._mark(place, value in novel)
            case flow.Return(value=value):
                self._mark(function, value in novel)
            case flow.GetAttr(owner=owner, name=field):
                owners = analysis.things(owner)
                is_kept = all(isinstance(t, Instance) or t is NONE for t in owners) and site.is_field
                # The library computes its attributes, and a method is bound anew each time.
                is_made = not each.is_called and not (site.is_only or is_kept or self._reads_data(each))
                self._mark(each, field in novel or None in novel or (owner in novel and not is_kept) or is_made)
            case flow.Next(source=source):
                self._mark(each, self._holds_novel(source))
            case flow.Build(kind=kind, items=items):
                things = analysis.things(each)
                self._fill(things, any(item in novel for item in items))
                self._mark(each, kind != "tuple" or any(item in novel for item in items) or analysis.may_nest(things))
            case flow.Op() | flow.Call() if not site.is_only:
                self._use_library(each, given)
            case flow.MakeFunction(function=made, defaults=defaults):
                novel.add(each)
                novel.update(one for one in made.parameters if defaults.get(one.name) in novel)
            case flow.Suspend() | flow.MakeClass() | flow.Try():
                novel.add(each)

    def _reads_data(self, read: flow.GetAttr) -> bool:
        owners, found = self._analysis.things(read.owner), self._analysis.things(read)
        is_stored = all(isinstance(each, Instance | ClassObject) or each in (NONE, UNKNOWN) for each in owners)
        is_stored = is_stored and not read.name.startswith("__")
        return is_stored and all(isinstance(each, Instance | Container | Plain) or each is UNKNOWN for each in found)

    def _has_one_identity(self, value: Temp) -> bool:
        """A tuple, a string or a number may be made anew each time that it is read, as by `items()`."""
        things = self._analysis.things(value)
        lasting = (e for e in things if isinstance(e, Container) and (e.kind != "tuple" or e.is_outside))
        return UNKNOWN in things or all(isinstance(e, Instance) or e is NONE for e in things.difference(lasting))

    def _is_passed(self, each: Instruction, target: Target, index: int, given: list[Temp]) -> bool:
        """Whether a direct call may give that parameter a novel value."""
        is_starred = target.function.parameters[index] in _starred(target.function)
        if not isinstance(each, flow.Call) or is_starred or any(argument.stars for argument in each.arguments):
            return any(value in self._novel or self._holds_novel(value) for value in given)
        name = target.function.parameters[index].name
        bound: list[Temp | bool] = [target.first] if target.first is not False or target.how is How.CONSTRUCT else []
        positional = [*bound, *(argument.value for argument in each.arguments if not argument.keyword)]
        by_name = [argument.value for argument in each.arguments if argument.keyword == name]
        return any(value in self._novel for value in [*positional[index : index + 1], *by_name])

    def _use_library(self, each: flow.Op | flow.Call, given: list[Temp]) -> None:
        analysis, site = self._analysis, self._analysis.site(each)
        reads = copies = stores = False
        if isinstance(each, flow.Op):
            if each.name in _TESTS:
                return
            reads, copies, stores = each.name in _READS, each.name in _COPIES, each.name in _STORES
            if each.name == "field" and isinstance(given[0], flow.Op) and given[0].detail[1] == each.detail:
                reads, copies = False, True  # A starred target gets a new list.
            given = given[:1] if reads or each.name == "getslice" else given
        elif isinstance(each.callee, flow.GetAttr) and all(isinstance(t, Container) for t in analysis.things(given[0])):
            name = each.callee.name
            reads, copies, stores = name in _READING_METHODS, name in _COPYING_METHODS, name in _STORING_METHODS
        elif names := {t.name if isinstance(t, Foreign) else "" for t in analysis.things(each.callee)}:
            reads, copies = names <= _READING, names <= _COPYING
            given = [argument.value for argument in each.arguments]
        things = analysis.things(each)
        is_text = any(isinstance(t, Plain) and t.type in ("str", "bytes") for t in things)
        is_cut_text = is_text and isinstance(each, flow.Op) and each.name == "getslice"
        is_known = (reads and not self._may_make_up(each, given)) or stores or (copies and not is_cut_text)
        # A container that is only looked into passes on its items. Any other operand may be passed on itself.
        passed = [value for value in given if not all(map(_is_only_looked_into, analysis.things(value)))]
        is_novel = not is_known or any(v in self._novel for v in passed) or any(map(self._holds_novel, given))
        is_identity = isinstance(each, flow.Call) and any(
            getattr(t, "name", "") == "builtins.id" for t in analysis.things(each.callee)
        )
        if is_identity and given:
            self._mark(each, given[0] in self._novel or not self._has_one_identity(given[0]))
        else:
            self._mark(each, is_novel or (copies and not is_text))
        self._fill(things - {UNKNOWN} if each in self._once else things, is_novel and not reads)
        is_stored = is_novel or (stores and any(v in self._novel for v in given[1:]) and not _spreads(each))
        self._fill((write.target for write in site.writes if isinstance(write, ContentWrite)), is_stored)
        self._novel.update(write.name for write in site.writes if isinstance(write, FieldWrite))
        if isinstance(each, flow.Call) and not is_known:
            # A generated constructor sets fields with no instruction of its own.
            is_inherited = getattr(each.callee, "name", "") == "__init__"
            self._novel |= analysis.generated_fields(None if is_inherited else things)

    def _may_make_up(self, each: flow.Op | flow.Call, given: list[Temp]) -> bool:
        """Whether it may give what the factory of a `defaultdict` makes, and that is more than an empty container."""
        things = self._analysis.things
        if given and any(isinstance(one, Foreign | ClassObject) for one in things(given[0])):
            return True  # As `list[item]` does.
        has_factory = isinstance(each, flow.Op) and any(
            getattr(one, "kind", "") == "defaultdict" or isinstance(one, Instance) for one in things(given[0])
        )
        return has_factory and not all(isinstance(one, Container) and one.kind != "tuple" for one in things(each))


def _starred(function: Def) -> list[Variable]:
    shape = function.arguments
    return [function.scope.own(each.arg) for each in (shape.vararg, shape.kwarg) if each]


def _is_only_looked_into(thing: Thing) -> bool:
    return isinstance(thing, Lazy) or (isinstance(thing, Container) and thing.kind != "tuple")


def _spreads(each: flow.Op | flow.Call) -> bool:
    """Whether it stores the items of what it is given, and not that itself."""
    name = each.name if isinstance(each, flow.Op) else getattr(each.callee, "name", "")
    return name in ("extend", "extendleft", "update", "setslice")
