"""The part of a program that bears on one function, with small helpers written out where they are called."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import replace

from pdefs.obligations.ir.logic import and_
from pdefs.obligations.ir.program import Call, Definition, Function, Guard, Havoc, Program, Step
from pdefs.obligations.ir.terms import FALSE, TRUE, Term, rewrite, subterms, variable

_LARGEST_HELPER = 400


def focus(program: Program, subject: str, entries: Iterable[str], kept: Container[str] = ()) -> Program:
    """The definitions that `entries` can reach. They run as before, but only the guards that `subject` meets stay.
    Those that are `kept` are never written out."""
    entries = list(entries)
    wanted = {definition.name for definition in program.reachable(entries)}
    done: dict[str, Definition] = {}
    helpers: dict[str, Definition] = {}
    for name in (name for name in program.groups if name in wanted):
        original = program.definitions[name]
        steps = [step for step in original.steps if original.owner == subject or not isinstance(step, Guard)]
        done[name] = definition = _inlined(replace(original, steps=tuple(steps)), helpers)
        keep = original.owner == subject or name in kept or program.is_recursive(name) or has_default(program, name)
        if not keep and len(steps) + sum(1 for _ in subterms(terms_of(definition))) <= _LARGEST_HELPER:
            helpers[name] = definition
    return Program({each.name: each for each in Program(done, {}).reachable(entries)}, program.functions)


def has_default(program: Program, name: str) -> bool:
    """Whether, at run time, a call from outside its group gets a default instead of never returning."""
    function = program.functions.get(name)
    return isinstance(function, Function) and function.default is not None


def terms_of(definition: Definition) -> list[Term]:
    """Every condition, fact and argument, and the value."""
    arguments = [argument for call in definition.calls for argument in call.arguments]
    facts = [step.given for step in definition.steps if isinstance(step, Havoc)]
    return [*(step.when for step in definition.steps), *facts, *arguments, definition.value]


def instantiate(step: Step, bindings: dict[Term, Term], under: Term) -> Step:
    """A copy of `step` with `bindings` put in, to run only `under` a condition. Its result is new, and is bound."""
    if isinstance(step, Call | Havoc):
        bindings[step.result] = variable(step.result.data, step.result.type)
        step = replace(step, result=bindings[step.result])
    return _rewritten(step, bindings, under)


def _rewritten(step: Step, bindings: dict[Term, Term], under: Term) -> Step:
    step = replace(step, when=and_(under, rewrite(step.when, bindings)))
    if isinstance(step, Call):
        step = replace(step, arguments=tuple(rewrite(argument, bindings) for argument in step.arguments))
    if isinstance(step, Havoc) and step.given is not TRUE:
        step = replace(step, given=rewrite(step.given, bindings))
    return step


def _inlined(definition: Definition, helpers: Mapping[str, Definition]) -> Definition:
    if not any(call.callee in helpers for call in definition.calls):
        return definition
    steps: list[Step] = []
    bindings: dict[Term, Term] = {}
    for original in definition.steps:
        step = _rewritten(original, bindings, TRUE)
        if isinstance(step, Call) and step.callee in helpers:
            helper = helpers[step.callee]
            inner = dict(zip(helper.parameters, step.arguments, strict=True))
            steps += [instantiate(each, inner, step.when) for each in helper.steps]
            bindings[step.result] = rewrite(helper.value, inner)
        else:
            steps.append(step)
    # A step that never runs still binds its result, which the value may mention.
    kept = [step for step in steps if step.when is not FALSE or isinstance(step, Call | Havoc)]
    return replace(definition, steps=tuple(kept), value=rewrite(definition.value, bindings))
