"""Lists, strings and trees."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Link:
    value: int
    rest: Link | None


# terminates: proved
def count_links(chain: Link | None) -> int:
    return 0 if chain is None else 1 + count_links(chain.rest)


# terminates: refuted
# domain: chain is None
# help: none
def count_links_forever(chain: Link | None) -> int:
    return 0 if chain is None else 1 + count_links_forever(Link(0, chain.rest))


# terminates: proved
def distinct(values: list[int]) -> int:
    if not values:
        return 0
    return 1 + distinct([value for value in values[1:] if value != values[0]])


# terminates: refuted
def distinct_keeps_the_first(values: list[int]) -> int:
    if not values:
        return 0
    return 1 + distinct_keeps_the_first([value for value in values if value == values[0]])


# terminates: proved
# no-crash: refuted last_of([])
def last_of(values: list[int]) -> int:
    return last_of(values[1:]) if len(values) > 1 else values[0]


# terminates: proved
def first_space(text: str) -> int:
    i = 0
    while i < len(text) and text[i] != " ":
        i += 1
    return i


# terminates: refuted chunks('a', 0)
def chunks(text: str, size: int) -> int:
    count = 0
    while text and size >= 0:
        text = text[size:]
        count += 1
    return count


# terminates: proved
def is_sorted(values: list[int]) -> bool:
    i = 1
    while i < len(values):
        if values[i - 1] > values[i]:
            return False
        i += 1
    return True


@dataclass(frozen=True)
class Branching:
    label: int
    kids: list[Branching]


# terminates: proved
def with_a_stack(tree: Branching) -> None:
    stack = [tree]
    while stack:
        stack.extend(stack.pop().kids)


# terminates: refuted
def pushes_itself_again(tree: Branching) -> None:
    stack = [tree]
    while stack:
        node = stack.pop()
        stack.extend([*node.kids, node])


# terminates: proved
def collects_labels(tree: Branching, labels: list[int]) -> None:
    labels.append(tree.label)
    for kid in tree.kids:
        collects_labels(kid, labels)


# terminates: proved
def past_a_constant_of_no_length(s: str) -> int:
    count = 0
    while s:
        s = s[1:]
        for _ in "ab" * 0:
            count += 1
    return count
