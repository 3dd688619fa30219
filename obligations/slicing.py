"""Cuts a program down to what can bear on whether it ends.

    scan(pos, text, out):                          scan(pos, text):
        word = <text.lower()>                          when pos < len(text): scan(pos + 1, text)
        log(word)
        when pos < len(text): scan(pos + 1, text, out + [word])

The slice is good for proving termination, and for nothing else. It has an endless run whenever the program has one:

- What is kept is closed under use: every kept term has the value that it has in the program.
- A call is dropped only if it cannot lead to anything that may hang. Then it returns or raises, and to go on where
  the program would raise only adds runs. So does dropping a `Raise`, or the fact of a `Havoc`.

Which raises and facts to keep is therefore a matter of taste, and the rules for that below need not be trusted.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from pdefs.obligations.counting import counts_down
from pdefs.obligations.flattening import Flat, FlatCall, flattened
from pdefs.obligations.focusing import focus
from pdefs.obligations.goals import Goal, Grants
from pdefs.obligations.ir.graphs import reachable
from pdefs.obligations.ir.integers import SUB
from pdefs.obligations.ir.logic import NOT, conjuncts
from pdefs.obligations.ir.program import Definition, Havoc, Program, Raise, Step
from pdefs.obligations.ir.records import field, tuple_
from pdefs.obligations.ir.sequences import SLICE
from pdefs.obligations.ir.terms import FALSE, TRUE, VARIABLE, Term, rewrite, subterms, variable, variables
from pdefs.obligations.ir.types import INT, Tuple
from pdefs.obligations.links import idle_links


def doubtful(program: Program, goal: Goal) -> list[Definition]:
    """The definitions in which a call of the subject may hang. With none, it ends."""
    return [
        each
        for each in goal.grants.watched(program, goal.subject)
        if any(map(goal.grants.may_hang, each.steps))
        or (program.is_recursive(each.name) and not counts_down(program, each.name, each.measure))
    ]


def shielding(program: Program, grants: Grants) -> set[str]:
    """The definitions that are taken to end, and that would bring a doubt with them if they were written out."""
    risky = (n for n, d in program.definitions.items() if program.is_recursive(n) or any(map(grants.may_hang, d.steps)))
    loops = {name for name, each in program.definitions.items() if each.is_loop and grants.covers(each)}
    callers = {name: [] if name in loops else found for name, found in _callers(program).items()}
    return {name for name in reachable(defaultdict(list, callers), risky) if grants.covers(program.definitions[name])}


def _callers(program: Program) -> dict[str, list[str]]:
    found: dict[str, list[str]] = defaultdict(list)
    for name, callees in program.callees.items():
        for callee in callees:
            found[callee].append(name)
    return found


def sliced(program: Program, goal: Goal) -> Program:
    """The slice for a goal whose condition is true. A definition keeps its name, or is gone. Helpers that have become
    small are written out, which spares finding their summaries."""
    first = _Slicer(program, goal).result()
    names = [goal.entry, goal.subject]
    fewer = focus(first, goal.subject, names, {*names, *first.callees[goal.entry], *shielding(first, goal.grants)})
    return first if len(fewer.definitions) == len(first.definitions) else _Slicer(fewer, goal).result()


@dataclass(frozen=True)
class _Return:
    """That something comes after a call of this definition, so that it matters whether the call raises."""

    name: str


_Part = Term | FlatCall | Havoc | Raise | tuple[str, int] | str | _Return
"""What can be kept: a term, a step, a field of a definition's value, a definition, or its return."""


