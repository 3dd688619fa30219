"""Streams and sockets, paths, the clock, random numbers, logging and warnings."""

import ast
from collections.abc import Iterable, Iterator

from pdefs.obligations.analysis import holding
from pdefs.obligations.analysis.filling import listed
from pdefs.obligations.analysis.inspecting import as_formatted, convert
from pdefs.obligations.analysis.library.tables import (
    FunctionModel,
    MethodModel,
    constant,
    function,
    method,
    pure,
    pure_methods,
    shaped,
    values,
)
from pdefs.obligations.analysis.library.unknown import nothing_yet
from pdefs.obligations.analysis.objects import (
    BOOLS,
    BYTESES,
    CONTENTS,
    NATURALS,
    NONES,
    OUTSIDE_OBJECT,
    PLAIN,
    STRS,
    Arguments,
    Holder,
    Opened,
)
from pdefs.obligations.analysis.results import Trend
from pdefs.obligations.analysis.solving import NOTHING
from pdefs.obligations.analysis.things import (
    BINARY_STREAM,
    BYTES,
    DEVICE,
    INTEGERS,
    NONE,
    STREAM,
    TEXT_STREAM,
    Foreign,
    ForeignInstance,
    Thing,
    Things,
)
from pdefs.obligations.analysis.world import World
from pdefs.obligations.flow.language import Call

values("sys", {"stdin stdout stderr": TEXT_STREAM})
values("os", {"sep linesep pathsep curdir pardir name devnull": "str", "environ": "dict[str,str]"})
values("os", {"SEEK_SET SEEK_CUR SEEK_END": "nat"})
values("io", {"SEEK_SET SEEK_CUR SEEK_END": "nat", "DEFAULT_BUFFER_SIZE": "positive"})
values("stream", {"closed": "bool", "buffer raw": BINARY_STREAM, "mode encoding": "str"})
values("socket", {"AF_UNSPEC": "nat", "AF_INET AF_INET6": "positive"})
values("logging", {"DEBUG INFO WARNING ERROR CRITICAL": "positive"})
pure("os", {"getcwd": "str", "urandom": "bytes", "getpid": "positive"}, is_outside=True)
pure("time", {"time monotonic perf_counter process_time": "float", "time_ns monotonic_ns perf_counter_ns": "nat"})
pure("time", {"sleep": "None"}, is_outside=True)
pure("random", {"random uniform gauss": "float", "randint randrange": "int", "getrandbits": "nat"}, is_outside=True)
pure("random", {"seed": "None"})
pure("logging", {"getLogger": "logging.Logger"})
pure_methods("logging.Logger", {"isEnabledFor": "bool", "setLevel": "None"})
pure_methods("stream", {"tell": "nat", "readable writable seekable isatty at_eof": "bool"})


def _paths(shape: str, is_outside: bool = False) -> FunctionModel:
    def model(w: World, given: Arguments) -> Things:
        convert(w, given.everything(), ("__fspath__", "__bool__", "__len__"))
        if is_outside:
            w.leave_project()
        kinds = ["bytes"] if given.at(0) == BYTESES else ["str", "bytes"] if BYTES in given.at(0) else ["str"]
        return NOTHING.union(*(shaped(w, shape.replace("path", kind)) for kind in kinds))

    return model


for _module in ("os.path", "posixpath", "ntpath"):
    function(_module, "join dirname basename normpath normcase abspath relpath expanduser expandvars")(_paths("path"))
    function(_module, "split splitext splitdrive")(_paths("tuple[path,path]"))
    function(_module, "isabs")(_paths("bool"))
    function(_module, "realpath")(_paths("path", True))
    function(_module, "exists lexists isfile isdir islink ismount")(_paths("bool", True))
    values(_module, {"sep curdir pardir": "str"})
function("os", "fspath")(_paths("path"))
function("os", "readlink")(_paths("path", True))
function("os", "listdir")(_paths("list[path]", True))


values("os.DirEntry", {"name path": "str|bytes"})
pure_methods("os.DirEntry", {"is_dir is_file is_symlink is_junction": "bool", "stat": "os.stat_result"})
method("iterator", "__enter__")(lambda w, entries, given: frozenset({entries}))
method("iterator", "__exit__")(lambda w, entries, given: BOOLS)
function("os", "scandir")(_paths("outside[os.DirEntry]", True))


def _on_a_path(shape: str) -> MethodModel:
    def model(w: World, path: Thing, given: Arguments) -> Things:
        convert(w, given.everything(), ("__fspath__", "__bool__", "__len__"))
        w.leave_project()
        return shaped(w, shape)

    return model


