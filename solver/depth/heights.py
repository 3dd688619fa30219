"""Finds heights, callees first: for each group, sums of a few sizes, sifted by counterexamples.

Sums are tried simplest first. Z3 looks for a call that a choice does not suit, and every later choice must suit that
call before Z3 is asked again. Slow growth comes first, so bisection gets a logarithm though its range is a bound too.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations, product

from pdefs.obligations.focusing import terms_of
from pdefs.obligations.frames import frames_held, hides_frames, own_frames
from pdefs.obligations.ir import integers, library
from pdefs.obligations.ir.evaluator import compile_terms
from pdefs.obligations.ir.integers import ABS, abs_, add, le, lt, mul, sub
from pdefs.obligations.ir.logic import and_, not_, or_
from pdefs.obligations.ir.magnitudes import lengths_fit, logarithms, orderings
from pdefs.obligations.ir.program import Call
from pdefs.obligations.ir.terms import CONSTANT, Term, number, rewrite, subterms
from pdefs.solver.core.certificates import Proof
from pdefs.solver.core.conditions import paths_under
from pdefs.solver.depth.sizes import Aim, Growth, Size, Sizes
from pdefs.solver.searches.linear import Linear, linear
from pdefs.solver.searches.workspace import Workspace
from pdefs.solver.smt.models import SEARCH_EFFORT, ModelFinder
from pdefs.solver.smt.prover import Answer

_DIVIDING = (integers.DIV, integers.DIV_BY, integers.MOD, integers.MOD_BY, library.STRIDE)
_LARGEST_GROUP = 24
_MOST_QUESTIONS = 40
_MOST_CHOICES = 4000
_BRIEF = SEARCH_EFFORT // 10

Sum = tuple[tuple[int, Size], ...]
"""Sizes, each with its factor."""


@dataclass(frozen=True)
class Height:
    parts: Sum
    constant: int

    @property
    def term(self) -> Term:
        return sum((linear(size.term) * factor for factor, size in self.parts), Linear({}, self.constant)).term()

    def within(self, limit: int) -> Term:
        """A condition under which it is at most `limit`: if it can be, a plain comparison."""
        match self.parts:
            case [(factor, Size(growth=Growth.LINEAR, form=Linear() as form) as size)] if size.term.op is not ABS:
                part, most = Linear(form.coefficients), (limit - self.constant) // factor - form.constant
                return le(part.term(), most) if max(form.coefficients.values()) > 0 else le(-most, (-part).term())
            case [(factor, size)]:
                return le(size.term, (limit - self.constant) // factor)
        return le(self.term, limit)


def find_heights(workspace: Workspace, proof: Proof, subject: str, aim: Aim) -> dict[str, Height] | None:
    """Heights for all that `subject` can reach."""
    program = workspace.program
    reached = {each.name: each for each in program.reachable([subject])}
    steps = (pair for each in reached.values() for pair in paths_under(program, proof, each).steps)
    hidden = [not_(runs) for step, runs in steps if hides_frames(step)]
    if not workspace.prover.proves(and_(*hidden), None, SEARCH_EFFORT):
        return None
    heights: dict[str, Height] = {}
    for group in dict.fromkeys(group for name, group in program.groups.items() if name in reached):
        if (found := _constant(workspace, group, heights) or _sifted(workspace, proof, group, heights, aim)) is None:
            return None
        heights |= found
    return heights


def _constant(workspace: Workspace, group: Sequence[str], below: Mapping[str, Height]) -> dict[str, Height] | None:
    """For a function that does not recurse, or a loop, if all that it calls has a constant height."""
    program = workspace.program
    definition = program.definitions[group[0]]
    calls = [call for call in definition.calls if not (definition.is_loop and call.callee == definition.name)]
    if any(call.callee not in below or below[call.callee].parts for call in calls):
        return None
    needs = [frames_held(program, definition, call) + below[call.callee].constant for call in calls]
    return {definition.name: Height((), max([own_frames(definition), *needs]))}


def _sifted(
    workspace: Workspace, proof: Proof, group: Sequence[str], below: Mapping[str, Height], aim: Aim
) -> dict[str, Height] | None:
    if len(group) > _LARGEST_GROUP:
        return None
    forms = {name: [size.form for _, size in height.parts if size.form] for name, height in below.items()}
    sizes = Sizes(workspace, proof, group, forms)
    # Under a limit, the linear sizes that are offered are few, and low enough.
    first = [] if aim.limit is None else [(Growth.LINEAR,)]
    for growths in dict.fromkeys([*first, *_growths(workspace, group)]):
        offered = {name: sizes.of(name, growths, aim) for name in group}
        if found := _Sieve(workspace, proof, offered, below).heights():
            return found
    return None


def _growths(workspace: Workspace, group: Sequence[str]) -> Iterator[tuple[Growth, ...]]:
    """A logarithm is worth looking for only where something is divided or multiplied."""
    used = {term.op for each in workspace.program.reachable(group) for term in subterms(terms_of(each))}
    divides = not used.isdisjoint(_DIVIDING)
    yield from [(Growth.HALVING,), (Growth.SHRINKING,)] if divides else ()
    yield from [(Growth.DOUBLING,)] if integers.SCALE in used else ()
    yield (Growth.LINEAR,)
    yield from [(Growth.HALVING, Growth.LINEAR)] if divides else ()


class _Site:
    """A call, with the values that the sizes on both sides of it have in the cases that have been seen."""

    def __init__(
        self, caller: str, callee: str, held: int, runs: Term, before: list[Term], after: dict[Term, Term]
    ) -> None:
        self.caller, self.callee, self.held, self.runs = caller, callee, held, runs
        self._after = after
        """The callee's sizes at its arguments."""
        self._terms = [*before, *after.values()]
        self.inputs = _free_of_logarithms(self._terms)
        self._compute = compile_terms(self.inputs, self._terms)
        self._seen: list[dict[Term, int]] = []
        self._gaps: dict[tuple[Sum, Sum], int] = {}

    def sides(self, sums: Mapping[str, Sum]) -> tuple[Term, Term]:
        before = _total([mul(factor, size.term) for factor, size in sums[self.caller]])
        return before, _total([mul(factor, self._after[size.term]) for factor, size in sums[self.callee]])

    def note(self, inputs: Sequence[int]) -> None:
        """The logarithms are computed, because Z3 knows little of them."""
        self._seen.append(dict(zip(self._terms, self._compute(*inputs), strict=True)))
        self._gaps.clear()

    def gap(self, sums: Mapping[str, Sum]) -> int | None:
        """By how much the caller's constant must exceed the callee's, if anything is known of that."""
        if not self._seen or self.caller not in sums or self.callee not in sums:
            return None
        before, after = key = sums[self.caller], sums[self.callee]
        if key not in self._gaps:
            parts = [(-k, size.term) for k, size in before] + [(k, self._after[size.term]) for k, size in after]
            self._gaps[key] = self.held + max(sum([k * case[term] for k, term in parts]) for case in self._seen)
        return self._gaps[key]


