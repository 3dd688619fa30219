"""The part of the standard library that interpreted code may use: one file for each group of modules.

A real function is listed only if it is pure, and bounded in time and space by the checks on its arguments. Nothing
listed touches a file, the network, a clock or chance. Whatever is not listed is an unknown value.
"""

from pdefs.obligations.machine.calls import Caller
from pdefs.obligations.machine.library import (
    builtin,
    classes,
    containers,
    declarations,
    iterators,
    numeric,
    paths,
    patterns,
    streams,
    system,
    text,
    typing_forms,
)
from pdefs.obligations.machine.library.registry import Library

_PARTS = (
    builtin,
    classes,
    containers,
    declarations,
    iterators,
    numeric,
    paths,
    patterns,
    streams,
    system,
    text,
    typing_forms,
)


def library_for(caller: Caller, texts: list[str]) -> Library:
    library = Library(caller, texts)
    for part in _PARTS:
        part.register(library)
    return library