for _spelled, _shape in {
    "exists is_dir is_file is_symlink is_mount is_absolute": "bool",
    "iterdir glob rglob": "outside[pathlib.Path]",
    "resolve absolute expanduser joinpath with_name with_suffix": "pathlib.Path",
}.items():
    method("pathlib.Path", _spelled)(_on_a_path(_shape))


def _opened(w: World, name: str) -> Things:
    return frozenset({w.here((Opened, name), lambda: Opened(name, None, w.running))})


function("io", "BytesIO")(lambda w, given: _opened(w, BINARY_STREAM))
function("io", "StringIO")(lambda w, given: _opened(w, TEXT_STREAM))


@function("builtins", "open")
@function("io", "open")
@function("os", "fdopen")
def _open(w: World, given: Arguments, mode_at: int = 1) -> Things:
    convert(w, given.everything())
    w.leave_project()
    mode = constant(given, mode_at, "mode") if given.has(mode_at, "mode") else "r"
    name = STREAM if not isinstance(mode, str) else BINARY_STREAM if "b" in mode else TEXT_STREAM
    if str(constant(given, 0, "file")).startswith("/dev/"):
        return w.foreign_instance(DEVICE)
    # Streams that hold something may all be one, so a write to either is a write to both.
    is_shared = _opens_a_file_twice(w) or not given.at(0, "file").isdisjoint(INTEGERS)
    return frozenset({w.here((Holder, name), lambda: Holder(name))}) if is_shared else _opened(w, name)


method("pathlib.Path", "open")(lambda w, path, given: _open(w, given, 0))


@function("codecs", "open")
def _open_decoded(w: World, given: Arguments) -> Things:
    convert(w, given.everything())
    w.leave_project()
    return frozenset({w.here((Holder, STREAM), lambda: Holder(STREAM))})


@method("pathlib.Path", "write_text write_bytes")
def _rewrite(w: World, path: Thing, given: Arguments) -> Things:
    if _opens_a_file_twice(w):
        w.change(OUTSIDE_OBJECT)
    return _on_a_path("nat")(w, path, given)


@method("stream", "fileno")
def _descriptor(w: World, stream: ForeignInstance, given: Arguments) -> Things:
    """Whoever has the number has the stream."""
    w.escape(frozenset({stream}))
    return NATURALS


def _on_descriptors(shape: str) -> FunctionModel:
    def model(w: World, given: Arguments) -> Things:
        w.change(OUTSIDE_OBJECT)
        w.leave_project()
        return shaped(w, shape)

    return model


function("os", "lseek write pwrite writev dup2 sendfile")(_on_descriptors("nat"))
function("os", "ftruncate truncate posix_fallocate")(_on_descriptors("None"))


function("socket", "socketpair")(lambda w, given: w.tuple_of([w.foreign_instance(DEVICE)] * 2))
method(DEVICE, "__enter__")(lambda w, device, given: frozenset({device}))


def _opens_a_file_twice(w: World) -> bool:
    """In one function by the same text, or in one module by the same last word, if that may be for appending."""
    if w.running is None:
        return False
    paths = [path for path, _ in _openings({each.node for each in w.running.cells if isinstance(each, Call)})]
    module = w.running.owner.scope.module
    if ("appended", module) not in w.memo:
        w.memo["appended", module] = [
            (path.rpartition(".")[2], mode) for path, mode in _openings(ast.walk(module.tree))
        ]
    words = [word for word, _ in w.memo["appended", module]]
    shared = {word for word, mode in w.memo["appended", module] if {*mode} & {*"a+"} and words.count(word) > 1}
    return len(set(paths)) < len(paths) or any(e.endswith(".name") or e.rpartition(".")[2] in shared for e in paths)


def _openings(nodes: Iterable[ast.AST]) -> Iterator[tuple[str, str]]:
    """The text of the path, and the mode, of each call that opens a file. A mode that is computed counts as `+`."""
    for call in (each for each in nodes if isinstance(each, ast.Call)):
        owner, _, name = ast.unparse(call.func).rpartition(".")
        if name in ("open", "write_text", "write_bytes"):
            is_method = isinstance(call.func, ast.Attribute) and owner not in ("io", "codecs")
            first = [vars(call.func)["value"]] if is_method else []
            given = dict(zip(("file", "mode"), [*first, *call.args], strict=False))
            given |= {each.arg: each.value for each in call.keywords if each.arg}
            mode = getattr(given.get("mode", ast.Constant("r")), "value", None) if name == "open" else "w"
            if "file" in given:
                yield ast.unparse(given["file"]), mode if isinstance(mode, str) else "+"


