"""Calls of the library on *spies*: objects whose special methods note that they have run. CPython shows which do."""

import builtins
import collections
import contextlib
import importlib
import inspect
import io
import warnings
from dataclasses import dataclass
from functools import cache
from itertools import product

_OPERATORS = "add sub mul truediv floordiv mod divmod pow lshift rshift and or xor matmul".split()  # noqa: SIM905
_RESULTS = {
    **{f"__{prefix}{name}__": "self" for name in _OPERATORS for prefix in ("", "r", "i")},
    **{f"__{name}__": "self" for name in ("lt", "le", "gt", "ge", "eq", "ne", "neg", "pos", "invert", "abs", "copy")},
    **{f"__{name}__": "1" for name in ("index", "int", "hash", "trunc", "floor", "ceil", "round", "length_hint")},
    **{f"__{name}__": "'a'" for name in ("str", "repr", "format", "fspath")},
    **{"__bool__": "True", "__len__": "2", "__float__": "1.0", "__complex__": "1j", "__bytes__": "b'a'"},
    **{"__iter__": "iter([self, self])", "__reversed__": "iter([self])", "__contains__": "self", "__call__": "self"},
    **{"__getitem__": "[self, self][a[0] if type(a[0]) is int else 0]", "__setitem__": "None", "__delitem__": "None"},
    **{"__deepcopy__": "self", "__enter__": "self", "__exit__": "None", "keys": "['a']", "write": "1", "read": "''"},
    "poke": "None",
}
_METHOD = "    def {name}(self, *a, **k):\n        ran.add({name!r})\n        return {result}\n"
SPIED = (
    *("S()", "[S(), S()]", "{S(), S()}", "{'a': S(), 'b': S()}", "[(S(), S()), (S(), S())]", "(S(),)"),
    *("{S(): 1}", "lambda *a, **k: S()", "iter([S(), S()])"),
)
PLAIN = ("1", "'a'", "b'a'", "[1, 2]", "{'a': 1}", "None", "1.5")
_USES = ("{}", "[x.poke() for x in {}]", "{}.poke()", "[y.poke() for x in {} for y in x]", "{}(S())", "str({})")
_RECEIVERS = (
    *("[1, 2]", "(1, 2)", "{1, 2}", "frozenset([1])", "{'a': 1}", "'a'", "b'a'", "bytearray(b'a')", "(1)", "1.5"),
    *("[S(), S()]", "(S(), S())", "{S(), S()}", "{S(): S()}", "collections.deque([S(), S()])", "range(3)"),
    *("collections.Counter({S(): S(), S(): S()})", "collections.OrderedDict({S(): S()})", "{S(): S()}.items()"),
    *("collections.defaultdict(S)", "{S(): S()}.keys()", "io.StringIO('a')", "io.BytesIO(b'a')", "re.compile('a')"),
    *("re.match('(a)', 'a')", "struct.Struct('i')"),
)
MODULES = (
    *("bisect", "collections", "copy", "functools", "heapq", "itertools", "json", "math", "operator", "posixpath"),
    *("random", "re", "statistics", "string", "struct", "textwrap", "base64", "fractions", "html", "io", "pprint"),
)
_LEFT_ALONE = {
    *("open", "input", "exit", "quit", "help", "exec", "eval", "compile", "breakpoint", "copyright", "credits"),
    *("license", "globals", "locals", "super", "FileIO", "open_code", "seed", "setstate", "purge", "template"),
    # These take any object in the place of a function or a class, and only a `repr` of the result would use it.
    *("wraps", "update_wrapper", "total_ordering", "slice"),
}
_SYNTAX = (
    *(f"@ {sign} #" for sign in (*"+-*/%&|^<", "//", "**", "<<", "<=", "==", "!=", "in")),
    *("@[#]", "@[#:]", "[*@, #]", "{**@, #: 1}", "{*@, #}", "f'{@:{#}}'", "'%d %s' % (@, #)", "b'%b %c' % (@, #)"),
    *("'%f' % @ or #", "'%(a)d' % @ or #", "'{a} {0[0]}'.format(@, a=#)", "(lambda *a, **k: 0)(*@, **#)"),
)


@dataclass(frozen=True)
class Call:
    """`text` runs these `hooks` of `S`, which has no others."""

    text: str
    hooks: tuple[str, ...]


def class_text(name, hooks):
    methods = "".join(_METHOD.format(name=each, result=_RESULTS[each]) for each in hooks)
    hashing = "    __hash__ = object.__hash__\n" if "__eq__" in hooks and "__hash__" not in hooks else ""
    return f"class {name}:\n{methods or '    pass'}\n{hashing}"


_SCOPE = {"ran": set(), **{name: importlib.import_module(name) for name in MODULES}}


@cache
def _spy(hooks):
    exec(class_text("S", hooks), _SCOPE)
    return _SCOPE["S"]


@cache
def _compiled(text):
    return compile(text, "<call>", "eval")


def _run(text, hooks):
    """The hooks that run, or None if the call raises."""
    _SCOPE["S"] = _spy(hooks)
    _SCOPE["ran"].clear()
    try:
        eval(_compiled(text), _SCOPE)
    except Exception:
        return None
    return tuple(sorted(_SCOPE["ran"]))


