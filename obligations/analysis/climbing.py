"""What is known, at each point of one function, of the values that it looks up in a table of parents.

    while parent[x] != x:                   `x` is `moving`, and what it becomes is `under` it. So it is nearer
        parent[x] = parent[parent[x]]       to its root than it was, and the write has kept the table a forest.
        x = parent[x]

The table is a forest, so each value has a height: 0 for a root, and otherwise more than that of its parent. A key that
is missing counts as a root. Pointing `x` at what is `under` it leaves every height and every root as it was.
"""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal

Relation = Literal["parent", "under", "level", "kin", "differs", "root", "near", "moving", "absent", "size"]
"""
| of x and y | says | of x | says |
|---|---|---|---|
| `parent` | y is the entry of x | `root` | It is its own entry |
| `under` | They are `kin`, and y is lower or a root | `near` | Its entry is a root |
| `level` | They are `kin`, and y is no higher | `moving` | It is no root |
| `kin` | They have one root | `absent` | It is no key |
| `differs` | They are not equal | `size` | It is the length of the table |
"""
Fact = tuple[Relation, Hashable, Hashable]
"""One about a single value has that twice."""

_OF_ONE = ("root", "near", "moving", "absent", "size")
_PASSING = ("parent", "near", "absent", "size")
"""These do not outlast any write."""
_WEAKER: dict[Relation, Relation] = {"parent": "under", "under": "level", "level": "kin", "root": "near"}
_CHAINS: dict[tuple[Relation, Relation], Relation] = {
    **{("level", "level"): "level", ("kin", "kin"): "kin", ("level", "under"): "under", ("under", "level"): "under"},
    **{("kin", "root"): "under", ("parent", "root"): "near", ("level", "moving"): "moving", ("near", "parent"): "root"},
}


@dataclass(frozen=True)
class Facts:
    """Names are variables, instructions, or marks for what a variable once was. Equal values have one token."""

    tokens: dict[Hashable, Hashable] = field(default_factory=dict)
    facts: frozenset[Fact] = frozenset()

    def holds(self, relation: Relation, one: Hashable, other: Hashable = None) -> bool:
        return (relation, self.tokens.get(one), self.tokens.get(other or one)) in self.facts

    def are_same(self, one: Hashable, other: Hashable) -> bool:
        return one in self.tokens and self.tokens[one] == self.tokens.get(other)

    def is_lower(self, start: Hashable, now: Hashable) -> bool:
        return self.holds("moving", start) and self.holds("under", start, now)

    def named(self, name: Hashable, source: Hashable = None) -> "Facts":
        """With a name for the value of `source`, or for a new one."""
        token = self.tokens.get(source) or object()
        return Facts({**self.tokens, name: token}, self.facts | {("level", token, token), ("kin", token, token)})

    def without(self, names: Iterable[Hashable]) -> "Facts":
        gone = set(names)
        return Facts({name: token for name, token in self.tokens.items() if name not in gone}, self.facts)

    def given(self, relation: Relation, one: Hashable, other: Hashable = None) -> "Facts":
        x, y = self.tokens.get(one), self.tokens.get(other or one)
        return self if x is None or y is None else Facts(self.tokens, _closed({*self.facts, (relation, x, y)}))

    def equating(self, one: Hashable, other: Hashable) -> "Facts":
        if one not in self.tokens or other not in self.tokens:
            return self
        old, new = self.tokens[one], self.tokens[other]
        facts = {(relation, new if x == old else x, new if y == old else y) for relation, x, y in self.facts}
        return Facts({name: new if token == old else token for name, token in self.tokens.items()}, _closed(facts))

    def after_shortcut(self) -> "Facts":
        return Facts(self.tokens, _closed({each for each in self.facts if each[0] not in _PASSING}))

    def after_any_write(self) -> "Facts":
        kept = (
            each for each in self.facts if each[0] == "differs" or (each[0] in ("level", "kin") and each[1] == each[2])
        )
        return Facts(self.tokens, frozenset(kept))

    def common(self, other: "Facts") -> "Facts":
        """Each token becomes the set of its names, so that facts which say the same are equal."""
        groups: dict[tuple[Hashable, Hashable], set[Hashable]] = {}
        for name in self.tokens.keys() & other.tokens.keys():
            groups.setdefault((self.tokens[name], other.tokens[name]), set()).add(name)
        heirs: dict[Hashable, list[tuple[Hashable, frozenset[Hashable]]]] = {}
        for (ours, theirs), names in groups.items():
            heirs.setdefault(ours, []).append((theirs, frozenset(names)))
        facts = frozenset(
            (relation, one, two)
            for relation, x, y in self.facts
            for their_x, one in heirs.get(x, ())
            for their_y, two in heirs.get(y, ())
            if (relation, their_x, their_y) in other.facts and (relation not in _OF_ONE or one == two)
        )
        return Facts({name: frozenset(names) for names in groups.values() for name in names}, facts)


def _closed(facts: set[Fact]) -> frozenset[Fact]:
    while not (found := set(_consequences(facts))) <= facts:
        facts |= found
    return frozenset(facts)


def _consequences(facts: set[Fact]) -> Iterator[Fact]:
    starting: dict[Hashable, list[Fact]] = {}
    for each in facts:
        starting.setdefault(each[1], []).append(each)
    for relation, x, y in facts:
        if relation in _WEAKER:
            yield _WEAKER[relation], x, y
        if relation in ("kin", "differs"):
            yield relation, y, x
        if relation == "parent" and x == y:
            yield "root", x, x
        if relation == "differs" and (("parent", x, y) in facts or {("kin", x, y), ("root", y, y)} <= facts):
            yield "moving", x, x
        for second, _, z in starting.get(y, ()):
            match _CHAINS.get((relation, second)):
                case "root":
                    yield "root", z, z
                case "near" | "moving" as about_x:
                    yield about_x, x, x
                case found if found:
                    yield found, x, z
