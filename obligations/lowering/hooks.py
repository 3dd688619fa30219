"""Looks through a `__getattr__`, for a caller whose object has been through its constructor.

    def __getattr__(self, name):                On the blank object that `copy` makes, `self.raw` runs this again, for
        return getattr(self.raw, name)          ever. On any other it ends, if `.raw` does not lead back.

So such a method is often refuted, and still a sound thing to call. Its caller rests on what it runs instead.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

from pdefs.obligations import premises
from pdefs.obligations.analysis.things import Foreign
from pdefs.obligations.flow.language import Call, GetAttr, Instruction, Load, Loop
from pdefs.obligations.lowering.units import Unit
from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Def
from pdefs.report import Assumption, AssumptionKind


@dataclass
class Run:
    """The functions that have to end, and what is assumed beside that."""

    functions: dict[Def, None] = field(default_factory=dict)
    assumes: list[Assumption] = field(default_factory=list)


def seen_through(b: Unit, functions: Iterable[Def]) -> Run:
    """What it takes for the instruction to run these."""
    found = Run()
    for each in functions:
        inner = _instead_of(b, each) if _is_hook(each) and _reads_by_name(b, b.instruction) else None
        found.functions |= inner.functions if inner else {each: None}
        found.assumes += inner.assumes if inner else []
    return found


def _is_hook(function: Def) -> bool:
    return function.method_of is not None and function.name.endswith(".__getattr__")


def _reads_by_name(b: Unit, step: Instruction) -> bool:
    callees = b.known.analysis.things(step.callee) if isinstance(step, Call) else ()
    called = {each.name if isinstance(each, Foreign) else "" for each in callees}
    return isinstance(step, GetAttr) or (bool(called) and called <= {"builtins.getattr", "builtins.hasattr"})


def _instead_of(b: Unit, first: Def) -> Run | None:
    """None unless all that it does to other hooks is to hand the name down its own fields."""
    analysis, plan, line = b.known.analysis, b.translator.plan, b.span.line
    found, links, hooks = Run(), set[str](), [first]
    for hook in hooks:
        if not _is_ready_for(b, hook):
            return None
        for step in plan.instructions(hook):
            site = analysis.site(step)
            if isinstance(step, Loop) or site.drains:
                return None
            if site.outside:
                text = f"the calls by which `{hook.name}` leaves the project return"
                found.assumes.append(Assumption(AssumptionKind.RETURNS, text, line))
            for callee in (each.function for each in site.targets):
                if not _is_hook(callee):
                    # A short way back to the hook is for one proof to follow, and is never assumed to end.
                    if callee in plan.group(hook) and not plan.is_too_entangled(hook):
                        return None
                    found.functions[callee] = None
                elif link := _delegated_down(b, hook, step):
                    links.add(link)
                    hooks += [callee] if callee not in hooks else []
                elif not _is_own_field(b, hook, step):
                    return None
    if links:
        found.assumes.append(Assumption(AssumptionKind.ACYCLIC, premises.acyclic(links), line))
        writes = b.known.effects_of(hooks)
        if analysis.may_be_cyclic(frozenset(links)) or any(writes.relinks(None, each) for each in links):
            return None
    return found


def _is_ready_for(b: Unit, hook: Def) -> bool:
    """Whether it is a plain method, and the reader none of those that may run while its object is being made."""
    made, reader = hook.method_of, b.function
    while reader and not reader.method_of:
        reader = reader.enclosing
    home = reader.method_of if reader and b.known.analysis.may_see_blank(reader) else None
    assert made is not None
    is_at_home = home is not None and (made in names.order(home) or home in names.order(made))
    is_odd = hook.decorators or b.known.flows.of(hook).problem
    return not is_at_home and not is_odd


def _is_own_field(b: Unit, hook: Def, step: Instruction) -> bool:
    """Whether it reads from `self` what the constructor has set."""
    if not isinstance(step, GetAttr) or not isinstance(step.owner, Load):
        return False
    is_self = step.owner.variable in hook.parameters[:1] and len(step.owner.variable.bindings) == 1
    return is_self and b.known.analysis.is_set_first(b.known.analysis.things(step.owner), step.name)


def _delegated_down(b: Unit, hook: Def, step: Instruction) -> str | None:
    """For `getattr(self.raw, name)`, the attribute `raw`."""
    if not isinstance(step, Call) or not step.arguments or not _reads_by_name(b, step):
        return None
    inner = step.arguments[0].value
    return inner.name if isinstance(inner, GetAttr) and _is_own_field(b, hook, inner) else None
