"""The shapes that fit what a function does with a value, or failing that its name."""

import re
from collections import deque

from pdefs.solver.hunting.annotations import CALLBACK, Annotations, made_up_stream
from pdefs.solver.hunting.shapes import (
    ANYTHING,
    BOOL,
    BYTES,
    FLOAT,
    INT,
    NONE,
    STR,
    Call,
    Choice,
    Fixed,
    Instance,
    Many,
    Parameter,
    Scalar,
    Shape,
    Table,
    one_of,
    wrapped,
)
from pdefs.solver.hunting.uses import Uses

_STREAM = frozenset("read readline readlines seek tell write close seekable readable flush readinto getvalue".split())  # noqa: SIM905
READS = frozenset(["read", "readline", "recv", "recv_into", "readany", "readexactly"])
_LOGGER = frozenset(["debug", "info", "warning", "warn", "error", "exception", "critical"])
_BINARY = re.compile(r"bytes|blob|buf|raw|binary|packet|wire|octets|substrate|payload")
_NAMES = (
    (r"(^|_)(path|filename|dir|directory|folder)$", "path"),
    (r"pattern|regex|^re$", "pattern"),
    (r"(^|_)(text|string|name|s|line|source|src|word|content|key|prefix|suffix|sep|label|title|id)$", "str"),
    (r"(^|_)(n|i|k|size|count|length|len|index|idx|pos|offset|start|end|limit|width|depth|level|num|number)$", "int"),
    (r"(^|_)(func|fn|f|callback|function|job|action)$", "callable"),
    (r"(^|_)(data|buf|buffer|blob|raw)$", "text"),
    (r"s$", "iterable"),
)


