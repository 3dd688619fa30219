"""Makes a part of a small call grow with a scale: a number, a repeated text, a sorted list, a chain of objects.

parse('a')    becomes    parse('(' * SCALE)    which `at_scale` writes as    parse('(' * 1000)
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from pdefs.solver.hunting.building import Builder
from pdefs.solver.hunting.shapes import (
    Call,
    Choice,
    Fixed,
    Instance,
    Many,
    Recipe,
    Scalar,
    Shape,
    Table,
    literal,
)

SCALE = "\ue000"
"""No recipe has this character otherwise, because strings are written in ASCII."""
_SCALED = re.compile(rf"{SCALE}([+-]\d+)?")
_INNER = "\ue001"
_BRACKETS = {"(": ")", "[": "]", "{": "}", "<": ">"}
_MOST_WORDS = 12


def at_scale(text: str, scale: int) -> str:
    return _SCALED.sub(lambda found: str(scale + int(found[1] or 0)), text)


def fixed(node: Recipe, text: str) -> Recipe:
    return Recipe(node.shape, Fixed(text))


class Pump:
    def __init__(self, builder: Builder) -> None:
        self._builder = builder

    def ways(self, node: Recipe) -> list[Recipe]:
        """What can grow in the place of `node`, the likeliest first."""
        form = node.form
        texts = [*self._chains(node)]
        if isinstance(form, Scalar):
            texts += self._scalars(form, node.value)
        elif isinstance(form, Many):
            texts = [*(form.template.replace("{}", each) for each in self._lists(node, form)), *texts]
        elif isinstance(form, Table):
            texts += self._tables(form)
        return [fixed(node, text) for text in dict.fromkeys(texts)]

    def built_up(self, recipe: Recipe) -> Iterator[Recipe]:
        """For a method, its object after a public call has been made again and again: a stack, or a lopsided tree."""
        _, steps, call = recipe.parts
        if steps is None or call is None or "{it}" not in call.text():
            return
        others = _options(steps.form.item) if isinstance(steps.form, Many) else []
        for step in [*(self._builder.make(each, plain=True) for each in others), call]:
            scalars = [(path, each) for path, each in step.walk() if isinstance(each.form, Scalar)][:1]
            texts = {int: ("i", "-i"), str: ("'a' * i",)}
            varied = [
                step.put(path, fixed(each, text)) for path, each in scalars for text in texts.get(type(each.value), ())
            ]
            for each in [step, *varied]:
                again = fixed(each, f"[{each.text()} for i in range({SCALE})]")
                yield recipe.put((1,), Recipe(steps.shape, Many(again.form), parts=(again,)))

    def pairs(self, recipe: Recipe) -> Iterator[Recipe]:
        """For a call on two integers, neighbouring Fibonacci numbers: remainders fall most slowly from those."""
        call = recipe.parts[2]
        if call and isinstance(call.form, Call) and [_admits(each, int) for each in _inner(call)] == [True, True]:
            reduce = self._builder.guesser.namer.outside("functools.reduce")
            pair = f"*{reduce}(lambda p, _: (p[0] + p[1], p[0]), range({SCALE}), (1, 1))"
            yield recipe.put((2,), fixed(call, call.form.template.replace("{}", pair)))

    def _scalars(self, form: Scalar, value: object) -> Iterator[str]:
        if form.kind is int:
            yield from (SCALE, f"{SCALE}-1", f"-{SCALE}", f"2**{SCALE}", f"10**{SCALE}")
            numbers = [each for each in self._builder.own.numbers if isinstance(each, int) and each > 20]
            yield from (f"{SCALE}+{each}" for each in numbers[:3])
        elif form.kind is float:
            yield from (f"{SCALE}.0", f"-{SCALE}.0")
        elif isinstance(value, str | bytes):
            for before, word, middle, closing in self._texts(
                value if isinstance(value, str) else value.decode("latin-1")
            ):
                pieces = (before, ""), (word, f" * {SCALE}"), (middle, ""), (closing, f" * {SCALE}")
                yield " + ".join(
                    literal(text if form.kind is str else text.encode("latin-1", "ignore")) + times
                    for text, times in pieces
                    if text
                )

    def _texts(self, value: str) -> Iterator[tuple[str, str, str, str]]:
        """What comes first, what is repeated, what follows that, and what is then repeated as often."""
        known = [*self._builder.own.words, *self._builder.recent.words]
        words = sorted(dict.fromkeys(known), key=lambda word: word not in _BRACKETS)[:_MOST_WORDS]
        yield from (("", word, "", "") for word in [*words, "a", value] if word)
        for word, middle in product(words, dict.fromkeys(["", value])):
            yield from [("", word, middle, _BRACKETS[word])] if word in _BRACKETS else ()
            yield from (
                [("", word, middle, ""), (middle, word, "", ""), ("", middle + word, middle, "")] if middle else ()
            )
        for start, stop in product(range(min(len(value), 5)), range(1, min(len(value), 6) + 1)):
            yield from [(value[:start], value[start:stop], value[stop:], "")] if start < stop else ()

    def _lists(self, node: Recipe, form: Many) -> Iterator[str]:
        items = [each.text() for each in node.parts if each] or [self._builder.make(form.item, plain=True).text()]
        if any("{it}" in each for each in items):
            # These are the calls that prepare an object, and one of them is made again and again.
            return
        if _admits(form.item, int):
            yield from (f"list(range({SCALE}))", f"list(range({SCALE}, 0, -1))", f"[*range(1, {SCALE}), 0]")
            yield from (f"[*range(1, {SCALE}), {SCALE}-1]", f"[0, *range({SCALE})]")
        yield f"[{', '.join(items)}] * {SCALE}"
        if _admits(form.item, str):
            yield from (f"[{literal(word)}] * {SCALE}" for word in list(self._builder.own.words)[:_MOST_WORDS])
        for inner in (each for each in _options(form.item) if isinstance(each, Many) and _admits(each.item, int)):
            following, nothing = (inner.template.replace("{}", each) for each in ("[i + 1]", "[]"))
            yield f"[{following} for i in range({SCALE})] + [{nothing}]"
            yield from (f"[[{cell}] * {SCALE}]" for cell in "01")

    def _tables(self, form: Table) -> Iterator[str]:
        """A path through a graph."""
        for kind, here, there in ((int, "i", "i + 1"), (str, "str(i)", "str(i + 1)")):
            if _admits(form.key, kind) and _admits(form.value, kind):
                yield f"{{{here}: {there} for i in range({SCALE})}}"
            for many in (each for each in _options(form.value) if isinstance(each, Many)):
                if _admits(form.key, kind) and _admits(many.item, kind):
                    following = many.template.replace("{}", f"[{there}] * (i < {SCALE})")
                    yield f"{{{here}: {following} for i in range({SCALE}+1)}}"

    def _chains(self, node: Recipe) -> Iterator[str]:
        """`node` inside itself, again and again, wherever it has a place for its own kind."""
        reduce = self._builder.guesser.namer.outside("functools.reduce")
        for path, shape in self._places(node, 2) if SCALE not in node.text() else ():
            if self._can_hold(shape, node):
                link = self._with_place(node, path).put(path, Recipe(shape, Fixed(_INNER))).text()
                end = next((each for where, each in node.walk() if where == path), None)
                last = node if end is None else end
                yield f"{reduce}(lambda x, _: {link.replace(_INNER, 'x')}, range({SCALE}), {last.text()})"

    def _places(self, node: Recipe, depth: int) -> Iterator[tuple[tuple[int, ...], Shape]]:
        for index, shape in enumerate(_inner(node)):
            if index or not isinstance(node.form, Table):
                yield (index,), shape
                part = self._with_place(node, (index,)).parts[index]
                for path, inner in self._places(part, depth - 1) if part and depth > 1 else ():
                    yield (index, *path), inner

    def _can_hold(self, shape: Shape, node: Recipe) -> bool:
        """Whether a place of that shape takes things like `node`. If its type was only guessed, it may."""
        options = _options(shape)
        if isinstance(node.form, Call) and any(isinstance(each, Instance) for each in options):
            made = [each.made for each in options if isinstance(each, Instance)]
            return any(node.form in self._builder.guesser.makers(each) for each in made)
        is_mixed = len(options) > 1 and any(type(each) is type(node.form) for each in options)
        return (isinstance(shape, Choice) and shape.is_guess) or (is_mixed and not isinstance(node.form, Call))

    def _with_place(self, node: Recipe, path: tuple[int, ...]) -> Recipe:
        """`node`, with a part made wherever `path` leads through one that was left out."""
        parts, index = list(node.parts), path[0]
        shapes = _inner(node)
        if not parts:
            parts = [self._builder.make(each, plain=True, depth=2) for each in shapes]
        part = parts[index] or self._builder.make(shapes[index], plain=True, depth=2)
        parts[index] = self._with_place(part, path[1:]) if path[1:] else part
        return replace(node, parts=tuple(parts))


def _inner(node: Recipe) -> list[Shape]:
    """The shapes of the first parts that `node` can have."""
    match node.form:
        case Call(parameters=parameters):
            return [each.shape for each in parameters]
        case Many(item):
            return [item]
        case Table(key, value):
            return [key, value]
    return []


def _options(shape: Shape) -> list[Shape]:
    return [inner for each in shape.options for inner in _options(each)] if isinstance(shape, Choice) else [shape]


def _admits(shape: Shape, kind: type) -> bool:
    return any(isinstance(each, Scalar) and each.kind is kind for each in _options(shape))
