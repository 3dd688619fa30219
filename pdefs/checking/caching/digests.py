"""Digests of programs and of endings, which are the same in any process and wherever in its file the code stands.

Variables are numbered as they occur, callees go by their position in the program, and lines are set apart. Dataclasses
are written field by field, so a field that the IR gains is covered, and a value of an unknown kind is a fault.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, fields
from enum import Enum
from functools import cache
from hashlib import blake2b
from typing import Any

from pdefs.checking.caching.moving import LINE_FIELDS, LINE_IN_TEXT
from pdefs.obligations.ir.program import Definition, Program
from pdefs.obligations.ir.terms import Term, subterms
from pdefs.obligations.ir.types import Class, Type, parts
from pdefs.obligations.project.scopes import Project

_VARIANT = re.compile(r"#[0-9]+")
"""The variants of a function are numbered in the order in which they happen to be translated."""
_NAMES = frozenset([("Definition", "name"), ("Call", "callee"), ("Guard", "callee")])


@dataclass(frozen=True)
class Digest:
    text: str
    lines: tuple[int, ...] = ()


def combined(digests: Iterable[Digest]) -> Digest:
    listed = list(digests)
    return Digest(hashed(each.text for each in listed), tuple(line for each in listed for line in each.lines))


def of_project(project: Project) -> str:
    """Of the texts, and of what each import was found to mean, so that a new or a deleted file counts too."""
    facts = (
        (m.name, m.path, m.is_package, [(name, each.path) for name, each in (*m.imported.items(), *m.children.items())])
        for m in project.modules
    )
    return hashed([*map(repr, facts), *(each.text for each in project.modules)])


def hashed(texts: Iterable[str]) -> str:
    return blake2b("\0".join(texts).encode("utf-8", "surrogatepass"), digest_size=16).hexdigest()


class Digests:
    """Each part is digested once, however many programs share it."""

    def __init__(self) -> None:
        self._known: dict[object, Digest] = {}
        self._types: dict[Type, str] = {}

    def of_program(self, program: Program) -> Digest:
        if program not in self._known:
            positions = {name: position for position, name in enumerate(program.definitions)}
            calls = [[positions[name] for name in callees] for callees in program.callees.values()]
            found = [Digest(repr((calls, program.narrowed is None))), *map(self.of, program.definitions.values())]
            found += (self.of(each, program.definitions.get(name)) for name, each in program.functions.items())
            found += [self.of_program(program.structural)] if program.structural else []
            self._known[program] = combined(found)
        return self._known[program]

    def of(self, value: object, over: Definition | None = None) -> Digest:
        """Its terms may speak of the parameters of the definition `over`."""
        if (key := (value, over)) not in self._known:
            writer = _Writer(self)
            writer.write(over.parameters if over else ())
            writer.write(value)
            # Within a definition, which steps share a line can show in the words of a verdict.
            shape = [each - writer.own_lines[0] for each in writer.own_lines] if isinstance(value, Definition) else []
            self._known[key] = Digest(hashed([*writer.words, repr(shape)]), (*writer.own_lines, *writer.lines))
        return self._known[key]

    def of_type(self, whole: Type) -> str:
        if whole not in self._types:
            found, words = [whole], []
            for each in found:
                found += dict.fromkeys(part for part in parts(each) if part not in found)
                own = (each.name, each.constant, *each.fields) if isinstance(each, Class) else _label(each)
                words.append(repr((type(each).__name__, own, [found.index(part) for part in parts(each)])))
            self._types[whole] = hashed(words)
        return self._types[whole]


def _label(type_: Type) -> list[str]:
    return [each for each in vars(type_).values() if isinstance(each, str)]


@cache
def _places(kind: Any) -> list[tuple[str, str]]:
    return [(kind.__name__, each.name) for each in fields(kind)]


class _Writer:
    def __init__(self, digests: Digests) -> None:
        self._digests = digests
        self._terms: dict[Term, str] = {}
        self.words: list[str] = []
        self.own_lines: list[int] = []
        """Those of spans."""
        self.lines: list[int] = []

    def write(self, value: Any, place: tuple[str, str] = ("", "")) -> None:
        if isinstance(value, Term):
            self.words.append(self._terms.get(value) or self._term(value))
        elif place in LINE_FIELDS:
            (self.own_lines if place[0] == "Span" else self.lines).append(value)
        elif value is None or isinstance(value, int | Enum):
            self.words.append(repr(value))
        elif isinstance(value, str):
            self.lines += map(int, LINE_IN_TEXT.findall(value))
            self.words.append(repr(LINE_IN_TEXT.sub("\0", _VARIANT.sub("", value) if place in _NAMES else value)))
        elif isinstance(value, tuple | frozenset):
            self.words.append(f"({len(value)}")
            for each in value if isinstance(value, tuple) else sorted(value):
                self.write(each)
        elif hasattr(value, "__dataclass_fields__"):
            self.words.append(type(value).__name__)
            kind: Any = type(value)
            for each in _places(kind):
                self.write(getattr(value, each[1]), each)
        else:
            raise TypeError(f"a {type(value).__name__} has no digest")

    def _term(self, root: Term) -> str:
        """Each term is written once, and then goes by its number. That also tells two variables apart."""
        known = self._terms
        for term in subterms([root], known):
            data = hex(term.data) if type(term.data) is int else repr(term.data)
            arguments = "".join([known[each] for each in term.args])
            self.words.append(f"{term.op.name} {term.op.text} {data} {self._digests.of_type(term.type)} {arguments}")
            known[term] = f"@{len(known)}"
        return known[root]
