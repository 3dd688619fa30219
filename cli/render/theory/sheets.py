"""What is shown of a definition's theory, in the paper's order and under names like the paper's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pdefs.cli.render.theory import formulas
from pdefs.cli.render.theory.formulas import Case
from pdefs.obligations.ir.display import variable_name
from pdefs.obligations.ir.integers import ge, le
from pdefs.obligations.ir.logic import and_, conjuncts, eq, implies, not_
from pdefs.obligations.ir.program import Definition, Program
from pdefs.obligations.ir.terms import FALSE, SYMBOL, TRUE, VARIABLE, Term, symbol, variable
from pdefs.obligations.ir.types import BOOL
from pdefs.obligations.theory.construction import D, Theory, sufficient
from pdefs.obligations.theory.symbols import Role, Symbols, Terms, is_unspecified
from pdefs.obligations.theory.walks import Walk

_NAMES = {
    Role.INDEXED: "i{}",
    Role.INDEXED_DOMAIN: "i{}_dom",
    Role.MIN_INDEX: "i{}_min_index",
    Role.DEPTH: "{}_depth",
    Role.MEASURE: "{}_measure",
    Role.LOGICAL: "L{}",
    Role.DOMAIN: "L{}_dom",
    Role.COMPUTATIONAL: "comp_{}",
}

Abbreviations = Sequence[tuple[Term, Term]]


@dataclass(frozen=True)
class Equation:
    """`left` is the value of the first case whose condition holds."""

    left: Term
    cases: Sequence[Case]
    where: Abbreviations


@dataclass(frozen=True)
class Implication:
    premises: Sequence[Term]
    conclusion: Term
    where: Abbreviations


@dataclass(frozen=True)
class Section:
    title: str
    formulas: Sequence[Equation | Implication]


@dataclass(frozen=True)
class Sheet:
    title: str
    sections: Sequence[Section]


def sheets(program: Program, definitions: Sequence[Definition]) -> list[Sheet]:
    symbols = Symbols(program.definitions)
    return [Sheet(_title(f), list(_Author(program, symbols, f).sections())) for f in definitions]


def _title(f: Definition) -> str:
    return f"{f.label} of {f.owner}" if f.is_loop else f"{f.label}, line {f.span.line}"


class _Author:
    def __init__(self, program: Program, symbols: Symbols, f: Definition) -> None:
        self._program = program
        self._symbols = symbols
        self._theory = Theory.of(program, f.name)
        self._f = f
        self._variables: dict[Term, Term] = {}
        for each in (*f.parameters, D):
            name = "_".join(variable_name(each).split()) or "state"
            while any(name == other.data for other in self._variables.values()):
                name += "_"
            self._variables[each] = variable(name, each.type)

    def sections(self) -> Iterator[Section]:
        theory, f, x = self._theory, self._f, self._f.parameters
        base, logical = theory.base_walk(f, x), theory.logical_walk(f, x)
        indexed, fast = theory.indexed_walk(f, D, x), theory.computational_walk(f, D, x)
        domain, default, spent = Role.DOMAIN.of(f, *x), theory.default(f, x), le(D, 0)
        is_base = formulas.joined(self._cases(base, base.returns))

        def equation(role: Role, cases: Sequence[Case], *index: Term) -> Equation:
            return self._equation(role.of(f, *index, *x), cases)

        def plain(role: Role, *index: Term) -> Equation:
            body = theory.body(role.of(f, *index, *x))
            return equation(role, [] if body is None else formulas.chain(_tidy(body)), *index)

        own = _tidy(base.value)
        at_zero = [(own, and_(spent, is_base))] * (own is not _tidy(default)) + [(default, spent)]
        yield Section("Indexed function", [equation(Role.INDEXED, at_zero + self._cases(indexed, indexed.value), D)])
        cases = [(is_base, spent), *self._cases(indexed, indexed.returns)]
        yield Section("Indexed domain", [equation(Role.INDEXED_DOMAIN, cases, D)])
        chosen = self._implication([sufficient(f, D, x)], sufficient(f, Role.DEPTH.of(f, *x), x))
        yield Section("Depth, min-index and measure", [chosen, plain(Role.MIN_INDEX, D), plain(Role.MEASURE)])
        yield Section("Logical function and domain", [plain(Role.LOGICAL), plain(Role.DOMAIN)])

        cases = [(default, not_(domain)), *self._cases(logical, logical.value)]
        yield Section("Unfolding", [equation(Role.LOGICAL, cases)])
        yield Section("Domain equation", [equation(Role.DOMAIN, self._cases(logical, theory.domain_equation(f, x)))])
        rule = formulas.plainer_heights(lambda term: (self._symbols.read(term) or [None])[0] is Role.MEASURE)
        heights = theory.heights(f, x)
        cases = [(formulas.transformed(value, rule), test) for value, test in self._cases(logical, heights[-1])]
        yield Section("Measure equation", [equation(Role.MEASURE, [(heights[0], not_(domain)), *cases])])
        yield Section("Induction scheme: these give P on the whole domain", list(self._scheme()))

        cases = [(Role.LOGICAL.of(f, *x), and_(spent, domain)), (default, spent), *self._cases(fast, fast.value)]
        agrees = eq(Role.COMPUTATIONAL.of(f, D, *x), Role.LOGICAL.of(f, *x))
        execution = self._implication([ge(D, 0), domain], agrees)
        yield Section("Computational function", [equation(Role.COMPUTATIONAL, cases, D), execution])

    def _scheme(self) -> Iterator[Implication]:
        theory, f, x = self._theory, self._f, self._f.parameters

        def claim(g: Definition, y: Terms) -> Term:
            return symbol("P" if len(theory.members) == 1 else f"P_{self._short_name(g)}", y, BOOL)

        hypotheses = and_(*(implies(when, claim(g, y)) for _, when, g, y in theory.scheme(f, x)))
        passed = [Role.DOMAIN.of(f, *x)]
        for assumed, test in self._cases(theory.logical_walk(f, x), hypotheses):
            yield self._implication([*passed, test, assumed], claim(f, x))
            passed.append(not_(test))

    def _cases(self, walk: Walk, term: Term) -> list[Case]:
        """`term`, split as the body's value is."""
        tests = [_tidy(walk.at(test)) for _, test in formulas.chain(self._f.value)[:-1]]
        return formulas.by_cases(_tidy(term), tests)

    def _equation(self, left: Term, cases: Sequence[Case]) -> Equation:
        parts = [self._shown(term) for case in cases if case[1] is not FALSE for term in case]
        parts, where = formulas.abbreviated(parts)
        return Equation(self._shown(left), list(zip(parts[::2], parts[1::2], strict=True)), where)

    def _implication(self, premises: Sequence[Term], conclusion: Term) -> Implication:
        given = [part for premise in premises for part in conjuncts(self._shown(premise)) if part is not TRUE]
        parts, where = formulas.abbreviated([*given, self._shown(conclusion)])
        return Implication(parts[:-1], parts[-1], where)

    def _shown(self, root: Term) -> Term:
        def renamed(term: Term) -> Term:
            if term.op is VARIABLE:
                return self._variables.get(term, term)
            if is_unspecified(term):
                return variable("unspecified", term.type)
            if found := self._symbols.read(term):
                name = _NAMES[found[0]].format(self._short_name(self._program.definitions[found[1]]))
                return symbol(name, term.args, term.type)
            if term.op is SYMBOL:
                return symbol(term.data.rpartition(":")[2], term.args, term.type)
            return formulas.flattened(term)

        return formulas.transformed(_tidy(root), renamed)

    def _short_name(self, g: Definition) -> str:
        if not g.is_loop:
            return g.owner
        loops = self._program.definitions.values()
        rivals = [each for each in loops if each.is_loop and each.span.line == g.span.line]
        return f"loop{g.span.line}" + (f"_{rivals.index(g) + 1}" if len(rivals) > 1 else "")


def _tidy(term: Term) -> Term:
    return formulas.transformed(term, formulas.without_unmade_calls)
