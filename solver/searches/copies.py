"""Finds the results that are only a parameter handed back, as a field is by a method that might have changed it."""

from pdefs.obligations.ir.logic import ITE
from pdefs.obligations.ir.program import Definition, Program
from pdefs.obligations.ir.terms import Term
from pdefs.obligations.ir.types import INT
from pdefs.solver.searches.origins import Origins, fields


class Copies:
    """It starts from all that might be, and strikes out what a body does not bear out. They remain guesses."""

    def __init__(self, program: Program, origins: Origins) -> None:
        self._program, self._origins = program, origins
        self.results: dict[str, list[Term | None]] = {
            name: [origins.home(part) for part in fields(each.value)] for name, each in program.definitions.items()
        }
        """For each field of each definition's value, the parameter that it equals, if there is one."""
        self._made = {
            part: (call, index)
            for each in program.definitions.values()
            for call in each.calls
            for index, part in enumerate(fields(call.result))
        }
        while [name for name in program.groups if self._strike(program.definitions[name])]:
            pass

    def of(self, value: Term) -> Term | None:
        """The one variable that `value` is, whichever way its choices go."""
        pending, seen, found = [value], {value}, list[Term]()
        for term in pending:
            inner: tuple[Term, ...] = term.args[1:] if term.op is ITE else ()
            if term in self._made:
                call, index = self._made[term]
                passed = zip(self._program.definitions[call.callee].parameters, call.arguments, strict=True)
                inner = tuple(
                    argument for parameter, argument in passed if parameter is self.results[call.callee][index]
                )
            found += [] if inner else [term]
            pending += [each for each in dict.fromkeys(inner) if each not in seen]
            seen.update(inner)
        return found[0] if len(found) == 1 else None

    def changed(self, definition: Definition) -> list[tuple[int, list[Term]]]:
        """The places in its result that are not copies, each with the parameters whose place it may take."""
        found, copied = [], self.results[definition.name]
        for index, part in enumerate(fields(definition.value)):
            sources = list(self._origins.results[definition.name][index])
            alike = [each for each in sources if each.type == part.type]
            others = [] if part.type == INT else [each for each in sources if each not in copied]
            found += [(index, alike or others)] if copied[index] is None else []
        return found

    def _strike(self, definition: Definition) -> bool:
        before = self.results[definition.name]
        pairs = zip(fields(definition.value), before, strict=True)
        self.results[definition.name] = [
            each if each is not None and self.of(part) is each else None for part, each in pairs
        ]
        return self.results[definition.name] != before