class Fitter(Annotations):
    def used(self, uses: Uses, offered: list[Shape] | None = None, depth: int = 0) -> Shape:
        """`offered` is what callers pass."""
        declared = [each for scope, node in uses.declared[:4] if (each := self.annotated(scope, node))]
        if declared:
            return declared[0]
        tested = [each for scope, node in uses.tested[:4] if (each := self.annotated(scope, node))]
        options = [*(offered or ()), *(self._fitting(uses, depth) if depth < 3 else ()), *tested]
        is_sure = len(options) == 1 or _is_binary(uses)
        return one_of(options, is_guess=not is_sure) if options else ANYTHING

    def _fitting(self, uses: Uses, depth: int) -> list[Shape]:
        votes = uses.votes.copy()
        if not uses.attributes and not any(count for kind, count in votes.items() if kind not in ("tested", "key")):
            votes[suggested(uses.names)] += 1
        if votes["path"] or votes["pattern"]:
            return [Scalar(str, "path" if votes["path"] else "pattern")]
        if votes["callable"] and all(name.startswith("_") for name in uses.attributes):
            return [CALLBACK]
        if uses.attributes:
            return self._with_attributes(uses, depth)
        if votes["iterator"]:
            return [Many(self._item(uses, depth), "iter({})")]
        has_keys = votes["indexed"] and (votes["container"] or uses.member("key").votes["str"]) and not votes["sliced"]
        if uses.keys or has_keys:
            return [self._table(uses, depth)]
        if votes["text"] or votes["str"] + votes["bytes"] >= max(votes["int"], 1):
            return _texts(uses)
        if any(votes[kind] for kind in ("sliced", "indexed", "sized", "iterable", "container")):
            return self._sequence(uses, depth)
        for count in range(2, 6):
            if votes[f"tuple of {count}"]:
                return [Call("({})", (Parameter("", INT),) * count)]
        if votes["float"] or votes["int"] or votes["number"]:
            return [FLOAT, INT] if votes["float"] else [INT] if votes["int"] > votes["number"] else [INT, FLOAT]
        return [BOOL] if votes["bool"] or votes["tested"] else []

    def _with_attributes(self, uses: Uses, depth: int) -> list[Shape]:
        attributes = uses.attributes

        def fits(kind: type) -> bool:
            return all(hasattr(kind, name) for name in attributes)

        if attributes <= _LOGGER:
            return [Fixed(self.namer.outside("logging.getLogger") + "()")]
        is_awaited = any(each.member("()").votes["awaited"] for each in list(uses.members.values()))
        if attributes <= _STREAM | {"truncate", "readexactly", "at_eof", "buffer", "encoding"}:
            return [self.reader()] if is_awaited else [self.stream(each) for each in _texts(uses)[::-1]]
        if fits(int):
            return [INT]
        if texts := [Scalar(kind) for kind in (str, bytes) if fits(kind)]:
            return [each for each in _texts(uses) if each in texts] or [texts[0]]
        if fits(list) or (fits(set) and not fits(dict)):
            return [Many(self._item(uses, depth), "{}" if fits(list) else "set({})")]
        if fits(dict):
            return [self._table(uses, depth)]
        if fits(deque):
            return [Many(self._item(uses, depth), self.namer.outside("collections.deque") + "({})")]
        if fits(re.Pattern):
            return [wrapped(self.namer.outside("re.compile") + "({})", Scalar(str, "pattern"))]
        classes: list[Shape] = [Instance(each) for each in self.index.classes_with(attributes)[:4]]
        return [*classes, made_up_stream(is_awaited)] if attributes & READS else classes or [self._made_up(uses, depth)]

    def _sequence(self, uses: Uses, depth: int) -> list[Shape]:
        votes, items, many = uses.votes, uses.member("[]"), Many(self._item(uses, depth))
        if votes["mutable"] or items.attributes or items.members.get("[]") or items.declared or items.votes["iterable"]:
            may_be_table = votes["indexed"] and not votes["sliced"] and not votes["sized"]
            return [many, self._table(uses, depth)] if may_be_table else [many]
        if +uses.flavour():
            return [*_texts(uses), Many(_texts(uses)[0])]
        return [BYTES] if _is_binary(uses) else [many, BYTES if items.votes["int"] else STR]

    def _item(self, uses: Uses, depth: int) -> Shape:
        return self.used(uses.members.get("[]", Uses()), None, depth + 1)

    def _table(self, uses: Uses, depth: int) -> Shape:
        if uses.keys:
            fields = {key: self.used(each, None, depth + 1) for key, each in uses.keys.items() if key.isidentifier()}
            return Call("dict({})", tuple(Parameter(key, each, True, True) for key, each in fields.items()))
        key, item = STR if uses.flavour()["str"] else INT, self._item(uses, depth)
        return Table(key, item if item != ANYTHING else Choice((key, Many(key)), is_guess=True))

    def _made_up(self, uses: Uses, depth: int) -> Shape:
        """An object from outside the project, which has what is asked of it and keeps giving the same answers."""
        members = []
        for name in sorted(uses.attributes):
            member = uses.members[name]
            if member.votes["callable"]:
                result = member.member("()")
                answer = self.used(result, None, depth + 1) if result.votes or result.members else NONE
                template = "answering({}, awaited=True)" if result.votes["awaited"] else "answering({})"
                members.append(Parameter(name, wrapped(template, answer), by_name=True))
            else:
                members.append(Parameter(name, self.used(member, None, depth + 1), by_name=True))
        return Call("outside({})", tuple(members), is_improvised=True)


def _is_binary(uses: Uses) -> bool:
    return any(map(_BINARY.search, uses.names))


def _texts(uses: Uses) -> list[Shape]:
    """Of text and bytes, those that it may be or give."""
    flavour = uses.flavour()
    is_named_so = _is_binary(uses) and (not flavour["str"] or (uses.attributes and uses.attributes <= _STREAM))
    return [BYTES] if is_named_so or flavour["bytes"] > flavour["str"] else [STR] if flavour["str"] else [STR, BYTES]


def suggested(spellings: list[str]) -> str:
    return next((kind for name in spellings for pattern, kind in _NAMES if re.search(pattern, name.lower())), "")
