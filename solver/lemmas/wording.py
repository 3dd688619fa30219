"""Lemmas and stuck cases as Python, for the evidence of a theorem."""

import re
from collections.abc import Iterator, Sequence

from pdefs.obligations.ir import integers, library, logic, sequences
from pdefs.obligations.ir.display import term_text, variable_name
from pdefs.obligations.ir.logic import and_, conjuncts, not_
from pdefs.obligations.ir.terms import CONSTANT, TRUE, VARIABLE, Term, apply, number, subterms, symbol, variable
from pdefs.obligations.ir.types import BOOL, INT, STR, Seq
from pdefs.obligations.theory.symbols import Role, is_unspecified
from pdefs.obligations.theory.walks import IF
from pdefs.solver.lemmas.knowledge import Knowledge
from pdefs.solver.lemmas.search import TheoremSearch
from pdefs.solver.lemmas.simplifying import Simplifier

_MOST_PREMISES = 8
_LONGEST = 300
_OTHER_NAMES = {"xs": ("ys", "zs"), "n": ("m", "k"), "x": ("y", "z"), "t": ("u",)}


def how_proved(search: TheoremSearch) -> str:
    """The induction, and then each lemma after those that it rests on."""
    lemmas = [each for each in dict.fromkeys(_beneath(search, search.statement)) if search.proofs[each].is_notable]
    named = [f"the theorem {source}" for each in lemmas if (source := search.proofs[each].source)]
    found = [lemma_text(search.knowledge, each) for each in lemmas if not search.proofs[each].source]
    listed = [*named, *([f"the lemma{'s' if len(found) > 1 else ''} {'; '.join(found)}"] if found else [])]
    return f"by {search.proofs[search.statement].scheme.how}" + (f", with {' and '.join(listed)}" if listed else "")


def _beneath(search: TheoremSearch, formula: Term) -> Iterator[Term]:
    for lemma in search.proofs[formula].used:
        if lemma in search.proofs and lemma is not formula:
            yield from () if search.proofs[lemma].source else _beneath(search, lemma)
            yield lemma


def where_stuck(search: TheoremSearch) -> str | None:
    """The case at which the likeliest induction stopped."""
    for scheme, case in search.stuck[:1]:
        premises = [each for each in case.premises if each.op is not logic.OR][:_MOST_PREMISES]
        return f"by {scheme.how}, this case did not close: {_claim(search.knowledge, premises, case.goal)}"
    return None


def lemma_text(knowledge: Knowledge, lemma: Term) -> str:
    *doubts, conclusion = lemma.args if lemma.op is logic.OR else [lemma]
    premises = [each for doubt in doubts for each in conjuncts(not_(doubt))]
    return _claim(knowledge, [each for each in premises if not Simplifier(knowledge).holds(each)], conclusion)


def _claim(knowledge: Knowledge, premises: Sequence[Term], conclusion: Term) -> str:
    names: dict[Term, Term] = {}
    texts = [term_text(_readable(knowledge, each, names)) for each in (conclusion, and_(*premises))]
    said, given = (each if len(each) <= _LONGEST else f"{each[:_LONGEST]}..." for each in texts)
    return f"`{said}`" if and_(*premises) is TRUE else f"`{said}` where `{given}`"


def _readable(knowledge: Knowledge, root: Term, done: dict[Term, Term]) -> Term:
    """A term that is only fit to be written: its calls have the user's names, and no two variables share one."""
    for term in subterms([root], done):
        op, args = term.op, [done[arg] for arg in term.args]
        if op is VARIABLE:
            taken = {variable_name(new) for old, new in done.items() if old.op is VARIABLE}
            done[term] = variable(next(name for name in _names(term) if name not in taken), term.type)
        elif found := knowledge.read(term):
            f = knowledge.program.definitions[found[1]]
            name = f"loop{f.span.line}" if f.is_loop else knowledge.program.function(f.owner).title
            done[term] = symbol(name if found[0] is Role.LOGICAL else f"{name}.{found[0]}", args, term.type)
        elif op is IF and is_unspecified(term.args[2]):
            done[term] = args[1]
        elif op is sequences.SLICE:
            ends = zip(term.args[1:], args[1:], (number(0), sequences.length(term.args[0])), strict=True)
            done[term] = sequences.slice_(
                args[0], *(variable("", INT) if end is usual else new for end, new, usual in ends)
            )
        elif (membership := _membership(term, done)) is not None:
            done[term] = membership
        else:
            done[term] = term if op is CONSTANT else apply(logic.ITE if op is IF else op, args, term.type, term.data)
    return done[root]


def _names(term: Term) -> Iterator[str]:
    name = re.sub(r"\W+", "_", variable_name(term)).rstrip("_") or "x"
    yield from (name, *_OTHER_NAMES.get(name, ()))
    yield from (f"{name}{count}" for count in range(2, 1000))


def _membership(test: Term, done: dict[Term, Term]) -> Term | None:
    """Lists have no `find`."""
    if test.op is not integers.LE and test.op is not integers.LT:
        return None
    found, zero = test.args[::-1] if test.op is integers.LE else test.args
    if found.op is not library.FIND or zero is not number(0) or found.args[1].op is not sequences.LITERAL:
        return None
    within, wanted = done[found.args[0]], done[found.args[1]]
    if not isinstance(within.type, Seq) or within.type == STR or len(wanted.args) != 1:
        return None
    return variable(
        f"{term_text(wanted.args[0])} {'in' if test.op is integers.LE else 'not in'} {term_text(within)}", BOOL
    )
