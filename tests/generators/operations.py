"""Short uses of the operations that have models. Each leaves an integer in `r`.

`s` and `t` are strings, `d` and `e` bytes, `xs` a list of integers, and `a` and `b` integers.
"""

from tests.generators.grammar import Grammar


class _Operations(Grammar):
    parameters = "s: str, t: str, d: bytes, e: bytes, xs: list[int], a: int, b: int"
    i = ("a", "b", "a", "b", "0", "1", "2", "-1")

    def arguments(self):
        random = self.random
        s, t = ("".join(random.choices("aaab \n1ßİ", k=random.randint(0, most))) for most in (5, 2))
        d, e = (bytes(random.choices(b"aaab \n\0\1\xff", k=random.randint(0, most))) for most in (5, 2))
        xs = [random.randint(0, 2) for _ in range(random.randint(0, 4))]
        return {"s": s, "t": t, "d": d, "e": e, "xs": xs, "a": random.randint(-3, 6), "b": random.randint(-2, 3)}


class _Texts(_Operations):
    """An entry here is one program, so that each operation is tried."""

    programs = (
        *(f"r = {{whole}}.{name}({{part}}{{bounds}})" for name in ("find", "rfind", "index", "rindex", "count") * 2),
        *(f"r = int({{whole}}.{name}({{part}}{{bounds}}))" for name in ("startswith", "endswith") * 2),
        *(f"r = len({{whole}}.{name}({{maybe}}))" for name in ("strip", "lstrip", "rstrip", "split", "rsplit")),
        *(f"r = len({{whole}}.{name}({{part}}))" for name in ("removeprefix", "removesuffix")),
        *(f"r = len({{whole}}.{name}({{part}})[{{piece}}])" for name in ("partition", "rpartition") * 2),
        *(f"r = len({{whole}}.{name}({{part}}, 1)[{{end}}])" for name in ("split", "rsplit")),
        *(f"r = len({{whole}}.{name}({{i}}))" for name in ("zfill", "ljust", "rjust", "center")),
        *(f"r = len({{whole}}.{name}())" for name in ("upper", "lower", "title", "splitlines", "expandtabs")),
        *(f"r = int({{whole}}.{name}())" for name in ("isdigit", "isspace", "isalpha", "isascii")),
        *("r = len({whole}.replace({part}, {part}))", "r = len({part}.join([{whole}, {part}]))"),
        *("r = int({part} in {whole})", "r = ord({whole}[{i}:{i}])", "r = len({whole}[{i}:{i}] * {i})"),
    )
    bounds = ("", ", {i}", ", {i}", ", {i}, {i}")
    maybe = ("", "{part}", "{part}")
    piece = ("0", "1", "2")
    end = ("0", "-1")


class Strings(_Texts):
    programs = (*_Texts.programs, "r = len(s.encode({codec}))", "r = len(s.encode({codec}))", "r = int(t)")
    whole = ("s",)
    part = ("t", "t", "t", "'a'", "''")
    codec = ("", "'ascii'", "'latin-1'", "'utf-16'", "'ascii', 'ignore'")


class Bytes(_Texts):
    programs = (
        *_Texts.programs,
        "r = len(d.decode({codec}))",
        "r = d[{i}]",
        "r = d.find(97, {i})",
        "r = len(bytes(a))",
    )
    whole = ("d",)
    part = ("e", "e", "e", "b'a'", "b''")
    codec = Strings.codec


class Binary(_Operations):
    programs = (
        *(
            "r = int(struct.unpack('{Layout}', d[:struct.calcsize('{Layout}')])[{end}])",
            "r = int(struct.unpack('{layout}', e)[0])",
        ),
        *("r = int(struct.unpack_from('{layout}', d, {i})[{end}])", "r = len(struct.unpack_from('{layout}', d))"),
        *("r = int(struct.Struct('{layout}').unpack_from(d, {i})[0])", "r = struct.calcsize('{layout}')"),
        *("r = len(struct.unpack_from('{text}', d, {i})[0])", "r = len(struct.pack('{layout}', a))"),
        *("r = int.from_bytes(d[:{i}], {order})", "r = int.from_bytes(e, {order}, signed={signed})"),
    ) * 3
    layout = ("B", "b", "<H", ">h", "!Bb", "<xB", "=2B", "<i", ">I", "?", "< B B", "0sB", "H")
    text = ("2s", "c", "3p", "0s", "s")
    end = ("0", "-1")
    order = ("'big'", "'little'", "byteorder='big'")
    signed = ("True", "False", "a > 0")


