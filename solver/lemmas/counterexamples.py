"""Arguments on which a theorem may be false: small ones, random ones, and the solver's for a few unfoldings."""

from collections.abc import Iterator

from pdefs.obligations.ir.evaluator import Arguments
from pdefs.obligations.ir.integers import lt
from pdefs.obligations.ir.logic import and_, eq, not_
from pdefs.obligations.ir.program import Definition
from pdefs.obligations.ir.records import constant
from pdefs.obligations.ir.terms import TRUE, Term, substitute
from pdefs.obligations.theory.meaning import small_arguments
from pdefs.obligations.theory.symbols import Role
from pdefs.solver.lemmas.knowledge import Knowledge
from pdefs.solver.lemmas.unfolding import mentioned, unfolded
from pdefs.solver.searches.runs import scattered
from pdefs.solver.smt.models import ModelFinder

_SMALL_CALLS = 150
_RANDOM_CALLS = 60
_MODELS = 3


def by_trial(theorem: Definition, seed: int) -> Iterator[Arguments]:
    yield from small_arguments(theorem.parameters, _SMALL_CALLS)
    yield from scattered([each.type for each in theorem.parameters], (), _RANDOM_CALLS, seed)


def by_solving(knowledge: Knowledge, theorem: Definition, statement: Term, levels: int) -> Iterator[Arguments]:
    """Models of the statement's negation with its calls unfolded, first those in which no call goes deeper."""
    parameters = theorem.parameters
    finder = ModelFinder(knowledge.prover, exact=True)
    finder.prepare(parameters)
    facts = [substitute(each.lemma, each.binding) for each in unfolded(knowledge, statement, levels)]
    finder.assume(and_(not_(statement), *facts))
    calls = [(knowledge.program.definitions[name], x) for name, x in mentioned(knowledge, statement)]
    shallow = and_(*(and_(Role.DOMAIN.of(f, *x), lt(Role.MEASURE.of(f, *x), levels)) for f, x in calls))
    for wish in shallow, TRUE:
        for _ in range(_MODELS):
            if not finder.finds(wish):
                break
            arguments = tuple(map(finder.value, parameters))
            yield arguments
            numbers = [
                (each, value) for each, value in zip(parameters, arguments, strict=True) if isinstance(value, int)
            ]
            finder.assume(not_(and_(*(eq(each, constant(value, each.type)) for each, value in numbers))))
