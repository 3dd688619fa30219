"""What a definition's own text suggests talking about: its numbers, its tests, and how its calls change them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import combinations, islice

from pdefs.obligations.focusing import terms_of
from pdefs.obligations.ir import integers, logic, records, sequences
from pdefs.obligations.ir.program import Call, Definition, Havoc, Program
from pdefs.obligations.ir.terms import CONSTANT, VARIABLE, Term, substitute, subterms, variables
from pdefs.obligations.ir.types import BOOL, INT, OPAQUE, Class, Seq, Tuple, Union, parts
from pdefs.obligations.paths import at_call, result_of
from pdefs.solver.searches.eigenforms import eigenforms
from pdefs.solver.searches.linear import Linear, as_choice, cuts, distinct_cuts, linear
from pdefs.solver.searches.potentials import Potentials

_CONNECTIVES = (logic.AND, logic.OR, logic.NOT, logic.ITE)
_MOST_CASES = 8


def features(term: Term, depth: int = 2, *, opaque: bool = False) -> Iterator[Term]:
    """The integers that describe a value: itself, its length, its size, those of its fields. With `opaque`, values
    that are not modelled have sizes too."""
    match term.type:
        case Seq(item=item):
            yield sequences.length(term)
            if isinstance(item, Class | Union) or (opaque and item != INT):
                yield records.size(term)
        case Tuple() | Class() if depth and parts(term.type):
            if isinstance(term.type, Class):
                yield records.size(term)
            for index in range(len(parts(term.type))):
                yield from features(records.field(term, index), depth - 1, opaque=opaque)
        case Union(members):
            if any(parts(member) or (opaque and member == OPAQUE) for member in members):
                yield records.size(term)
            for index, member in enumerate(members):
                if not isinstance(member, Class):
                    yield from features(records.project(term, index), depth - 1)
        case _ if term.type == INT:
            yield term
        case _ if term.type == OPAQUE and opaque:
            yield records.size(term)


def speaks_of_sizes(program: Program) -> bool:
    """Whether any fact does, without which the size of an unmodelled value is no use."""
    facts = [fact for definition in program.definitions.values() for fact in _facts(definition)]
    return any(term.op is records.SIZE for term in subterms(facts))


def flags(term: Term) -> Iterator[Term]:
    """The truth values that describe a value: itself, which member it is, those of its fields."""
    if term.type == BOOL:
        yield term
    elif isinstance(term.type, Union):
        count = len(term.type.members)
        yield from (records.is_member(term, index) for index in range(1 if count == 2 else count))
        for index in (index for index, member in enumerate(term.type.members) if isinstance(member, Tuple)):
            yield from flags(records.project(term, index))
    elif isinstance(term.type, Tuple):
        for index in range(len(term.type.items)):
            yield from flags(records.field(term, index))


def tests(roots: Iterable[Term]) -> list[Term]:
    """The conditions under `roots` that are not made of smaller ones."""
    return [
        term
        for term in subterms(roots)
        if term.type == BOOL and term.op not in (*_CONNECTIVES, CONSTANT) and not _joins_conditions(term)
    ]


def _joins_conditions(term: Term) -> bool:
    return term.op is logic.EQ and term.args[0].type == BOOL


def cases(form: Linear) -> Iterator[Linear]:
    """The first few forms that `form` can equal, as the choices in it go one way or the other."""
    pending = [form]
    for each in islice(pending, 4 * _MOST_CASES):
        atom, choice = next(((a, c) for a in each.coefficients if (c := as_choice(a))), (None, None))
        if atom is None or choice is None:
            yield each
        else:
            pending += [each + (linear(branch) - Linear({atom: 1})) * each.coefficients[atom] for branch in choice[1:]]


class Vocabulary:
    """The terms worth trying for one definition. All are over its parameters alone."""

    def __init__(
        self,
        definition: Definition,
        program: Program,
        steering: Iterable[Term],
        result_matters: bool,
        potentials: Potentials,
    ) -> None:
        self.definition = definition
        self.result_matters = result_matters
        self.potentials = potentials
        self._program = program
        self._parameters = set(definition.parameters)
        wanted = set(steering)
        self.steering = [parameter for parameter in definition.parameters if parameter in wanted]
        """The parameters on which the course of a run can depend."""

    def is_over_parameters(self, *terms: Term) -> bool:
        return self._parameters.issuperset(variables(*terms))

    @cached_property
    def features(self) -> list[Term]:
        opaque = speaks_of_sizes(self._program)
        return [feature for parameter in self.steering for feature in features(parameter, opaque=opaque)]

    @cached_property
    def tests(self) -> list[Term]:
        steered = set(self.steering)
        roots = [step.when for step in self.definition.steps] + [a for c in self.definition.calls for a in c.arguments]
        implicit = [choice[0] for term in subterms(roots) if (choice := as_choice(term))]
        return [test for test in tests([*roots, *implicit]) if steered.issuperset(variables(test))]

    @cached_property
    def flags(self) -> list[Term]:
        """Conditions that are not comparisons of integers."""
        own = [flag for parameter in self.steering for flag in flags(parameter)]
        return list(dict.fromkeys([*own, *(test for test in self.tests if not cuts(test))]))

    @cached_property
    def cuts(self) -> list[Linear]:
        """The forms whose signs settle the definition's comparisons."""
        return distinct_cuts(case for test in self.tests for form in cuts(test) for case in cases(form))

    @cached_property
    def atoms(self) -> list[Term]:
        """The features, and whatever else the comparisons measure, such as `x * x` or `xs[i]`."""
        return list(dict.fromkeys([*self.features, *(atom for form in self.cuts for atom in form.coefficients)]))

    @cached_property
    def self_calls(self) -> list[Call]:
        return [call for call in self.definition.calls if call.callee == self.definition.name]

    def successors(self, forms: Iterable[Linear]) -> Iterator[tuple[Linear, Linear]]:
        """Each form, with each form that it can become at a call of the definition by itself."""
        for form in forms:
            for call in self.self_calls[:_MOST_CASES]:
                moved = linear(at_call(form.term(), self.definition, call))
                yield from ((form, case) for case in cases(moved) if self.is_over_parameters(*case.coefficients))

    def changes(self, forms: Iterable[Linear]) -> list[Linear]:
        """By how much the forms can change at such a call."""
        return list(dict.fromkeys(after - before for before, after in self.successors(forms)))

    @cached_property
    def overshoots(self) -> list[Linear]:
        """The comparisons, moved by as much as a constant stride can pass them."""
        strides = [(before, after - before) for before, after in self.successors(self.cuts)]
        long = [(form, step.constant) for form, step in strides if not step.coefficients and abs(step.constant) > 2]
        return list(dict.fromkeys(form - step for form, step in long))

    @cached_property
    def drifts(self) -> list[Linear]:
        """The changes of the features and the comparisons that are not constant, the changes of those, and
        the forms that a call only scales."""
        first = self.changes([*map(linear, self.features), *self.cuts])
        varying = [form for form in first if form.coefficients][:_MOST_CASES]
        found = dict.fromkeys([*varying[:1], *self._eigenforms(), *varying, *self.changes(varying)])
        return [form for form in found if form.coefficients and set(form.coefficients) <= set(self.atoms)]

    def _eigenforms(self) -> Iterator[Linear]:
        for call in self.self_calls[:2]:
            yield from eigenforms({each: linear(at_call(each, self.definition, call)) for each in self.features})

    @cached_property
    def final_values(self) -> dict[Term, Term]:
        """For a loop, the part of its result that holds the last value of each parameter that it changes."""
        definition, result = self.definition, result_of(self.definition)
        if not definition.is_loop or not isinstance(result.type, Tuple):
            return {}
        passed = [pair for call in self.self_calls for pair in zip(definition.parameters, call.arguments, strict=True)]
        changed = {parameter for parameter, argument in passed if argument is not parameter}
        finals: dict[Term, Term] = {}
        for index in range(len(result.type.items)):
            leaves = _leaves(definition.value, result.type, index)
            found = [term for term in leaves if term in changed] or [v for v in variables(*leaves) if v in changed]
            if parameter := [each for each in found if each not in finals and each.type == result.type.items[index]]:
                finals[parameter[0]] = records.field(result, index)
        return finals

    @cached_property
    def moduli(self) -> list[tuple[Linear, int]]:
        """The remainders that may matter: those that are taken, and those that constant steps keep."""
        found = [
            (linear(term.args[0]), term.args[1].data) for term in subterms(self.tests) if term.op is integers.MOD_BY
        ]
        for before, after in self.successors(self.cuts):
            step = after - before
            if not step.coefficients and abs(step.constant) > 1:
                found.append((before.direction, abs(step.constant)))
        found += [(form, each) for form, modulus in found for each in (2, 3) if modulus % each == 0]
        return list(dict.fromkeys(found))

    @cached_property
    def constants(self) -> list[int]:
        return list(
            dict.fromkeys(t.data for t in subterms(terms_of(self.definition)) if t.op is CONSTANT and t.type == INT)
        )

    @cached_property
    def inherited(self) -> list[Term]:
        """What callers outside the group test of the variables that they pass on."""
        program, name = self._program, self.definition.name
        found: list[Term] = []
        for caller in program.definitions.values():
            if program.groups[caller.name] is not program.groups[name]:
                for call in (call for call in caller.calls if call.callee == name):
                    found += self.passed_on(call, [step.when for step in caller.steps] + list(call.arguments))
        return list(dict.fromkeys(found))

    @cached_property
    def tables(self) -> list[Term]:
        """That a parameter is the list or tuple which a caller, however far up, spells out."""
        found = (
            logic.eq(parameter, table)
            for parameter in self.steering
            if isinstance(parameter.type, Seq)
            for table in _spelled_out(self._program, self.definition, parameter)
        )
        return list(islice(found, _MOST_CASES))

    def passed_on(self, call: Call, roots: Iterable[Term]) -> list[Term]:
        """The tests under a caller's `roots` that speak only of variables passed at `call`, in this one's terms."""
        passed = {a: p for a, p in zip(call.arguments, self.definition.parameters, strict=True) if a.op is VARIABLE}
        return [substitute(test, passed) for test in tests(roots) if passed.keys() >= set(variables(test))]