class Streams(_Operations):
    """`raw` comes from outside, and gives at most two bytes at a time."""

    parameters = f"{_Operations.parameters}, raw: typing.BinaryIO"
    programs = (
        *("o = {Stream}\n{move}\n{move}\nr = {look}", "o = {Stream}\nat = o.tell()\n{move}\nr = o.tell() - at") * 12,
        *("o = io.StringIO(s)\no.read({i})\nr = {look}", "o = raw\nx = o.read()\nr = len(o.read(1))") * 3,
    )
    stream = ("io.BytesIO(d)", "io.BytesIO(d)", "raw")
    move = (
        *("o.read({i})", "o.readline({i})", "o.readline()", "o.seek({i})", "o.seek({i}, 1)", "o.seek({i}, 2)"),
        *("o.seek(0)\no.read({i})", "o.write(e)", "o.truncate({i})", "o.close()", "next(o, b'')"),
    )
    look = ("len(o.read({i}))", "len(o.read(2))", "len(o.readline({i}))", "o.tell()", "o.seek({i}, 1)", "len(o.read())")


class Containers(_Operations):
    programs = (
        *("c = {sets}\n{onset}\n{onset}\nr = {look}", "c = {dicts}\n{ondict}\n{ondict}\nr = {look}") * 10,
        *("c = {deques}\n{ondeque}\n{ondeque}\nr = {look}",) * 10,
        *("c = bytearray({start})\n{onarray}\n{onarray}\nr = {look}",) * 4,
    )
    look = ("len(c)", "len(c)", "len(c)", "int(bool(c))", "int({i} in c)")
    sets = ("set()", "set(xs)", "{a, b}", "{a, b, 1}", "{*xs, a}", "{x for x in xs}")
    onset = (
        *("c.add({i})", "c.add({i})", "c.pop()", "c.remove({i})", "c.discard({i})", "c.clear()", "c |= {a, 0}"),
        *("c.update(xs)", "c -= {b, 1}", "pass"),
    )
    dicts = (
        "{}",
        "dict()",
        "{a: 0, b: 1}",
        "{x: 0 for x in xs}",
        "collections.defaultdict(int)",
        "collections.Counter(xs)",
    )
    ondict = (
        *(
            "c[{i}] = 0",
            "c[{i}] = 0",
            "c.pop({i})",
            "c.pop({i}, 0)",
            "c.popitem()",
            "del c[{i}]",
            "c.setdefault({i}, 0)",
        ),
        *("c[{i}]", "c[{i}] += 1", "c.update({a: 0})", "c.clear()", "pass"),
    )
    deques = ("collections.deque()", "collections.deque(xs)", "collections.deque(xs, 2)", "collections.deque(maxlen=1)")
    ondeque = (
        *("c.append(a)", "c.appendleft(b)", "c.pop()", "c.popleft()", "c.remove({i})", "del c[{i}]", "c.extend(xs)"),
        *("c.rotate({i})", "c[{i}] = 0", "c.insert({i}, 0)", "c.clear()", "pass"),
    )
    start = ("", "d", "2")
    onarray = ("c.append({i})", "c.pop()", "del c[{i}]", "del c[:{i}]", "c[:{i}] = e", "c += e", "c.clear()")


class Patterns(_Operations):
    programs = (
        *("m = re.{way}({pattern}, s{flags})\nr = {look} if m else -1",) * 12,
        *("m = re.compile({pattern}{flags}).{way}(s, {i})\nr = {look} if m else -1",) * 18,
        *("m = re.compile(rb'a*b?').{way}(d, {i}, {i})\nr = {look} if m else -1",) * 2,
    )
    way = ("match", "search", "search", "fullmatch")
    pattern = (
        *("'a'", "'a*'", "'a+'", "'a|'", "'(a)|b.'", "'(?=a)'", "'(?<=a).?'", "'(a)?(?(1).|)'", "r'(a?)\\1'", "'a a'"),
        *("r'\\b'", "r'\\s*'", "'.{1,2}'", "'$'", "'(?x) a '", "'[ab] #'", "'(?!b)(.)'", "'(?i)ß'", "t"),
    )
    flags = ("", "", "", ", re.X", ", re.I | re.X", ", flags=re.VERBOSE")
    look = ("m.end()", "m.start()", "m.end() - m.start()", "len(m.group())", "m.span()[1]", "len(m[0])", "m.end(1)")


class Iterators(_Operations):
    programs = ("it = {source}\n{draw}\n{draw}\nr = {look}",) * 30
    source = (
        *(
            "iter(xs)",
            "iter(xs)",
            "iter(range(a))",
            "reversed(xs)",
            "map(abs, xs)",
            "filter(None, xs)",
            "iter(set(xs))",
        ),
        *("(x for x in xs if x)", "itertools.chain(xs, xs)", "itertools.cycle(xs)", "itertools.islice(xs, 2)"),
    )
    draw = (
        "pass",
        "x = next(it)",
        "x = next(it, -1)",
        "x = next(iter(it), -1)",
        "xs.append(1)",
        "x = 1 in itertools.islice(it, 2)",
    )
    look = (
        *("next(it)", "next(it, -1)", "int(next(it, None) is None)"),
        *("int(next(it, None) is None) + 2 * int(next(it, None) is None)",) * 2,
    )


FAMILIES = {each.__name__.lower(): each for each in (Strings, Bytes, Binary, Streams, Containers, Patterns, Iterators)}
