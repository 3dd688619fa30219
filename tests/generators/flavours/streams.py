"""Parsers of bytes: by offsets with `struct`, and from streams in memory that are read, rewound and written."""

from tests.generators.flavours.integers import Integers


class Streams(Integers):
    parameters = ("data", "a")
    subjects = ("f", "f", "parse")
    atoms = ("a", "a", "{k}")
    programs = (
        """
        import struct
        def f(data: bytes, a: int) -> int:
            at = 0
            while {inside}:
                n = {field}
                {refuse}
                {skip}
            return at
        """,
        """
        import io, struct
        def f(data: bytes, a: int) -> int:
            s = io.BytesIO(data)
            t = {twin}
            {reader}
            return s.tell()
        """,
        """
        import io, struct
        def parse(s: io.BytesIO, t: io.BytesIO, a: int) -> int:
            {reader}
            return s.tell()
        def f(data: bytes, a: int) -> int:
            s = io.BytesIO(data)
            return parse(s, {twin}, a)
        """,
    )
    inside = ("at < len(data)", "at < len(data)", "0 <= at < len(data)", "at + 2 <= len(data)", "data[at:]")
    field = (
        *("data[at]", "data[at]", "struct.unpack_from('{layout}', data, at)[0]", "data.find(b'\\0', at) - at"),
        *("struct.unpack('{layout}', data[at : at + {p}])[0]", "int.from_bytes(data[at : at + {p}], 'little')"),
        *("int.from_bytes(data[at : at + 1], 'big', signed=True)", "len(data[at:].lstrip(b'\\0'))"),
    )
    layout = ("B", "b", "<H", ">h", "<Bx", "?")
    refuse = ("pass", "pass", "if n == 0:\n    break", "if n < {k}:\n    raise ValueError(n)")
    skip = (
        "at += n",
        "at += n",
        "at += n + {p}",
        "at += max(n, a)",
        "at = n",
        "data = data[n:]",
        "data = data[n + 1 :]",
    )
    twin = ("s", "io.BytesIO()", "io.BytesIO(data)", "s if a > 1 else io.BytesIO()")
    read = ("s.read(1)", "s.read(1)", "s.read({p})", "s.read(a)", "s.readline()", "s.read()")
    then = (
        *("pass", "pass", "pass", "t.seek({k}, 1)", "t.seek(0)", "t.write(chunk)", "t.read(1)", "s.seek(s.tell() - a)"),
        *(
            "if chunk[:1] == b'\\0':\n    t.seek(-1, 1)",
            "s.seek(chunk[0])",
            "s.seek(chunk[0] - {p}, 1)",
            "t.truncate(a)",
        ),
        "s.seek(struct.unpack('{layout}', chunk)[0], 1)",
        "at = t.tell()\nt.seek(0, 2)\nt.write(chunk)\nt.seek(at)",
        "s = io.BytesIO(chunk[a:])",
    )
    reader = (
        *(
            "while chunk := {read}:\n    {then}",
            "while True:\n    chunk = {read}\n    if {done}:\n        break\n    {then}",
        )
        * 2,
        *("for chunk in s:\n    {then}", "for chunk in iter(lambda: {read}, {sentinel}):\n    {then}"),
        *("while s.tell() < a:\n    chunk = {read}\n    {then}", "while a > 0:\n    a -= len({read})"),
    )
    done = ("not chunk", "not chunk", "len(chunk) < {p}", "len(chunk) < a", "chunk == {sentinel}")
    sentinel = ("b''", "b''", "b'\\0'", "''")

    programs += (
        """
        import re
        WORD = re.compile({pattern})
        def f(data: bytes, a: int) -> int:
            at = 0
            while {scanning}:
                m = WORD.{way}(data, at)
                if not m:
                    {miss}
                {consume}
            return at
        """,
    )
    pattern = ("rb'.'", "rb'\\x00*'", "rb'\\x00+|\\x01'", "rb'[^\\n]?'", "rb'(?=\\x01)|..'", "rb'(\\x00)?.'", "rb'.|$'")
    scanning = ("at < len(data)", "at < len(data)", "at <= len(data)", "True")
    way = ("match", "search")
    miss = ("break", "break", "at += a\ncontinue")
    consume = ("at = m.end()", "at = m.end()", "at = m.start() + a", "at += len(m.group())", "data = data[m.end() :]")

    def arguments(self, reach):
        data = bytes(self.random.choices((0, 0, 1, 1, 2, 3, 10, 255), k=self.random.randint(0, reach + 2)))
        return data, self.random.randint(-1, reach + 1)
