"""What a run wanted to see: the constants that it compared its input with, and texts that its patterns match."""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from random import Random
from typing import Any

from pdefs.obligations.machine.library.patterns import parsed
from pdefs.solver.hunting.index import last_name

_LONGEST = 24
_TAKE_NO_INPUT = {
    "pack",
    "unpack",
    "unpack_from",
    "Struct",
    "encode",
    "decode",
    "hasattr",
    "getattr",
    "debug",
    "warning",
}
_CATEGORIES = {"DIGIT": "1", "SPACE": " ", "WORD": "a", "NOT_DIGIT": "a", "NOT_SPACE": "a", "NOT_WORD": "-"}


@dataclass
class Hints:
    """Dictionaries stand for ordered sets."""

    words: dict[str, None] = field(default_factory=dict)
    """Bytes are kept as Latin-1."""
    numbers: dict[int | float, None] = field(default_factory=dict)
    keys: dict[Any, None] = field(default_factory=dict)
    """What was looked up in a dictionary."""
    swaps: dict[tuple[Any, Any], None] = field(default_factory=dict)
    """A value that was seen, and one that it was compared with."""

    def add(self, value: Any) -> Any:
        kind = type(value)
        if (kind is str or kind is bytes) and len(value) <= _LONGEST:
            word = value if kind is str else value.decode("latin-1")
            if word:
                self.words[word] = None
            return word
        if (kind is int or kind is float) and abs(value) < 2**64:
            self.numbers[value] = None
            return value
        return None

    def add_constants(self, function: ast.AST) -> None:
        """Those of a function, but for its messages."""
        todo = [function]
        for node in todo:
            if isinstance(node, ast.Constant):
                self.add(node.value)
            elif isinstance(node, ast.Call) and last_name(node.func) in _TAKE_NO_INPUT:
                todo += [node.func, *(each for each in node.args if not isinstance(each, ast.Constant))]
            elif not isinstance(node, ast.Raise | ast.JoinedStr | ast.arg) and not _is_text(node):
                todo += ast.iter_child_nodes(node)

    def add_compared(self, compared: list[tuple[Any, Any]]) -> None:
        """The last count most: they are nearest to where the run ended, and furthest from the constructors."""
        for left, right in {(id(left), id(right)): (left, right) for left, right in compared[-150:]}.values():
            if type(left) is re.Pattern:
                self.words.update(dict.fromkeys(samples(left)))
                continue
            for key, table in (left, right), (right, left):
                if type(table) is dict and len(table) < 5 and (type(key) is str or type(key) is int):
                    self.keys[key] = None
            wanted, kind = [right], type(right)
            if kind is tuple or kind is list or kind is dict:
                wanted = list(islice(right, 12))
            elif kind is set or kind is frozenset:
                wanted = sorted((each for each in islice(right, 40) if type(each) in (str, bytes, int)), key=repr)
            elif (
                (kind is str or kind is bytes)
                and len(right) > 1
                and (type(left) is int or (type(left) is kind and len(left) == 1))
            ):
                wanted += list(right[:12])
            seen = self.add(left) if type(left) is not str and type(left) is not bytes else Hints().add(left)
            for other in map(self.add, wanted):
                if seen is not None and type(other) is type(seen) and other != seen:
                    self.swaps[seen, other] = None
            if type(left) is kind and kind in (str, bytes) and 1 < len(left) == len(right) <= _LONGEST:
                # The constant may stand on the left, as in `b"AA" <= key`.
                self.swaps[Hints().add(right), seen] = None


def _is_text(node: ast.AST) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


@lru_cache(maxsize=512)
def samples(pattern: re.Pattern[Any]) -> tuple[str, ...]:
    """Some texts that the pattern may match, and the characters that it singles out."""
    tree, random, marks = parsed(pattern), Random(0), list[str]()
    texts = ["".join(_sample(tree, random, marks)) for _ in range(6)]
    return tuple(each for each in dict.fromkeys([*texts, *marks[:12]]) if 0 < len(each) <= _LONGEST)


def _sample(items: Any, random: Random, marks: list[str]) -> Iterator[str]:
    for kind, value in items:
        match str(kind):
            case "LITERAL":
                marks += [] if chr(value).isalnum() or chr(value) in marks else [chr(value)]
                yield chr(value)
            case "NOT_LITERAL":
                marks += [] if chr(value) in marks else [chr(value)]
                yield "a"
            case "ANY":
                yield "a"
            case "RANGE":
                yield chr(value[0])
            case "CATEGORY":
                yield _CATEGORIES.get(str(value).removeprefix("CATEGORY_"), "a")
            case "IN" if str(value[0][0]) == "NEGATE":
                yield "a" if "a" not in "".join(_sample(value[1:], random, marks)) else "-"
            case "IN":
                yield from _sample([random.choice(value)], random, marks)
            case "BRANCH":
                yield from _sample(random.choice(value[1]), random, marks)
            case "SUBPATTERN":
                yield from _sample(value[-1], random, marks)
            case "ATOMIC_GROUP":
                yield from _sample(value, random, marks)
            case "MAX_REPEAT" | "MIN_REPEAT" | "POSSESSIVE_REPEAT":
                for _ in range(min(max(value[0], random.randrange(2)), _LONGEST)):
                    yield from _sample(value[2], random, marks)
