"""The patterns of a `match`, as tests that leave a region when they fail."""

import ast

from pdefs.obligations.flow.language import GetAttr, Region, Temp
from pdefs.obligations.flow.writer import Writer
from pdefs.obligations.project.scopes import Variable


def match(w: Writer, pattern: ast.pattern, subject: Temp, failed: Region) -> None:
    """Names are bound only once the whole pattern has matched, as in CPython."""
    captured: dict[str, Variable] = {}
    _test(w, pattern, subject, failed, captured)
    for name, variable in captured.items():
        w.store(pattern, w.scope.resolve(name), w.load(pattern, variable))


def _test(w: Writer, pattern: ast.pattern, value: Temp, failed: Region, captured: dict[str, Variable]) -> None:
    def need(name: str, *operands: Temp) -> None:
        w.leave(pattern, failed, w.op(pattern, "truth", w.op(pattern, name, *operands)), False)

    def capture(name: str | None, found: Temp) -> None:
        if name:
            w.store(pattern, captured.setdefault(name, w.hidden(name)), found)

    match pattern:
        case ast.MatchValue(other):
            need("eq", value, w.value(other))
        case ast.MatchSingleton(constant):
            need("is", value, w.const(pattern, constant))
        case ast.MatchAs(inner, name):
            if inner:
                _test(w, inner, value, failed, captured)
            capture(name, value)
        case ast.MatchStar(name):
            capture(name, value)
        case ast.MatchOr([*earlier, last]):
            with w.region(pattern) as matched:
                for each in earlier:
                    with w.region(each) as next_choice:
                        _test(w, each, value, next_choice, captured)
                        w.leave(each, matched)
                _test(w, last, value, failed, captured)
        case ast.MatchSequence(parts):
            star = next((index for index, each in enumerate(parts) if isinstance(each, ast.MatchStar)), None)
            need("is_sequence", value)
            least = w.const(pattern, len(parts) - (star is not None))
            need("eq" if star is None else "ge", w.op(pattern, "len", value), least)
            packed = w.op(pattern, "unpack", value, detail=(len(parts), star))
            for index, each in enumerate(parts):
                _test(w, each, w.op(each, "field", packed, detail=index), failed, captured)
        case ast.MatchMapping(keys, parts, rest):
            need("is_mapping", value)
            for key, each in zip(map(w.value, keys), parts, strict=True):
                need("contains", value, key)
                _test(w, each, w.call_method(each, value, "get", [key]), failed, captured)
            capture(rest, w.op(pattern, "unknown", detail="the rest of a mapping") if rest else value)
        case ast.MatchClass(named, parts, attributes, others):
            need("isinstance", value, kind := w.value(named))
            for index, each in enumerate(parts):
                _test(w, each, w.op(each, "positional", value, kind, detail=index), failed, captured)
            for name, each in zip(attributes, others, strict=True):
                # An attribute that is missing fails the pattern, where any other read of it raises.
                w.leave(each, failed, w.op(each, "has_attribute", value, detail=name), False)
                _test(w, each, w.add(GetAttr(each, value, name)), failed, captured)
