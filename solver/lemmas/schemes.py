"""The inductions that a formula suggests: by the scheme of each recursive call in it, or on the size of a variable."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from pdefs.obligations.ir import integers, records, sequences
from pdefs.obligations.ir.display import term_text
from pdefs.obligations.ir.integers import add, gt, sub
from pdefs.obligations.ir.logic import and_, eq
from pdefs.obligations.ir.program import Call
from pdefs.obligations.ir.terms import FALSE, TRUE, VARIABLE, Term, substitute, subterms, variables
from pdefs.obligations.ir.types import INT, Atom, Seq
from pdefs.obligations.theory.symbols import Role, Terms
from pdefs.solver.core.conditions import falls
from pdefs.solver.core.theorems import Instance
from pdefs.solver.lemmas.knowledge import Knowledge, Recursion, atoms
from pdefs.solver.lemmas.simplifying import Simplifier

_MOST_CALLS = 4


@dataclass(frozen=True)
class Hypothesis:
    """Where `when` holds, the rank is lower at `binding`."""

    when: Term
    binding: dict[Term, Term]


@dataclass(frozen=True)
class Scheme:
    """An induction. The proof splits on `splits` first, and `instances` show that the rank falls."""

    how: str
    rank: Terms = ()
    hypotheses: tuple[Hypothesis, ...] = ()
    splits: Terms = ()
    instances: tuple[Instance, ...] = ()


UNFOLDING = Scheme("unfolding")


@dataclass(frozen=True)
class _Descent:
    """Where `when` holds, a call leads to another of the same definition, on `arguments`."""

    when: Term
    arguments: Terms
    instances: tuple[Instance, ...]


def schemes(knowledge: Knowledge, formula: Term, preferred: str | None = None) -> list[Scheme]:
    """The likeliest first. `preferred` is the function whose scheme the user has asked for."""
    simple = Simplifier(knowledge).simplify(formula)
    found = [(read[1], term.args) for term in subterms([simple]) if (read := knowledge.read(term))]
    definitions = knowledge.program.definitions
    if (
        preferred is not None
        and preferred in definitions
        and all(definitions[name].owner != preferred for name, _ in found)
    ):
        # The theorem need not call the function whose scheme it borrows.
        wanted = [each.type for each in definitions[preferred].parameters]
        if wanted == [each.type for each in variables(formula)[: len(wanted)]]:
            found.append((preferred, tuple(variables(formula)[: len(wanted)])))
    calls = [(f, x) for name, x in dict.fromkeys(found) if (f := knowledge.recursion(name)) and f.sites]
    calls = sorted(calls, key=lambda call: (call[0].definition.owner != preferred, -_merit(call[0], call[1], calls)))
    made = [each for call in calls[:_MOST_CALLS] for each in _of_call(knowledge, *call)]
    made += _on_sizes(knowledge, simple, calls)
    distinct: dict[object, Scheme] = {}
    for each in made:
        known = distinct.setdefault(_essence(each), each)
        # The same steps on a size leave the other variables free, which a measure of them all does not.
        ranked, asked = variables(*known.rank), preferred is not None and known is made[0]
        if is_measured(known, knowledge) and not is_measured(each, knowledge):
            if asked or not all(knowledge.totals.get(f.definition.name) for f, _ in calls):
                distinct[_essence(each), each.rank] = each
            elif len(variables(*each.rank)) < len(ranked):
                distinct[_essence(each)] = replace(each, splits=known.splits + each.splits)
        elif not is_measured(each, knowledge) and each.rank != known.rank:
            distinct.setdefault((_essence(each), each.rank), each)
    return list(distinct.values())


def is_measured(scheme: Scheme, knowledge: Knowledge) -> bool:
    """Whether the scheme ranks by a function's measure, and so is of use only within its domain."""
    return any(knowledge.read(part) for part in scheme.rank)


def _essence(scheme: Scheme) -> object:
    changes = [frozenset((k, v) for k, v in each.binding.items() if k is not v) for each in scheme.hypotheses]
    return frozenset(changes)


def _merit(f: Recursion, x: Terms, calls: list[tuple[Recursion, Terms]]) -> int:
    """An induction is good if it lets many calls unfold, and spoils no argument that a call passes on unchanged."""
    given = f.binding(x)
    moved = [given[each] for each in f.changing if given[each].op is VARIABLE]
    merit = 2 * len(f.sites) + len(moved) - 20 * sum(given[each].op is not VARIABLE for each in f.controlling)
    for g, y in calls:
        for parameter, argument in g.binding(y).items():
            if argument in moved:
                merit += 3 if parameter in g.controlling else 0 if parameter in g.changing else -3
    return merit


