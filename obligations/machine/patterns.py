"""The patterns of a `match` statement."""

import ast
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pdefs.obligations.machine import attributes
from pdefs.obligations.machine.expressions import Expressions
from pdefs.obligations.machine.objects import Frame
from pdefs.obligations.machine.operators import identical
from pdefs.obligations.machine.stops import Stuck
from pdefs.obligations.machine.unknown import Unknown

_MATCH_THEMSELVES = (bool, bytearray, bytes, dict, float, frozenset, int, list, set, str, tuple)


def matcher(translator: Expressions, pattern: ast.pattern) -> Callable[[Frame, Any], bool]:
    """Tests a subject, and binds the pattern's names if it matches."""
    inner = [each for node in ast.walk(pattern) for each in _expressions(node)]
    values = {node: translator.expression(node) for node in inner}

    def matches(frame: Frame, subject: Any) -> bool:
        attempt = _Attempt(translator, lambda node: values[node](frame))
        if not attempt.fits(pattern, subject):
            return False
        for name, value in attempt.bound.items():
            translator.variables(name)(frame)[name] = value
        return True

    return matches


def _expressions(node: ast.AST) -> list[ast.expr]:
    children = ast.iter_child_nodes(node) if isinstance(node, ast.pattern) else ()
    return [each for each in children if isinstance(each, ast.expr)]


class _Attempt:
    def __init__(self, translator: Expressions, value: Callable[[ast.expr], Any]) -> None:
        self.caller, self.value = translator.caller, value
        self.bound: dict[str, Any] = {}

    def fits(self, pattern: ast.pattern, subject: Any) -> bool:
        if type(subject) is Unknown:
            subject.stuck()
        match pattern:
            case ast.MatchValue(value):
                expected = self.value(value)
                if self.caller.compared is not None:
                    self.caller.compared.append((subject, expected))
                return bool(subject == expected)
            case ast.MatchSingleton(value):
                return identical(subject, value)
            case ast.MatchOr(patterns):
                return any(self.fits(each, subject) for each in patterns)
            case ast.MatchAs(inner, name):
                return (inner is None or self.fits(inner, subject)) and self._bind(name, subject)
            case ast.MatchStar(name):
                return self._bind(name, subject)
            case ast.MatchSequence(patterns):
                return self._sequence(patterns, subject)
            case ast.MatchMapping(keys, patterns, rest):
                wanted = [self.value(each) for each in keys]
                if isinstance(subject, Mapping) and attributes.is_made(type(subject)):
                    raise Stuck("a pattern on this mapping is not modelled")
                return (
                    isinstance(subject, Mapping)
                    and all(key in subject for key in wanted)
                    and self._all(patterns, [subject[key] for key in wanted])
                    and (rest is None or self._bind(rest, {k: v for k, v in subject.items() if k not in wanted}))
                )
        assert isinstance(pattern, ast.MatchClass)
        return self._instance(pattern, subject)

    def _bind(self, name: str | None, value: Any) -> bool:
        if name is not None:
            self.bound[name] = value
        return True

    def _all(self, patterns: list[ast.pattern], values: list[Any]) -> bool:
        return len(patterns) == len(values) and all(map(self.fits, patterns, values))

    def _sequence(self, patterns: list[ast.pattern], subject: Any) -> bool:
        if not isinstance(subject, Sequence) or isinstance(subject, str | bytes | bytearray):
            return False
        items = list(subject)
        for star, each in enumerate(patterns):
            if isinstance(each, ast.MatchStar):
                if (end := len(items) - (len(patterns) - star - 1)) < star:
                    return False
                items[star:end] = [items[star:end]]
        return self._all(patterns, items)

    def _instance(self, pattern: ast.MatchClass, subject: Any) -> bool:
        kind = self.value(pattern.cls)
        if not self.caller.call(isinstance, [subject, kind]):
            return False
        names, values = list(getattr(kind, "__match_args__", ()))[: len(pattern.patterns)], []
        if len(pattern.patterns) == 1 and not names and issubclass(kind, _MATCH_THEMSELVES):
            values.append(subject)
        elif len(names) < len(pattern.patterns):
            raise TypeError(f"{kind.__name__}() accepts {len(names)} positional sub-patterns")
        try:
            values += [attributes.load(self.caller, subject, name) for name in names + pattern.kwd_attrs]
        except AttributeError:
            return False
        return self._all(pattern.patterns + pattern.kwd_patterns, values)