def _spelled_out(program: Program, definition: Definition, parameter: Term) -> Iterator[Term]:
    places = [(definition, parameter)]
    for callee, each in places:
        for caller in program.definitions.values():
            for call in (call for call in caller.calls if call.callee == callee.name):
                argument = call.arguments[callee.parameters.index(each)]
                if argument in caller.parameters and (caller, argument) not in places:
                    places.append((caller, argument))
                elif argument.op is sequences.LITERAL and argument.args and not variables(argument):
                    yield argument


def _leaves(value: Term, type_: Tuple, index: int) -> list[Term]:
    """The first few terms that a field of `value` can be, as the choices in it go one way or the other."""
    pending, found = [value], []
    for term in islice(pending, 50):
        if term.op is logic.ITE:
            pending += reversed(term.args[1:])
        elif term.op is records.MAKE and term.type == type_:
            pending.append(term.args[index])
        else:
            found.append(term)
    return found


def pairs(atoms: Iterable[Term], *, sums: bool = True) -> list[Linear]:
    """The differences, and the sums, of any two atoms."""
    signs = (-1, 1) if sums else (-1,)
    return [Linear({a: 1, b: sign}) for a, b in combinations(atoms, 2) for sign in signs]


def _facts(definition: Definition) -> Iterator[Term]:
    return (step.given for step in definition.steps if isinstance(step, Havoc) and step.link is None)


def vocabularies(program: Program, wanted_results: Iterable[str] = ()) -> dict[str, Vocabulary]:
    """A vocabulary for each definition. A parameter that only accumulates a result is left out, unless the result
    steers a caller or is among `wanted_results`."""
    steering: dict[str, set[Term]] = {
        name: set(variables(*(step.when for step in definition.steps), *_facts(definition)))
        for name, definition in program.definitions.items()
    }
    used, potentials = set(wanted_results), Potentials(program)
    size = -1
    while size != (size := len(used) + sum(map(len, steering.values()))):
        for name, definition in program.definitions.items():
            if name in used:
                steering[name].update(variables(definition.value))
            for call in definition.calls:
                if call.result in steering[name]:
                    used.add(call.callee)
                passed = zip(program.definitions[call.callee].parameters, call.arguments, strict=True)
                steering[name].update(variables(*(argument for p, argument in passed if p in steering[call.callee])))
    return {
        name: Vocabulary(definition, program, steering[name], name in used, potentials)
        for name, definition in program.definitions.items()
    }
