"""Makes recipes for shapes, and changes them a little: towards the edges, and towards what the code asked for."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from random import Random
from typing import Any

from pdefs.solver.hunting.guessing import Guesser
from pdefs.solver.hunting.hints import Hints
from pdefs.solver.hunting.shapes import NONE, Call, Choice, Fixed, Instance, Many, Recipe, Scalar, Shape, Table

_DEEPEST = 5
_LONGEST = 160
_INTEGERS = (0, 1, -1, 2, 0, 1, 3, 4, -2, 8, 10, 16, 100)
_FLOATS = (0.0, 1.0, -1.0, 0.5, 0.1, 2.0, 64.0, 65.0, 100.0, 1000.5, 1e-9, 1e9, 1e10 / 3, 2.0**53 + 2, 1e17, 1e300)
_CHARACTERS = (*"a1 \n\\\"'/.-_,(A\t\0", "\u0301", "\u200b", "\u4e2d", "\xe9")
_WORDS = {"path": ("/", "//", "a", "/a", "..", ".", "a/b"), "pattern": ("", "a", "a*", "a?", "a|", "()", "^", "$", ".")}
_BYTES = "\0\0\1\1\2\4\x08\x7f\x80\xff"


class Builder:
    def __init__(self, guesser: Guesser, hints: Hints, seed: int = 0) -> None:
        self.guesser, self.own, self.random = guesser, hints, Random(seed)
        self.recent = Hints()
        """Those of the run that is being varied."""
        self._done: set[tuple[tuple[int, ...], Any]] = set()
        self._changed: list[tuple[int, ...]] = []
        self._idle: dict[tuple[int, ...], int] = {}
        """For each part of the recipes, how often in a row a change to it has had no effect."""

    def learn(self, had_effect: bool) -> None:
        """Is told whether the last variation took another path through the code."""
        for path in self._changed:
            if not had_effect or len(self._changed) == 1:
                self._idle[path] = 0 if had_effect else self._idle.get(path, 0) + 1

    def probe(self, recipe: Recipe) -> Recipe:
        """With bytes that all differ, a number that the code reads from them tells where it was read."""
        for path, node in recipe.walk():
            if type(node.value) is bytes:
                recipe = recipe.put(path, replace(node, value=bytes(range(1, 97))))
        return recipe

    def obvious(self, recipe: Recipe, hints: Hints) -> list[Recipe]:
        """What to try first after a run that went somewhere new, the best last: each flag turned over, each
        container empty, and the text with what the code asked for. Under the same flags, no change is made twice."""
        nodes = sorted(recipe.walk(), key=lambda each: (-each[0][0] if each[0] else 0, len(each[0])))
        changes: list[tuple[tuple[int, ...], Any, Recipe]] = []
        for path, node in [each for each in nodes if type(each[1].value) in (str, bytes)][:2]:
            form = Scalar(type(node.value))
            text = node.value if form.kind is str else node.value.decode("latin-1")
            texts: list[tuple[object, str]] = [(word, word) for word in ["", *self.own.words][:16]]
            texts += [(f"a{word}a",) * 2 for word in self.own.words if not word.isalnum()][:6]
            texts += [
                (swap, new) for swap in [*hints.swaps][::-1][:16] if (new := _swapped(form, text, *swap, 1, 1, min))
            ]
            texts += [((word,), text[:8] + word) for word in [*hints.words][::-1][:12] if not word.isalnum()]
            texts += list(_around_tags(text, self.own.words)) if form.kind is bytes else []
            changes += [(path, key, replace(node, value=_as(form, new))) for key, new in texts]
        for path, node in nodes:
            if isinstance(node.form, Many | Table) and node.parts and len(path) == 2:
                changes.insert(0, (path, "empty", replace(node, parts=())))
            if isinstance(node.form, Call) and path == (2,):
                for index, parameter in enumerate(node.form.parameters):
                    if getattr(parameter.shape, "kind", None) is bool:
                        flag = node.parts[index] or self.make(parameter.shape, plain=True)
                        changes.insert(0, ((*path, index), None, replace(flag, value=not flag.value)))
                    elif isinstance(parameter.shape, Scalar) and parameter.shape.kind is int:
                        # The edges of a number, and the values that the project itself passes.
                        old = node.parts[index] or self.make(parameter.shape, plain=True)
                        for edge in dict.fromkeys((0, -1, *parameter.shape.samples[:3])):
                            changes.insert(0, ((*path, index), (edge, _passed(node)), replace(old, value=edge)))
        flags = tuple(path for path, node in nodes if node.value is True and path[0] == 2)
        changes = [(path, key if key is None else (key, flags), new) for path, key, new in changes]
        fresh = [(path, new) for path, key, new in changes if key is None or (path, key) not in self._done]
        self._done.update((path, key) for path, key, _ in changes)
        return [recipe.put(path, new) for path, new in reversed(fresh)]

    def make(self, shape: Shape, plain: bool = False, depth: int = 0) -> Recipe:
        """A `plain` recipe is the one most likely to be accepted."""
        form, random = self._form(shape, plain, depth), self.random
        if isinstance(form, Scalar):
            return Recipe(shape, form, self._scalar(form, plain))
        if isinstance(form, Fixed):
            return Recipe(shape, form)
        if isinstance(form, Call):
            given = [
                not each.is_optional or (not plain and depth < 3 and random.random() * len(form.parameters) < 1)
                for each in form.parameters
            ]
            parts = (
                self.make(each.shape, plain, depth + 1) if is_given else None
                for each, is_given in zip(form.parameters, given, strict=True)
            )
            return Recipe(shape, form, parts=tuple(parts))
        is_extra = isinstance(form, Many) and (form.template == "*{}" or depth == 1)
        count = 0 if depth > 4 or (plain and is_extra) else 1 if plain or is_extra else random.choice((0, 1, 1, 2, 3))
        inner = [form.item] if isinstance(form, Many) else [form.key, form.value]
        return Recipe(shape, form, parts=tuple(self.make(each, plain, depth + 1) for each in inner * count))

    def _form(self, shape: Shape, plain: bool, depth: int) -> Scalar | Fixed | Many | Table | Call:
        while isinstance(shape, Choice | Instance):
            options = (
                shape.options
                if isinstance(shape, Choice)
                else self.guesser.makers(shape.made)
                if depth < _DEEPEST
                else ()
            )
            if (
                depth > (1 if plain else 3)
                and NONE in options
                and (depth > 2 or isinstance(options[0], Instance | Choice))
            ):
                return NONE
            is_first = plain or self.random.random() < 0.3
            shape = NONE if not options else options[0] if is_first else self.random.choice(options)
        return shape

    def _scalar(self, form: Scalar, plain: bool) -> Any:
        random = self.random
        if form.samples and (plain or random.random() < 0.3):
            return form.samples[0] if plain else random.choice(form.samples)
        if form.kind is bool:
            return not plain and random.random() < 0.6
        if form.kind is int:
            return 1 if plain else self._integer()
        if form.kind is float:
            special = (math.nan, math.inf) if form.role == "declared" else ()
            return 1.0 if plain else random.choice(_FLOATS + special)
        if form.kind is bytes and random.random() < (1 if plain else 0.3):
            return bytes(64 if plain else random.choice((0, 4, 16, 64, 128)))
        text = "a" if plain else "".join(self._word(form) for _ in range(random.choice((0, 1, 1, 1, 2, 2, 3))))
        return _as(form, text)

    def _integer(self) -> int:
        numbers = [*(self.own if self.random.random() < 0.5 else self.recent).numbers]
        if numbers and self.random.random() < 0.3:
            return max(-300, min(int(self.random.choice(numbers)), 5000)) + self.random.choice((0, 0, 1, -1))
        return self.random.choice(_INTEGERS)

    def _word(self, form: Scalar) -> str:
        random, chance = self.random, self.random.random()
        if form.role in _WORDS and random.random() < 0.7:
            return str(random.choice(_WORDS[form.role]))
        words: list[str]
        if words := [
            *(self.own.words if chance < 0.35 and self.own.words else self.recent.words if chance < 0.8 else ())
        ]:
            return random.choice(words)
        return random.choice(_BYTES if form.kind is bytes and random.random() < 0.6 else _CHARACTERS)

    def vary(self, recipe: Recipe) -> Recipe:
        self._changed = []
        if self.random.random() < 0.2:
            return self._swap_everywhere(recipe)
        for _ in range(self.random.choice((1, 1, 1, 1, 2, 2, 3))):
            nodes = recipe.walk()[1:]
            weights = [_weight(path, each, self._idle.get(path, 0)) for path, each in nodes]
            path, node = self.random.choices(nodes, weights)[0]
            self._changed.append(path)
            recipe = recipe.put(path, self._vary(node, len(path), [each for _, each in nodes]))
        return recipe

    def _swap_everywhere(self, recipe: Recipe) -> Recipe:
        for path, node in recipe.walk():
            if isinstance(form := node.form, Scalar) and form.kind in (str, bytes) and len(node.value) > 1:
                text = node.value if form.kind is str else node.value.decode("latin-1")
                recipe = recipe.put(path, replace(node, value=_as(form, self._swap(form, text) or text)))
        return recipe

    def _vary(self, node: Recipe, depth: int, others: list[Recipe]) -> Recipe:
        random, form, parts = self.random, node.form, list(node.parts)
        if isinstance(form, Fixed) or random.random() < (0.25 if isinstance(node.shape, Choice | Instance) else 0.1):
            return self.make(node.shape, random.random() < 0.3 and not isinstance(form, Fixed), depth)
        if isinstance(form, Scalar):
            alike: list[Any] = [each.value for each in others if each is not node and type(each.value) is form.kind]
            if alike and random.random() < (0.35 if depth > 3 else 0.2 if form.kind is float else 0.1):
                step = random.choice((0, 1)) if form.kind in (int, float) else None
                return replace(node, value=random.choice(alike) + step if step else random.choice(alike))
            return replace(node, value=self._vary_scalar(form, node.value))
        if isinstance(form, Call):
            if optional := [index for index, each in enumerate(form.parameters) if each.is_optional]:
                index = random.choice(optional)
                parts[index] = None if parts[index] else self.make(form.parameters[index].shape, False, depth + 1)
                return replace(node, parts=tuple(parts))
            return self.make(node.shape, False, depth)
        inner = [form.item] if isinstance(form, Many) else [form.key, form.value]
        at = len(inner) * random.randrange(len(parts) // len(inner) + 1)
        key = self.make(inner[0], True, depth + 1)
        asked = [each for each in self.recent.keys if isinstance(form, Table) and type(each) is type(key.value)]
        if asked and len(parts) < 8 and random.random() < 0.6:
            value = self.make(inner[1], False, depth + 1)
            value = replace(value, value="1") if type(value.value) is str and random.random() < 0.4 else value
            parts += [replace(key, value=random.choice(asked)), value]
        elif parts and (len(parts) > 7 or random.random() < 0.3):
            del parts[at : at + len(inner)]
        elif parts and random.random() < 0.3:
            parts += parts[-len(inner) :]
        else:
            parts[at:at] = [self.make(each, random.random() < 0.2, depth + 1) for each in inner]
        return replace(node, parts=tuple(parts))

    def _vary_scalar(self, form: Scalar, value: Any) -> Any:
        random = self.random
        if form.kind is bool:
            return not value
        if form.kind is int and random.random() < 0.4:
            wanted = [
                other for seen, other in self.recent.swaps if seen == value and type(other) is int and abs(other) < 5000
            ]
            return random.choice([*wanted[:8], value + 1, value - 1])
        if form.kind is float and random.random() < 0.4:
            return random.choice((value * 2, value / 2, value + 1, -value, value * 10))
        if form.kind is int or form.kind is float:
            return self._scalar(form, False)
        return _as(form, self._vary_text(form, value if form.kind is str else value.decode("latin-1"))[:_LONGEST])

    def _vary_text(self, form: Scalar, text: str) -> str:
        random, chance = self.random, self.random.random()
        at = random.randrange(len(text) + 1)
        if chance < 0.3 and (swapped := self._swap(form, text)) is not None:
            return swapped
        if form.kind is bytes and chance < 0.55 and (cleared := self._shrink_field(text)) is not None:
            return cleared
        if form.kind is bytes and len(text) > 8 and random.random() < 0.75:
            if random.random() < 0.15:
                return text + "\0" * random.choice((4, 16, 48))
            at = random.choice(
                [at, *(int(each) for each in self.own.numbers if 0 <= each < len(text))][: random.choice((1, 9))]
            )
            word = self._word(form) if random.random() < 0.3 else random.choice(_BYTES[2:])
            return text[:at] + word + text[at + len(word) :]
        word = self._word(form)
        return random.choice(
            (
                *(text + word, text + word, text + word + self._word(form), word + text, text[:at] + word + text[at:]),
                *(text[:at] + word + text[at + 1 :], text[:at] + word, text[:at], text[:at] + text[at + 1 :]),
                *(text + word + text, word),
            )
        )

    def _shrink_field(self, text: str) -> str | None:
        """Finds a number that the code has read from the bytes, and makes it small: most often a length of zero."""
        random, found = self.random, []
        for number in [each for each in self.recent.numbers if type(each) is int and each > 0][-12:]:
            size = (number.bit_length() + 7) // 8
            for order in 1, -1:
                if (at := text.find(number.to_bytes(size).decode("latin-1")[::order])) >= 0:
                    found += [(at, size, order)] * size
        if not found:
            return None
        at, size, order = random.choice(found)
        small = random.choice((0, 0, 0, 1, 4, 8, at, len(text) // 2)) % 256
        return text[:at] + small.to_bytes(size).decode("latin-1")[::order] + text[at + size :]

    def _swap(self, form: Scalar, text: str) -> str | None:
        """Puts what the code compared a piece of the text with in the place of that piece."""
        if not self.recent.swaps:
            return None
        swaps = [*self.recent.swaps]
        for _ in range(6):
            seen, wanted = self.random.choice(swaps[-8:] if self.random.random() < 0.5 else swaps)
            width, order, pick = (
                self.random.choice((1, 1, 2, 4)),
                self.random.choice((1, -1)),
                self.random.choice((min, self.random.choice)),
            )
            if (swapped := _swapped(form, text, seen, wanted, width, order, pick)) is not None:
                return swapped
        return None


def _around_tags(text: str, words: Iterable[str]) -> Iterator[tuple[object, str]]:
    """A length stands just after the tag of its record, or just before it. These have a zero there."""
    for word in words:
        if len(word) > 1 and (at := text.rfind(word)) >= 0:
            yield (word, "after"), text[: at + len(word)].ljust(len(text), "\0")
            yield (word, "before"), text[: max(at - 4, 0)].ljust(at, "\0") + text[at:]


def _passed(call: Recipe) -> tuple[int, ...]:
    """The positions of the parameters that it passes."""
    return tuple(index for index, each in enumerate(call.parts) if each is not None)


def _swapped(
    form: Scalar, text: str, seen: Any, wanted: Any, width: int, order: int, pick: Callable[[list[int]], int]
) -> str | None:
    if type(seen) is int and min(seen, wanted) >= 0:
        if form.kind is bytes:
            width = max(width, (max(seen, wanted).bit_length() + 7) // 8)
            seen, wanted = (each.to_bytes(width).decode("latin-1")[::order] for each in (seen, wanted))
        elif 8 < min(seen, wanted) <= max(seen, wanted) < 0xD800:
            seen, wanted = chr(seen), chr(wanted)
    if type(seen) is not str:
        return None
    places = [at for at in range(len(text)) if text.startswith(seen, at)] if seen else [len(text)]
    return text[: (at := pick(places))] + str(wanted) + text[at + len(seen) :] if places else None


def _as(form: Scalar, text: str) -> str | bytes:
    return text if form.kind is str else text.encode("latin-1", "ignore")


def _weight(path: tuple[int, ...], node: Recipe, idle: int) -> float:
    form = node.form
    if isinstance(form, Scalar):
        weight = 6.0 if form.kind in (str, bytes) else 1.0 if form.kind is bool else 3.0
    elif isinstance(form, Fixed):
        weight = 2.0 if isinstance(node.shape, Choice | Instance) else 0.001
    elif isinstance(form, Call):
        weight = min(3.0, 0.2 + 1.5 * sum(each.is_optional for each in form.parameters)) + isinstance(
            node.shape, Choice
        )
    else:
        weight = 3.0 if len(path) > 1 and getattr(form, "template", "") != "*{}" else 1.0
    # Most changes to a text have no effect even where the text matters.
    weight *= max(0.3 if type(node.value) in (str, bytes) else 0.08, 0.75**idle)
    return weight * (1.0 if path[0] == 2 else 0.6) * 0.6 ** max(0, len(path) - 3)