def _descents(knowledge: Knowledge, f: Recursion, x: Terms, target: str, seen: tuple[str, ...]) -> Iterator[_Descent]:
    """Follows the calls through the other members of the group, until they come back to `target`."""
    binding = f.binding(x)
    used = Instance(f.equations.descent, binding), Instance(f.equations.natural, binding)
    for step, condition, arguments in f.sites:
        when, y = substitute(condition, binding), tuple(substitute(each, binding) for each in arguments)
        if when is FALSE or not isinstance(step, Call) or step.callee in seen:
            continue
        if step.callee == target:
            yield _Descent(when, y, used)
        elif g := knowledge.recursion(step.callee):
            for further in _descents(knowledge, g, y, target, (*seen, step.callee)):
                yield _Descent(and_(when, further.when), further.arguments, used + further.instances)


def _of_call(knowledge: Knowledge, f: Recursion, x: Terms) -> Iterator[Scheme]:
    """By the function's measure if the formula can follow the call's recursion exactly, and by sizes."""
    definition, plain = f.definition, Simplifier(knowledge)
    descents = list(_descents(knowledge, f, x, definition.name, ()))
    steps = [Hypothesis(d.when, dict(reversed([*_variable_places(x, d.arguments)]))) for d in descents]
    steps_and_descents = [(step, d) for step, d in zip(steps, descents, strict=True) if _moves(step)]
    splits = tuple(each.when for each in descents)
    exact = [
        (step, d)
        for step, d in steps_and_descents
        if all(plain.holds(eq(substitute(a, step.binding), b)) for a, b in zip(x, d.arguments, strict=True))
    ]
    domain = Role.DOMAIN.of(definition, *x)
    if exact:
        hypotheses = tuple(Hypothesis(and_(domain, step.when), step.binding) for step, _ in exact)
        instances = tuple(each for _, d in exact for each in d.instances)
        rank: Terms = (Role.MEASURE.of(definition, *x),)
        yield Scheme(f"the induction scheme of {definition.label}", rank, hypotheses, splits, instances)
    steps = [step for step, _ in steps_and_descents]
    if not steps or (len(exact) == len(steps) and definition.name in knowledge.totals):
        return
    for rank in _ranks(knowledge, f, x):
        yield _ranked(rank, steps, splits)


def _variable_places(x: Terms, y: Terms) -> Iterator[tuple[Term, Term]]:
    return ((a, b) for a, b in zip(x, y, strict=True) if a.op is VARIABLE)


def _moves(step: Hypothesis) -> bool:
    return any(old is not new for old, new in step.binding.items())


def _ranks(knowledge: Knowledge, f: Recursion, x: Terms) -> list[Terms]:
    """The distance that a test leaves to go, and the sizes of what changes: their sum, and each in turn."""
    given, plain = f.binding(x), Simplifier(knowledge)
    moved = [given[each] for each in f.controlling if given[each].op is VARIABLE]
    sizes = [size for each in moved if (size := _size(each)) is not None]
    tests = [test for gate in f.gates for test in atoms(plain.simplify(substitute(gate, given)))]
    gaps = [sub(test.args[1], test.args[0]) for test in tests if test.op in (integers.LE, integers.LT)]
    between = [gap for gap in gaps if len(variables(gap)) > 1]
    found: list[Terms] = [(plain.simplify(gap),) for gap in between[:1]]
    if len(sizes) > 1:
        found += [(add(sizes[0], sizes[1]),), tuple(sizes)]
    found += [(size,) for size in sizes]
    return found


def _ranked(rank: Terms, steps: list[Hypothesis], splits: Terms) -> Scheme:
    def lower(step: Hypothesis) -> Term:
        # Only the solver knows that a part of a record is smaller.
        by_size = any(term.op is records.SIZE for term in subterms(rank))
        return TRUE if by_size else falls(rank, [substitute(part, step.binding) for part in rank])

    hypotheses = tuple(Hypothesis(and_(step.when, lower(step)), step.binding) for step in steps)
    return Scheme(f"induction on {', '.join(map(term_text, rank))}", rank, hypotheses, splits)


def _on_sizes(knowledge: Knowledge, formula: Term, calls: list[tuple[Recursion, Terms]]) -> Iterator[Scheme]:
    """From `n - 1` to `n`, and from `xs[1:]` to `xs`, for the variables on which some recursion depends."""
    deciding = [
        argument for f, x in calls for argument in map(f.binding(x).get, variables(*f.gates)) if argument is not None
    ]
    built_in = [arg for call in knowledge.calls(formula) if not knowledge.read(call) for arg in call.args[::-1]]
    for each in variables(*deciding, *built_in)[:_MOST_CALLS]:
        if each.type == INT:
            yield _ranked((each,), [Hypothesis(gt(each, 0), {each: sub(each, 1)})], (gt(each, 0),))
        elif isinstance(each.type, Seq):
            size = sequences.length(each)
            yield _ranked((size,), [Hypothesis(gt(size, 0), {each: sequences.slice_(each, 1, size)})], (gt(size, 0),))


def _size(value: Term) -> Term | None:
    if isinstance(value.type, Atom):
        return value if value.type == INT else None
    return sequences.length(value) if isinstance(value.type, Seq) else records.size(value)
