"""Follows values back to the parameters that they continue, through choices, arithmetic and calls.

    skip(pos, text):  when text[pos] == " ": r = skip(pos + 1, text);  gives (r if ... else pos)

Here `pos + 1`, `r` and the value all continue `pos`. This only steers guesses, so it need not be right.
"""

from collections.abc import Iterator

from pdefs.obligations.focusing import terms_of
from pdefs.obligations.ir import logic, records, sequences
from pdefs.obligations.ir.program import Call, Definition, Havoc, Program
from pdefs.obligations.ir.terms import VARIABLE, Term, subterms, variables
from pdefs.obligations.ir.types import BOOL, Tuple

_MOST_ORIGINS = 4
_MOST_ROUNDS = 8
_Origins = tuple[Term, ...]


def fields(value: Term) -> list[Term]:
    """The parts of a value: those of a tuple, or else itself."""
    return [records.field(value, i) for i in range(len(value.type.items))] if isinstance(value.type, Tuple) else [value]


class Origins:
    """For a program in which no two definitions share a variable."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._of: dict[Term, _Origins] = {}
        self.results: dict[str, list[_Origins]] = {
            name: [() for _ in fields(each.value)] for name, each in program.definitions.items()
        }
        """For each field of each definition's value, the parameters that it continues, likeliest first."""
        for group in dict.fromkeys(program.groups.values()):
            pending = dict.fromkeys(reversed(group))
            for _ in range(_MOST_ROUNDS * len(group)):
                if pending:
                    del pending[name := next(iter(pending))]
                    if self._follow(program.definitions[name]):
                        pending |= dict.fromkeys(each for each in group if name in program.callees[each])

    def of(self, term: Term) -> _Origins:
        """The parameters that a term continues, likeliest first."""
        for each in subterms([term], self._of) if term not in self._of else ():
            self._of[each] = self._joined(each)
        return self._of[term]

    def home(self, term: Term) -> Term | None:
        """The likeliest one of its own type."""
        return next((each for each in self.of(term) if each.type == term.type), None)

    def _follow(self, definition: Definition) -> bool:
        for term in subterms([*terms_of(definition), *fields(definition.value)]):
            self._of.pop(term, None)
        self._of |= {parameter: (parameter,) for parameter in definition.parameters}
        for step in definition.steps:
            if isinstance(step, Call):
                passed = dict(zip(self._program.definitions[step.callee].parameters, step.arguments, strict=True))
                for part, sources in zip(fields(step.result), self.results[step.callee], strict=True):
                    self._of[part] = self._first_of([self.of(passed[each]) for each in sources])
            elif isinstance(step, Havoc):
                self._of[step.result] = ()
                spoken = list(_spoken_of(step.given))
                # A fact ties the values in it that have no origin of their own to those that have.
                known = self._first_of([self.of(each) for each in spoken])
                self._of |= {each: known for each in spoken if not self.of(each)}
        before, self.results[definition.name] = (
            self.results[definition.name],
            list(map(self.of, fields(definition.value))),
        )
        return list(map(set, before)) != list(map(set, self.results[definition.name]))

    def _joined(self, term: Term) -> _Origins:
        if term.op is logic.ITE:
            sources = term.args[:0:-1]
        elif term.op in (sequences.ITEM, sequences.SLICE):
            sources = term.args[:1]
        else:
            sources = () if term.type == BOOL else term.args
        return self._first_of([self._of[each] for each in sources])

    @staticmethod
    def _first_of(lists: list[_Origins]) -> _Origins:
        return tuple(dict.fromkeys(each for origins in lists for each in origins))[:_MOST_ORIGINS]


def _spoken_of(fact: Term) -> Iterator[Term]:
    """The variables in a fact, and the fields of those that are tuples."""
    yield from variables(fact)
    yield from (term for term in subterms([fact]) if term.op is records.FIELD and term.args[0].op is VARIABLE)
