"""The likely measures of each definition of a slice, read off its text: `len(text) - pos`, `len(stack)`, `size(node)`.

A comparison anywhere suggests the room that is left before it turns. A measure found in one definition is passed up
to its callers and down to its callees, so that a parser's methods share the one that only `advance` tests.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice, product

from pdefs.obligations.focusing import terms_of
from pdefs.obligations.ir import integers, records, sequences
from pdefs.obligations.ir.integers import ge, gt
from pdefs.obligations.ir.logic import and_, conjuncts
from pdefs.obligations.ir.program import Call, Definition, Havoc, Program
from pdefs.obligations.ir.terms import TRUE, Term, apply, substitute, subterms, variables
from pdefs.obligations.ir.types import INT, OPAQUE, Class, Seq, Type, parts
from pdefs.obligations.paths import Transition, at_call
from pdefs.solver.searches.copies import Copies
from pdefs.solver.searches.linear import Linear, comparison, linear
from pdefs.solver.searches.origins import Origins, fields
from pdefs.solver.searches.trends import Trends
from pdefs.solver.searches.vocabulary import cases, features, flags, speaks_of_sizes

_MOST_GAUGES = 12
_MOST_WAYS_IN = 3
_LARGEST_OFFSET = 1 << 70


class Gauges:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.origins = Origins(program)
        self.copies = Copies(program, self.origins)
        self._trends = Trends(program, self.origins, self.copies)
        self.moving = self._trends.moving
        self._sized = speaks_of_sizes(program)
        self._naturals = {name: set(_naturals(each)) for name, each in program.definitions.items()}
        self._offsets: dict[str, dict[Linear, int]] = {name: {} for name in program.definitions}
        """For each direction, the greatest constant that it was seen with: the measure that is negative least."""
        for definition in program.definitions.values():
            self._add(definition, self._own(definition))
        pending = dict.fromkeys(program.definitions)
        for _ in range(8 * len(pending)):
            if pending:
                del pending[name := next(iter(pending))]
                pending |= dict.fromkeys(self._spread(program.definitions[name]))

    def of(self, name: str) -> list[Term]:
        """Those with a `size` come last, since they rest on an assumption."""
        forms = [direction + offset for direction, offset in self._offsets[name].items()]
        forms = [form for form in forms if not any(self._has_more_room(other, form) for other in forms)]
        return [form.term() for form in sorted(forms, key=lambda f: any(a.op is records.SIZE for a in f.coefficients))]

    def _has_more_room(self, form: Linear, other: Linear) -> bool:
        """Whether it is the other plus some lengths that do not change."""
        gap = (form - other).coefficients
        fixed = all(_kind(a) and k > 0 and self.moving.isdisjoint(variables(a)) for a, k in gap.items())
        return bool(gap) and fixed and form.constant >= other.constant

    def can_move(self, group: Iterable[str]) -> bool:
        """Whether the recursion changes anything that has a measure or a flag."""
        moved = (p for name in group for p in self.program.definitions[name].parameters if p in self.moving)
        return any(self.quantities(each) or list(flags(each)) for each in moved)

    def quantities(self, term: Term) -> list[Term]:
        found = features(term, opaque=self._sized)
        return [each for each in found if each.op is not records.SIZE or _has_depth(each.args[0].type)]

    def are_related(self, move: Transition, before: Term, after: Term) -> bool:
        """Whether a measure of the callee could continue one of the caller. Links can tie any two sizes."""
        if before.op is records.SIZE and after.op is records.SIZE:
            return True
        passed = dict(zip(move.target.parameters, move.arguments, strict=True))
        sources = {source for each in variables(after) for source in self.origins.of(passed[each])}
        return (before is after or not sources.isdisjoint(variables(before))) and self._signs(before) == self._signs(
            after
        )

    @staticmethod
    def _signs(gauge: Term) -> set[bool]:
        return {factor > 0 for factor in linear(gauge).coefficients.values()}

    def changed(self, definition: Definition) -> list[tuple[Term, list[Term]]]:
        """The parts of its result that are not mere copies, each with the parameters that it continues."""
        return [(fields(definition.result)[index], sources) for index, sources in self.copies.changed(definition)]

    def afterwards(self, definition: Definition, gauge: Term) -> list[Term]:
        """The ways to read a measure on what the definition returns."""
        results = self.changed(definition)
        ways = []
        for atom in linear(gauge).coefficients:
            (parameter, *others) = variables(atom)
            heirs = [(sources.index(parameter), part) for part, sources in results if parameter in sources]
            heirs = heirs if parameter in self.moving else []
            heirs.sort(key=lambda pair: pair[0])
            found = [(rank, each) for rank, part in heirs if not others for each in self._like(atom, parameter, part)]
            # That it stays as it is, is more likely than that a result continues it which has a nearer source.
            ways.append([*((2 * bool(rank), atom, each) for rank, each in found[:2]), (1, atom, atom)])
        ranked = sorted(islice(product(*ways), 27), key=lambda way: sum(rank for rank, _, _ in way))
        distinct = ({old: new for _, old, new in way} for way in ranked if len({new for *_, new in way}) == len(way))
        readings = [substitute(gauge, way) for way in distinct]
        return [each for each in readings if each is not gauge][:3]

    def _like(self, atom: Term, old: Term, new: Term) -> list[Term]:
        """The quantity of `new` that is to it as `atom` is to `old`."""
        if old.type == new.type:
            return [substitute(atom, {old: new})]
        if atom not in features(old, opaque=True):
            return []
        return [each for each in self.quantities(new) if _kind(each) is _kind(atom)][:2]

    @cached_property
    def _callers(self) -> dict[str, list[tuple[Definition, Call]]]:
        found: dict[str, list[tuple[Definition, Call]]] = {name: [] for name in self.program.definitions}
        for definition in self.program.definitions.values():
            for call in definition.calls:
                found[call.callee].append((definition, call))
        return found

    @cached_property
    def entering(self) -> dict[str, list[Term]]:
        """For each definition, conditions on its parameters under which it makes some call, or a loop goes round."""
        found: dict[str, list[Term]] = {}
        for name in self.program.groups:
            definition, conditions = self.program.definitions[name], []
            given = set(definition.parameters)
            for call in definition.calls:
                own = [test for test in conjuncts(call.when) if given.issuperset(variables(test))]
                callee = self.program.definitions[call.callee]
                inner = [at_call(each, callee, call) for each in found.get(call.callee, ()) if callee is not definition]
                conditions += [and_(*own, each) for each in inner if given.issuperset(variables(each))] or [and_(*own)]
            found[name] = [each for each in dict.fromkeys(conditions) if each is not TRUE][:_MOST_WAYS_IN]
        return found

    def _own(self, definition: Definition) -> Iterator[Linear]:
        yield from map(linear, definition.measure)
        for parameter in definition.parameters:
            yield from (linear(each) for each in self.quantities(parameter) if each.op is not parameter.op)
        for term in subterms(terms_of(definition)):
            forms = []
            if term.args and isinstance(term.args[0].type, Seq) and term.op is not sequences.LITERAL:
                forms = [linear(sequences.length(term.args[0])) - linear(a) for a in term.args[1:] if a.type == INT]
            elif term.op in (integers.MIN, integers.MAX):
                gap = linear(term.args[0]) - linear(term.args[1])
                forms = [gap, -gap]
            elif (form := comparison(term)) is not None and not any(a.op is records.SIZE for a in form.coefficients):
                forms = [form, -form - (term.op in (integers.LT, integers.LE))]
            for case in (case for form in forms for case in islice(cases(form), 4)):
                yield from self._at_home(definition, case)

    def _at_home(self, definition: Definition, form: Linear) -> Iterator[Linear]:
        """`form`, with each atom traded for the like quantity of the parameter that it continues."""
        total = Linear({}, form.constant)
        for atom, factor in form.coefficients.items():
            measured = (
                len(atom.args) == 1 and atom.args[0].type != INT and atom.op not in (records.FIELD, records.PROJECT)
            )
            inner = atom.args[0] if measured else atom
            if atom.op is sequences.ITEM:
                return
            if inner.op is records.PROJECT and inner.args[0] in definition.parameters:
                home: Term | None = inner
            elif (home := self.origins.home(inner)) is not None:
                home = home if home in definition.parameters else None
            if home is not None:
                total += Linear({apply(atom.op, [home], INT, atom.data) if measured else home: factor})
            elif found := [q for p in self.origins.of(inner) for q in self.quantities(p) if _kind(q) is _kind(atom)]:
                total += Linear({found[0]: factor})
            elif len(form.coefficients) < 3:
                return
        yield total

    def _add(self, definition: Definition, forms: Iterable[Linear]) -> bool:
        offsets, changed, naturals = self._offsets[definition.name], False, self._naturals[definition.name]
        for form in map(Linear.tightened, forms):
            if not all(map(variables, form.coefficients)):
                continue  # A constant that is not folded, such as `len("ab" * 0)`, has no parameter to follow.
            if not set(variables(*form.coefficients)) <= set(definition.parameters) or not self._trends.may_fall(form):
                continue
            if form.constant <= 0 and all((_kind(a) or a in naturals) and k < 0 for a, k in form.coefficients.items()):
                continue
            if _is_about_negative_indices(form):
                continue
            direction, offset = form.direction, min(max(form.constant, 0), _LARGEST_OFFSET)
            offset = 0 if all(_kind(a) is records.SIZE and k > 0 for a, k in form.coefficients.items()) else offset
            if offset > offsets.get(direction, -1) and (direction in offsets or len(offsets) < _MOST_GAUGES):
                offsets[direction], changed = offset, True
        return changed

    def _spread(self, definition: Definition) -> Iterator[str]:
        """Passes its measures on, and gives the definitions that gained some."""
        forms = [direction + offset for direction, offset in self._offsets[definition.name].items()]
        for caller, call in self._callers[definition.name]:
            passed = dict(zip(definition.parameters, call.arguments, strict=True))
            moved = [Linear({substitute(a, passed): k for a, k in f.coefficients.items()}, f.constant) for f in forms]
            if caller is not definition and self._add(caller, (g for f in moved for g in self._at_home(caller, f))):
                yield caller.name
        for call in definition.calls:
            callee = self.program.definitions[call.callee]
            if callee is not definition and self._add(callee, self._passed_down(forms, call, callee)):
                yield callee.name

    def _passed_down(self, forms: list[Linear], call: Call, callee: Definition) -> Iterator[Linear]:
        heirs: dict[Term, list[Term]] = {}
        for parameter, argument in zip(callee.parameters, call.arguments, strict=True):
            for source in self.origins.of(argument)[:1]:
                heirs.setdefault(source, []).append(parameter)
        for form in forms:
            ways = []
            for atom in form.coefficients:
                source = variables(atom)[0]
                ways.append([each for heir in heirs.get(source, ()) for each in self._like(atom, source, heir)])
            for way in islice(product(*ways), 3):
                if len(set(way)) == len(way) and all(each.type == INT and variables(each) for each in way):
                    yield Linear(dict(zip(way, form.coefficients.values(), strict=True)), form.constant)


def _naturals(definition: Definition) -> Iterator[Term]:
    """What is given not to be negative, as a position in a stream is. Its negation is no measure."""
    facts = (each.given for each in definition.steps if isinstance(each, Havoc) and each.when is TRUE)
    for fact in (part for each in facts for part in conjuncts(each)):
        yield from (each for each in variables(fact) if each.type == INT and fact in (ge(each, 0), gt(each, 0)))


def _kind(quantity: Term) -> object:
    return quantity.op if quantity.op in (sequences.LENGTH, records.SIZE) else None


def _is_about_negative_indices(form: Linear) -> bool:
    """As `len(xs) + i` is."""
    kinds = {_kind(atom) for atom in form.coefficients}
    return (
        kinds == {None, sequences.LENGTH} and len(form.coefficients) == 2 and len(set(form.coefficients.values())) == 1
    )


def _has_depth(type_: Type) -> bool:
    """Whether its size can say more than its length."""
    return type_ == OPAQUE or (isinstance(type_, Class) and not type_.constant) or any(map(_has_depth, parts(type_)))