class _Slicer:
    def __init__(self, program: Program, goal: Goal) -> None:
        self._program, self._goal = program, goal
        self._doubtful = {each.name for each in doubtful(program, goal)}
        callers = _callers(program)
        # On the way to the subject no call is taken to end, since it is the subject that is in question.
        leading = set(reachable(callers, [goal.subject]))
        entered = leading | {each.name for each in goal.grants.watched(program, goal.subject)}
        self._risky = entered.intersection(reachable(callers, self._doubtful))
        raising = (n for n, each in program.definitions.items() if any(isinstance(s, Raise) for s in each.steps))
        self._raising = set(reachable(callers, raising))
        self._idle = idle_links(program)
        self._flats: dict[str, Flat] = {}
        self._kept: set[_Part] = set()
        self._pending: list[_Part] = [goal.entry, goal.subject]
        self._brings: dict[_Part, list[_Part]] = defaultdict(list)
        """For a part, what must be kept once it is."""

    def result(self) -> Program:
        while self._pending:
            if (part := self._pending.pop()) not in self._kept:
                self._kept.add(part)
                self._pending.extend([*self._uses(part), *self._brings.pop(part, ())])
        names = [name for name in self._program.definitions if name in self._kept]
        return Program({name: self._definition(self._flats[name]) for name in names}, {})

    def _flat(self, name: str) -> Flat:
        if name not in self._flats:
            self._flats[name] = flattened(self._program.definitions[name], self._idle)
        return self._flats[name]

    def _keep_with(self, bound: _Part, *parts: _Part) -> None:
        (self._pending if bound in self._kept else self._brings[bound]).extend(parts)

    def _uses(self, part: _Part) -> Iterable[_Part]:
        match part:
            case Term():
                return part.args
            case Raise():
                return [part.when]
            case Havoc():
                return [part.when, part.given, part.result]
            case FlatCall(call):
                for parameter, argument in zip(self._flat(call.callee).parameters, call.arguments, strict=True):
                    self._keep_with(parameter, argument)
                return [call.when, call.callee]
            case str():
                return list(self._enter(self._flat(part)))
            case _Return():
                return []
            case (name, index):
                return [self._flat(name).values[index]]

    def _enter(self, flat: Flat) -> Iterator[_Part]:
        """Notes what each result brings with it, and gives the steps that are kept in any case."""
        name, free = flat.original.name, set[Term]()
        yield from flat.measure if name in self._risky else ()
        risky = [step for step in flat.steps if self._is_risky(name, step)]
        yield from risky
        last = flat.steps.index(risky[-1]) if risky else 0
        again = [a for step in risky if isinstance(step, FlatCall) for a in step.call.arguments]
        carried = {each for each in variables(*again) if each.type == INT and name in self._doubtful}
        for position, step in enumerate(flat.steps):
            cause: _Part = name if position < last else _Return(name)
            if isinstance(step, FlatCall):
                for index, result in enumerate(step.results):
                    self._keep_with(result, step, (step.call.callee, index))
                self._keep_with(cause, _Return(step.call.callee))
                if position < last and step.call.callee in self._raising and not carried.isdisjoint(step.results):
                    yield step  # What moves a number on for the next round may end the recursion by raising.
            elif isinstance(step, Raise):
                # One that waits for an arbitrary flag need never happen, and shows nothing unless a flag is used.
                tests = (test.args[0] if test.op is NOT else test for test in conjuncts(step.when))
                flags: list[_Part] = [each for each in variables(step.when) if each in free]
                for each in flags if not free.isdisjoint(tests) else [cause]:
                    self._keep_with(each, step)
            elif step.given is TRUE:
                free.add(step.result)
            else:
                free.difference_update(variables(step.given))
        yield from self._facts(flat, set(variables(*again)))
        yield from self._bounded(flat) if name in self._doubtful else ()

    def _is_risky(self, name: str, step: FlatCall | Raise | Havoc) -> bool:
        if isinstance(step, FlatCall):
            return step.call.callee in self._risky and step.call.when is not FALSE
        return name in self._doubtful and self._goal.grants.may_hang(step)

    def _bounded(self, flat: Flat) -> Iterator[Term]:
        """The numbers that the recursion changes and that facts may bound, though no test does: a position that a
        match moves on, or a count that goes down and is never negative. Likewise a text that is cut at a match."""
        facts = [variables(step.given) for step in flat.steps if isinstance(step, Havoc) and step.link is None]
        spoken, related = {each for fact in facts for each in fact}, {v for fact in facts if fact[1:] for v in fact}
        group = self._program.groups[flat.original.name]
        for call in (step.call for step in flat.steps if isinstance(step, FlatCall) and step.call.callee in group):
            for parameter, argument in zip(self._flat(call.callee).parameters, call.arguments, strict=True):
                parts = list(subterms([argument])) if argument not in flat.parameters else []
                if argument.type != INT and not any(part.op is SLICE and part.args[0] is parameter for part in parts):
                    continue
                if not (spoken if any(part.op is SUB for part in parts) else related).isdisjoint(parts):
                    yield parameter

    def _facts(self, flat: Flat, passed: set[Term]) -> Iterator[_Part]:
        """A fact goes with the newest variable in it. A link is also kept if that is passed to a risky call."""
        age = dict.fromkeys(flat.parameters, 0)
        for position, step in enumerate(flat.steps, 1):
            if isinstance(step, FlatCall):
                age |= dict.fromkeys(step.results, position)
            elif isinstance(step, Havoc):
                age[step.result] = position
                spoken = variables(step.given)
                newest = max((age[each] for each in spoken), default=0)
                for about in (each for each in spoken if age[each] == newest):
                    self._keep_with(about, step)
                    if step.link is not None and about in passed:
                        yield step

    def _fields(self, name: str) -> list[int]:
        return [index for index in range(len(self._flats[name].values)) if (name, index) in self._kept]

    def _definition(self, flat: Flat) -> Definition:
        kept, results = self._kept, dict[Term, Term]()
        steps: list[Step] = []
        for step in flat.steps:
            if isinstance(step, FlatCall) and step in kept:
                call, callee, fields = step.call, self._flats[step.call.callee], self._fields(step.call.callee)
                result = variable(call.result.data, Tuple(tuple(step.results[index].type for index in fields)))
                passed = zip(callee.parameters, call.arguments, strict=True)
                arguments = tuple(rewrite(argument, results) for parameter, argument in passed if parameter in kept)
                steps.append(replace(call, when=rewrite(call.when, results), arguments=arguments, result=result))
                results |= {step.results[index]: field(result, place) for place, index in enumerate(fields)}
            elif isinstance(step, Raise) and step in kept:
                steps.append(replace(step, when=rewrite(step.when, results)))
            elif isinstance(step, Havoc) and step in kept:
                when, given = rewrite(step.when, results), rewrite(step.given, results)
                steps.append(replace(step, when=when, given=given, may_raise=False))
            elif isinstance(step, Havoc) and step.result in kept:
                steps.append(Havoc(TRUE, step.span, step.result, step.what, may_raise=False))
        value = tuple_(*(rewrite(flat.values[index], results) for index in self._fields(flat.original.name)))
        parameters = tuple(parameter for parameter in flat.parameters if parameter in kept)
        counted = all(term in kept for term in subterms(flat.measure) if term.op is VARIABLE)
        measure = flat.measure if counted else ()
        return replace(flat.original, parameters=parameters, steps=tuple(steps), value=value, measure=measure)