def callees():
    """The texts of the functions, methods and operators. An operator has `@` and `#` for its operands."""
    found = [name for name, each in vars(builtins).items() if callable(each) and name.islower() and name[0] != "_"]
    for name in MODULES:
        module = _SCOPE[name]
        public = getattr(module, "__all__", None) or [each for each in vars(module) if each[0] != "_"]
        found += [f"{name}.{each}" for each in public if callable(getattr(module, each))]
    _SCOPE["S"] = _spy(())
    for receiver in _RECEIVERS:
        value = eval(receiver, _SCOPE)
        found += [f"{receiver}.{each}" for each in dir(value) if each[0] != "_" and callable(getattr(value, each))]
    endless = ("itertools.count", "itertools.cycle", "itertools.repeat", "iter")
    return [*(each for each in found if each.rpartition(".")[2] not in _LEFT_ALONE and each not in endless), *_SYNTAX]


def _operations(callee, pairs):
    both = [each for one, other in pairs for each in ((one, other), (other, one))]
    return [f"({callee})".replace("@", f"({one})").replace("#", f"({other})") for one, other in both]


def _rows(argument, others):
    """With up to two others, before or after it."""
    rests = [rest for count in range(3) for rest in product(others, repeat=count)]
    return [(*rest[:at], argument, *rest[at:]) for rest in rests for at in range(len(rest) + 1)]


def _shapes(callee, random, most):
    """Some calls with one argument that has spies in it."""
    if "@" in callee:
        return _operations(callee, product(SPIED, (*PLAIN, *SPIED, "{1}")))
    rows = [row for each in SPIED for row in _rows(each, PLAIN)]
    short = [(), *((each,) for each in (*PLAIN, *SPIED))]
    rows += [*short, *product(SPIED, SPIED)]
    rows += [(*row, f"{name}={one}") for name in _keywords(callee) for row in short for one in ("S()", *SPIED[-2:])]
    rows.sort(key=len)
    kept = rows[: most // 2] + random.sample(rows[most // 2 :], min(most // 2, len(rows[most // 2 :])))
    return [f"{callee}({', '.join(row)})" for row in kept]


def _keywords(callee):
    with contextlib.suppress(ValueError, TypeError):
        found = inspect.signature(eval(callee, _SCOPE)).parameters.values()
        return [each.name for each in found if each.kind is not each.POSITIONAL_ONLY and each.default is not each.empty]
    return ["key", "default"]


def calls_of(callee, random, most):
    """One for each set of hooks that is seen to run. Taking those away shows what Python falls back on."""
    found = collections.defaultdict(list)
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        for text in _shapes(callee, random, most):
            pending = [tuple(_RESULTS)] if _run(text, tuple(_RESULTS)) is not None else []
            for hooks in pending:
                for use in _USES if hooks is pending[0] else _USES[:2]:
                    ran = _run(use.format(text), hooks)
                    if ran and len(found[use, ran]) < 2 and _run(use.format(text), ran) == ran:
                        found[use, ran].append(Call(use.format(text), ran))
                ran = _run(text, hooks) or ()
                pending += [tuple(each for each in hooks if each != one) for one in ran if len(pending) < 6]
    return [call for calls in found.values() for call in calls]


ENDLESS = """class Endless:
    def __init__(self): self.count = 0
    def __iter__(self): return self
    def __next__(self):
        self.count += 1
        if self.count > 99: raise SystemExit
        return ITEM
"""
HELD = ("[2, 1]", "{'a': 1, 1: 2}", "{1, 2}", "collections.deque([2, 1])", "bytearray(b'ba   ')", "io.BytesIO(b'ab')")


def _plain_calls(callee, argument):
    if "@" in callee:
        return _operations(callee, product([argument], (*PLAIN, "{1}")))
    return [f"{callee}({', '.join(row)})" for row in _rows(argument, (*PLAIN, "(lambda *a: 0)", "'i'"))]


def _quietly(text, **names):
    silence = contextlib.redirect_stdout(io.StringIO())
    with silence, warnings.catch_warnings(action="ignore"), contextlib.suppress(Exception):
        eval(_compiled(text), _SCOPE | {"S": _spy(()), **names})


def calls_without_end(callee):
    """Calls that go on drawing from an `Endless()`, at once or for the first item of their result."""
    found = {}
    for item in ("1", "(1, 1)", "'a'", "()"):
        exec(ENDLESS.replace("ITEM", item), scope := {})
        for use, text in product(("{}", "next(iter({}))"), _plain_calls(callee, "Endless()")):
            try:
                _quietly(use.format(text), **scope)
            except SystemExit:
                found.setdefault(text.partition("Endless()")[0].count(", "), (item, use.format(text)))
    return list(found.values())


def calls_that_change(callee):
    """Calls that change `held`, each with what that starts as, and by how much its size changes."""
    found = {}
    for start in HELD:
        is_method = callee.rpartition(".")[0] in _RECEIVERS
        own = [text for each in (*PLAIN, "") for text in _plain_calls(f"held.{callee.rpartition('.')[2]}", each)[:19]]
        for text in [*_plain_calls(callee, "held"), *(own if is_method else ())]:
            before, held = eval(start, _SCOPE), eval(start, _SCOPE)
            with contextlib.suppress(SyntaxError):
                _quietly(text, held=held)
            if isinstance(held, io.BytesIO):
                growth = None if not held.closed and (held.tell(), held.getvalue()) == (0, b"ab") else 0
            else:
                growth = None if list(held) == list(before) and held == before else len(held) - len(before)
            if growth is not None:
                found.setdefault((start, text[:4], (growth > 0) - (growth < 0)), (start, text, growth))
    return list(found.values())
