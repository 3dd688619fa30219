"""The equations of all the calls that a formula can reach in a few steps, for the solver to make of what it can."""

from collections.abc import Iterator

from pdefs.obligations.ir.terms import Term, substitute, subterms
from pdefs.obligations.theory.symbols import Role, Terms
from pdefs.solver.core.theorems import Instance
from pdefs.solver.lemmas.knowledge import Knowledge

_MOST_CALLS = 60


def mentioned(knowledge: Knowledge, *roots: Term) -> list[tuple[str, Terms]]:
    """The calls of which the value, the domain or the measure occurs."""
    return list(dict.fromkeys((found[1], term.args) for term in subterms(roots) if (found := knowledge.read(term))))


def unfolded(knowledge: Knowledge, formula: Term, levels: int) -> Iterator[Instance]:
    """For the calls in `formula`, and for theirs in turn. Only a recursive call costs a level."""
    measures = any((found := knowledge.read(term)) and found[0] is Role.MEASURE for term in subterms([formula]))
    depths = dict.fromkeys(mentioned(knowledge, formula), 0)
    pending = list(depths)
    for place, (name, x) in enumerate(pending):
        if place < _MOST_CALLS and (f := knowledge.recursion(name)):
            known, depth, binding = f.equations, depths[name, x] + bool(f.sites), f.binding(x)
            lemmas = [known.natural, *(each.lemma for each in knowledge.totals.get(name, ()))]
            if depth <= levels:
                lemmas += [known.domain, known.value, known.measure if measures else known.descent]
            yield from (Instance(each, binding) for each in lemmas)
            reached = mentioned(knowledge, *(substitute(each, binding) for each in lemmas))
            fresh = [each for each in reached if each not in depths]
            depths |= dict.fromkeys(fresh, depth)
            pending += fresh