class _Sieve:
    def __init__(
        self, workspace: Workspace, proof: Proof, sizes: Mapping[str, list[Size]], below: Mapping[str, Height]
    ) -> None:
        self._program, self._sizes, self._below = workspace.program, sizes, below
        self._sites = [site for name in sizes for site in self._sites_of(name, proof)]
        self._finder = ModelFinder(workspace.prover, purpose="heights")
        self._finder.prepare(term for site in self._sites for term in site.inputs)
        members = [self._program.definitions[name] for name in sizes]
        self._level = sum(own_frames(each) + each.is_comprehension for each in members)
        """The most frames that one level of the recursion can take."""
        self._ceiling = max((height.constant for height in below.values()), default=0) + 2 * self._level + 4
        self._questions, self._choices = _MOST_QUESTIONS, _MOST_CHOICES

    def _sites_of(self, name: str, proof: Proof) -> Iterator[_Site]:
        caller, before = self._program.definitions[name], [size.term for size in self._sizes[name]]
        for call, runs in paths_under(self._program, proof, caller).steps:
            if isinstance(call, Call):
                passed = dict(zip(self._program.definitions[call.callee].parameters, call.arguments, strict=True))
                known = self._below.get(call.callee)
                sizes = [size for _, size in known.parts] if known else self._sizes[call.callee]
                after = {size.term: rewrite(size.term, passed) for size in sizes}
                fits = lengths_fit(and_(runs, lt(_total(before), _total([*after.values()]))), caller.parameters)
                yield _Site(
                    name, call.callee, frames_held(self._program, caller, call), and_(runs, *fits), before, after
                )

    def heights(self) -> dict[str, Height] | None:
        known = {name: height.parts for name, height in self._below.items()}
        for count, level in product((1, 2, 3) if len(self._sizes) == 1 else (1, 2), range(1, max(self._level, 1) + 1)):
            options = {name: _sums(sizes, count, level) for name, sizes in self._sizes.items()}
            for sums in self._combined(known, list(self._sizes), options):
                tried = None
                while tried != (constants := self._constants(sums)) and constants is not None:
                    if all(self._suits(site, sums, constants) for site in self._sites):
                        return {name: Height(sums[name], constants[name]) for name in self._sizes}
                    self._questions, tried = self._questions - 1, constants
                    if self._questions < 0:
                        return None
        return None

    def _combined(
        self, sums: dict[str, Sum], left: Sequence[str], options: Mapping[str, list[Sum]]
    ) -> Iterator[dict[str, Sum]]:
        """`sums`, with one for each member that is `left`, in the ways that suit the cases seen so far."""
        if not left:
            yield sums
            return
        for option in options[left[0]]:
            self._choices -= 1
            if self._choices < 0:
                return
            if self._constants(more := {**sums, left[0]: option}) is not None:
                yield from self._combined(more, left[1:], options)

    def _constants(self, sums: Mapping[str, Sum]) -> dict[str, int] | None:
        """The least constants with which `sums` suit the cases seen, if they are small: a longest-path problem."""
        gaps = [(site, gap) for site in self._sites if (gap := site.gap(sums)) is not None]
        constants = {name: own_frames(self._program.definitions[name]) for name in self._sizes}
        constants |= {name: height.constant for name, height in self._below.items()}
        while short := [(site, gap) for site, gap in gaps if constants[site.caller] < constants[site.callee] + gap]:
            for site, gap in short:
                constants[site.caller] = max(constants[site.caller], constants[site.callee] + gap)
                if constants[site.caller] > self._ceiling:
                    return None
        return constants

    def _suits(self, site: _Site, sums: Mapping[str, Sum], constants: Mapping[str, int]) -> bool:
        """If the choice does not suit the call, a case is noted: if there is one, one that no constant would mend."""
        before, after = site.sides(sums)
        known = and_(site.runs, *orderings(before, after), *orderings(after, before))
        margin = add(sub(before, after), constants[site.caller] - constants[site.callee] - site.held)
        if (answer := self._finder.check(known, lt(margin, 0))) is Answer.SAT:
            site.note(self._finder.scalars(site.inputs))
            large = [lt(2**self._ceiling, abs_(each.args[0])) for each in logarithms(before)]
            if self._finder.finds(known, lt(margin, 0), or_(lt(margin, -self._ceiling), *large), effort=_BRIEF):
                site.note(self._finder.scalars(site.inputs))
        return answer is Answer.UNSAT


def _free_of_logarithms(roots: Sequence[Term]) -> list[Term]:
    """The largest parts of `roots` that have no logarithm in them."""
    tainted = set(logarithms(_total(roots)))
    for term in subterms(roots):
        if not tainted.isdisjoint(term.args):
            tainted.add(term)
    parts = [*roots, *(arg for term in subterms(roots) if term in tainted for arg in term.args)]
    return [term for term in dict.fromkeys(parts) if term not in tainted and term.op is not CONSTANT]


def _sums(sizes: Sequence[Size], count: int, level: int) -> list[Sum]:
    """Up to `count` sizes, cheapest first. The factor of each is 1, or the frames of one `level`."""
    parts = [(factor, size) for size in sizes for factor in dict.fromkeys((1, level)) if count > 1 or factor == level]
    found = [chosen for length in range(count + 1) for chosen in combinations(parts, length)]
    return sorted(found, key=lambda chosen: sum(factor * size.cost for factor, size in chosen))


def _total(terms: Sequence[Term]) -> Term:
    return reduce(add, terms, number(0))