def _using(shape: str, trend: Trend | None) -> MethodModel:
    def model(w: World, stream: ForeignInstance, given: Arguments) -> Things:
        convert(w, given.everything())
        w.leave_project()
        if trend:
            w.change(stream, Trend.ANY if trend is Trend.EXTENDS and type(stream) is Holder else trend)
        kinds = ["bytes" if each is BYTES else "str" for each in CONTENTS[stream.name]]
        return NOTHING.union(*(shaped(w, shape.replace("data", kind)) for kind in kinds))

    return model


method("stream", "read1 readall readline readexactly readuntil")(_using("data", Trend.ADVANCES))
method("stream", "read")(lambda w, stream, given: _using("data", Trend.ADVANCES)(w, stream, given) | nothing_yet(w))
method("stream", "recv")(_using("bytes", Trend.ADVANCES))
method("stream", "recvfrom")(_using("tuple[bytes,any]", Trend.ADVANCES))
method("stream", "readlines")(_using("list[data]", Trend.ADVANCES))
method("stream", "peek getvalue")(_using("data", None))
method("stream", "getbuffer")(_using("memoryview", None))
method("stream", "seek")(_using("nat", Trend.STAYS))
method("stream", "write send sendto")(_using("nat", Trend.EXTENDS))
method("stream", "sendall")(_using("None", Trend.EXTENDS))
method("stream", "truncate")(_using("nat", Trend.ANY))
method("stream", "close __exit__ shutdown")(_using("None", Trend.ADVANCES))
method("stream", "flush settimeout setblocking")(_using("None", None))
method("stream", "__enter__ __iter__")(lambda w, stream, given: frozenset({stream}))


@method("stream", "readinto readinto1 recv_into")
def _read_into(w: World, stream: ForeignInstance, given: Arguments) -> Things:
    for each in given.at(0) - PLAIN:
        w.change(each, Trend.STAYS)
    return _using("nat", Trend.ADVANCES)(w, stream, given)


@method("stream", "writelines")
def _write_lines(w: World, stream: ForeignInstance, given: Arguments) -> Things:
    w.drain(given.at(0))
    return _using("None", Trend.EXTENDS)(w, stream, given)


@function("builtins", "print")
def _print(w: World, given: Arguments) -> Things:
    w.inspect(NOTHING.union(*given.positional, given.more or ()), "str")
    files = given.at(None, "file")
    if not files or NONE in files:
        files |= w.read(w.field(w.the(Foreign, "sys"), "stdout"))
    w.run(w.attribute(files - NONES, "write", True), STRS)
    w.run(w.attribute(files - NONES if given.has(None, "flush") else NOTHING, "flush", True))
    return NONES


def _redirecting(name: str) -> FunctionModel:
    def model(w: World, given: Arguments) -> Things:
        w.store(w.the(Foreign, "sys"), name, given.at(0, "new_target"))
        return w.run(w.foreign("contextlib.nullcontext"), given.at(0, "new_target"))

    return model


function("contextlib", "redirect_stdout")(_redirecting("stdout"))
function("contextlib", "redirect_stderr")(_redirecting("stderr"))


@function("logging", "debug info warning warn error exception critical log")
@function("warnings", "warn")
def _log(w: World, given: Arguments) -> Things:
    things = NOTHING.union(*given.positional, given.more or ())
    as_formatted(w, things)
    w.leave_project()
    holding.use(w, "logging")
    holding.use(w, "warnings")
    return NONES


method("logging.Logger", "debug info warning warn error exception critical log")(lambda w, _, given: _log(w, given))


@function("random", "choice")
def _choice(w: World, given: Arguments) -> Things:
    w.leave_project()
    w.operate("len", given.at(0))
    return w.operate("getitem", given.at(0), NATURALS)


@function("random", "sample choices")
def _sample(w: World, given: Arguments) -> Things:
    w.use_as_values(given.rest().everything())
    w.drain(given.at(1, "weights") - PLAIN)
    return w.holding("list", _choice(w, given) | listed(w, given.at(0, "population")))


@function("random", "shuffle")
def _shuffle(w: World, given: Arguments) -> Things:
    return w.operate("setitem", given.at(0), NATURALS, _choice(w, given))
