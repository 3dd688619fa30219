"""Which functions are reported on, and which are judged through their callers."""

import ast
from collections.abc import Mapping
from dataclasses import replace

from pdefs.obligations.frontend.scopes import Source
from pdefs.obligations.frontend.translator import Translator
from pdefs.obligations.ir.graphs import reachable
from pdefs.obligations.ir.program import Function, Program, Unsupported
from pdefs.report import Problem


def with_roles(
    program: Program, translator: Translator, sources: Mapping[str, Source]
) -> dict[str, Function | Unsupported]:
    callers: dict[str, list[str]] = {}
    for definition in program.definitions.values():
        for call in definition.calls:
            callers.setdefault(program.definitions[call.callee].owner, []).append(definition.owner)
    repeating = [each.owner for each in program.definitions.values() if each.is_loop or program.is_recursive(each.name)]
    repeating += [name for name, source in sources.items() if translator.mentions.may_repeat(source)]
    checked = set(
        reachable(callers, [*repeating, *(name for name, each in program.functions.items() if each.decorated)])
    )
    refused = [each.node for each in translator.failures] + translator.module_level_code
    exposed = {getattr(node, "id", getattr(node, "attr", "")) for root in refused for node in ast.walk(root)}

    def is_internal(name: str) -> bool:
        source = sources[name]
        short = source.node.name
        hidden = translator.is_closure(source) or (
            short.startswith("_") and not short.endswith("__") and source.owner is None
        )
        only_called = source not in translator.escaping and short not in exposed and len(translator.bodies[source]) == 1
        return hidden and only_called and not program.functions[name].decorated

    inward = {name: found for name, found in callers.items() if is_internal(name)}
    described: dict[str, Function | Unsupported] = {}
    for name, function in program.functions.items():
        if isinstance(function, Function):
            entries = tuple(each for each in reachable(inward, [name]) if each not in inward)
            function = replace(function, checked=name in checked, callers=entries if name in inward else ())
            if not function.callers and len(program.definitions[name].parameters) > len(function.parameters):
                problem = Problem(
                    function.span.line, function.span.column, "not supported: a nested function that is used as a value"
                )
                function = Unsupported(name, function.span, problem, checked=function.checked)
        described[name] = function
    return {
        name: replace(f, callers=())
        if isinstance(f, Function) and not all(isinstance(described[c], Function) for c in f.callers)
        else f
        for name, f in described.items()
    }
