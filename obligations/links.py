"""The steps that say that going down an attribute makes a size fall. A proof chooses which of them to assume."""

from collections.abc import Container, Iterable, Iterator
from dataclasses import replace

from pdefs.obligations.ir import integers, logic, records, sequences
from pdefs.obligations.ir.graphs import reachable
from pdefs.obligations.ir.program import Definition, Havoc, Program, Step
from pdefs.obligations.ir.terms import VARIABLE, Term, subterms
from pdefs.obligations.ir.types import BOOL


def links_of(program: Program) -> list[str]:
    return list(dict.fromkeys(step.link for each in program.definitions.values() for step in _links(each) if step.link))


def with_links(program: Program, links: Container[str]) -> Program:
    """`program` with the facts of these links taken as true. Its variables stay, so a certificate fits both."""

    def taken(step: Step) -> Step:
        return replace(step, link=None) if isinstance(step, Havoc) and step.link in links else step

    changed = {name: replace(each, steps=tuple(map(taken, each.steps))) for name, each in program.definitions.items()}
    return Program(changed, program.functions)


def idle_links(program: Program) -> set[Term]:
    """The results of the links that lead to a value from which no other goes on, and so cannot make a measure fall
    round after round. To leave out a fact is always sound, so this need not be right."""
    steps = [step for each in program.definitions.values() for step in _links(each)]
    if not steps:
        return set()
    sources: dict[Term, list[Term]] = {}
    for definition in program.definitions.values():
        for call in definition.calls:
            callee = program.definitions[call.callee]
            sources.setdefault(call.result, []).append(callee.value)
            for parameter, argument in zip(callee.parameters, call.arguments, strict=True):
                sources.setdefault(parameter, []).append(argument)
    for term in subterms([each for terms in sources.values() for each in terms]):
        sources.setdefault(term, list(_carried(term)))
    sides = {step.result: (_side(step.given, 0), _side(step.given, 1)) for step in steps}
    useful = list(sides)
    while True:
        wanted = set(reachable(sources, (each for link in useful for each in sides[link][1])))
        left = [link for link in useful if not wanted.isdisjoint(sides[link][0])]
        if len(left) == len(useful):
            return sides.keys() - useful
        useful = left


def _links(definition: Definition) -> Iterator[Havoc]:
    return (step for step in definition.steps if isinstance(step, Havoc) and step.link is not None)


def _carried(term: Term) -> Iterable[Term]:
    """The arguments of which its value is made."""
    if term.op is logic.ITE:
        return term.args[1:]
    return term.args[:1] if term.op in (sequences.ITEM, sequences.SLICE) else () if term.type == BOOL else term.args


def _side(fact: Term, side: int) -> list[Term]:
    """The variables on the smaller (0) or the greater (1) side of the comparisons of sizes in a fact."""
    orders = [each for each in subterms([fact]) if each.op in (integers.LT, integers.LE)]
    sized = (each for each in orders if any(part.op is records.SIZE for part in subterms([each])))
    pending = [each.args[side] for each in sized]
    seen = set(pending)
    for term in pending:
        fresh = [each for each in _carried(term) if each not in seen]
        seen.update(fresh)
        pending += fresh
    return [term for term in pending if term.op is VARIABLE]
