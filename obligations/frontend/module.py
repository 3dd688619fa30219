"""A whole module as a `Program`."""

from dataclasses import replace
from functools import cache

from pdefs.obligations.frontend import conditions
from pdefs.obligations.frontend.descriptions import describe
from pdefs.obligations.frontend.errors import UnsupportedError
from pdefs.obligations.frontend.roles import with_roles
from pdefs.obligations.frontend.scopes import Source
from pdefs.obligations.frontend.translator import Translator, translator_for
from pdefs.obligations.ir.program import Function, Program, Unsupported


def lower(source: str, path: str = "<source>") -> Program:
    """Reads a module without running it. Raises `SourceError` if it cannot be parsed."""
    narrowed = cache(lambda: _program(translator_for(source, path, narrow=True)))
    return replace(_program(translator_for(source, path)), narrowed=narrowed)


def _program(translator: Translator) -> Program:
    # Of two functions with one name, the later is the one that callers get.
    sources = {each.name: each for each in translator.sources if not translator.decorations(each).of_kind("opaque")}
    for each in sources.values():
        if each not in translator.bodies and each not in translator.failures:
            _start(translator, each)
    functions: dict[str, Function | Unsupported] = {}
    while len(functions) < len(sources):
        functions = {name: describe(translator, each) for name, each in sources.items()}
        if not translator.is_settled:
            translator.settle()
            functions = {}
    bodies = [body for each, group in translator.bodies.items() if each not in translator.failures for body in group]
    program = Program({definition.name: definition for body in bodies for definition in body.definitions}, functions)
    return replace(program, functions=with_roles(program, translator, sources))


def _start(translator: Translator, source: Source) -> None:
    try:
        if not translator.is_reachable_by_name(source):
            raise UnsupportedError(source.node, "a function whose name is, or may be, bound to something else")
        conditions.guard(translator, source)
        translator.body(source)
    except UnsupportedError as error:
        translator.fail(source, error)
    translator.settle()
