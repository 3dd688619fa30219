"""What a verdict takes for granted: gathered from the code that it is about, and inherited from callees."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from pdefs.obligations.ir.program import Definition, Function, Havoc, Program
from pdefs.obligations.ir.terms import FALSE
from pdefs.report import Assumption, AssumptionKind

_MOST_INHERITED = 4
_NESTED = {"[]": "containers", "/": "folders"}
_SUMMED_UP = {
    AssumptionKind.RETURNS: "the calls that leave the project in {} return or raise",
    AssumptionKind.CALLEE: "the undecided functions that are called in {} end",
    AssumptionKind.FINITE: "the iterables and streams from outside that are read in {} end",
    AssumptionKind.ACYCLIC: "the links that are followed in {} never lead back",
    AssumptionKind.TYPE: "the unannotated parameters in {} have the types that their uses suggest",
    AssumptionKind.CLOSED: "no code outside the project overrides the methods or writes the fields used in {}",
    AssumptionKind.OPAQUE: "the @opaque functions that are called in {} are pure and total",
}


@dataclass(frozen=True)
class Premise:
    """An assumption, with the file that its line is in. If it is inherited, `through` is the title of the callee,
    and `call` the line that leads there, in the file of the function that inherits it."""

    assumption: Assumption
    path: str
    through: str = ""
    call: int = 0

    def seen_from(self, path: str) -> Assumption:
        """For a report on the file `path`, whose lines are the only ones that it can point at."""
        if self.path == path:
            return self.assumption
        text = f"{self.assumption.text} ({self.path}:{self.assumption.line})"
        return Assumption(self.assumption.kind, text, self.call)


def path_of(program: Program, definition: Definition, otherwise: str) -> str:
    owner = program.functions.get(definition.owner)
    return owner.path if isinstance(owner, Function) else otherwise


def title_of(program: Program, name: str) -> str:
    function = program.functions.get(name)
    return (function.title or name) if function else name


def ways_in(program: Program, function: Function, entries: Iterable[str]) -> dict[str, tuple[str, int]]:
    """For each definition that `function` or its `entries` reach, the callee and the line by which the function's own
    code is left for it. For its own code, that is no callee."""
    found = {function.name: ("", function.span.line)}
    for definition in program.reachable([function.name]):
        for call in definition.calls:
            owner = program.definitions[call.callee].owner
            way = (title_of(program, owner), call.span.line)
            inside = definition.owner == function.name
            found.setdefault(
                call.callee, ("", 0) if owner == function.name else way if inside else found[definition.name]
            )
    for definition in program.reachable(entries):
        found.setdefault(definition.name, (title_of(program, definition.owner), function.span.line))
    return found


def gathered(
    program: Program, function: Function, ways: Mapping[str, tuple[str, int]], ending: Iterable[Definition]
) -> Iterator[Premise]:
    """Those of the definitions in `ways`. That outside code returns matters only in those that have to be `ending`."""
    must_end = {definition.name for definition in ending}
    for name, (through, line) in ways.items():
        definition = program.definitions[name]
        owner, path = program.functions.get(definition.owner), path_of(program, definition, function.path)
        havocs = [step for step in definition.steps if isinstance(step, Havoc) and step.when is not FALSE]
        found = [each for step in havocs if step.link is None for each in step.assumes]
        for each in [*(owner.assumptions if isinstance(owner, Function) else ()), *found]:
            if name in must_end or each.kind is not AssumptionKind.RETURNS:
                yield Premise(each, path, through, line)


def summed_up(premises: Iterable[Premise], path: str) -> tuple[Premise, ...]:
    """Each once, and one for all the inherited ones of a kind if they are many. No kind is lost."""
    distinct: dict[tuple[AssumptionKind, str], Premise] = {}
    for each in sorted(premises, key=lambda premise: bool(premise.through)):
        distinct.setdefault((each.assumption.kind, each.assumption.text), each)
    found = [each for each in distinct.values() if not each.through]
    for kind in AssumptionKind:
        inherited = [each for each in distinct.values() if each.through and each.assumption.kind is kind]
        if len(inherited) > _MOST_INHERITED:
            text = _SUMMED_UP[kind].format(_some(list(dict.fromkeys(f"`{each.through}`" for each in inherited))))
            inherited = [replace(inherited[0], assumption=Assumption(kind, text, inherited[0].call), path=path)]
        found += inherited
    return tuple(found)


def assumptions(program: Program, function: Function, entries: Iterable[str]) -> tuple[Assumption, ...]:
    """Those of a verdict that follows every call, and uses no link."""
    ways = ways_in(program, function, entries)
    found = gathered(program, function, ways, program.reachable(ways))
    return tuple(each.seen_from(function.path) for each in summed_up(found, function.path))


def acyclic(links: Iterable[str]) -> str:
    """The words for taking these links as acyclic."""
    attributes = [f"`.{link}`" for link in sorted(links) if link not in _NESTED]
    ways = [f"following {_some(attributes, len(attributes))} from object to object"] if attributes else []
    ways += [f"going down into nested {kind}" for link, kind in _NESTED.items() if link in links]
    return f"{', or '.join(ways)}{',' if len(ways) > 1 else ''} never comes back"


def _some(names: Sequence[str], most: int = 4) -> str:
    *rest, last = names if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1} more"]
    return f"{', '.join(rest)} and {last}" if rest else last
