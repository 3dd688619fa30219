"""Hangs of the kinds that get reported. A line marked `# fix` is left out of the broken twin.

The comment above each definition names the function to hunt, what must be found in the broken twin, and words of the
reason. Nothing may be found in the mended one.
"""

import asyncio
import collections
import io
import itertools
import os
import pathlib
import re
import struct
from dataclasses import dataclass

import vendor


# skip_header: refuted, end of the stream
def skip_header(fp):
    line = fp.readline()
    while line.strip() != b"end_header":
        if not line:  # fix
            raise EOFError  # fix
        line = fp.readline()


# read_exactly: refuted, end of the stream
def read_exactly(stream: io.BytesIO, count: int) -> bytes:
    parts = []
    while count > 0:
        parts.append(stream.read(count))
        if not parts[-1]:  # fix
            break  # fix
        count -= len(parts[-1])
    return b"".join(parts)


# Home-made enumerations rebuild a class from the namespace of another, as this does.
class _Plain:
    pass


_REBUILT = type("Rebuilt", (), dict(vars(_Plain)))()


# skip_packets: refuted, `size` at 0
def skip_packets(stream: io.BytesIO, kind=_REBUILT):
    if stream.read(4) != b"PACK":
        raise ValueError
    while b"AA" <= stream.read(2) <= b"ZZ":
        size = stream.read(1)[0]
        if size < 3:  # fix
            raise ValueError  # fix
        stream.seek(size - 3, 1)


# varint: refuted, end of the stream
def varint(stream):
    value = shift = 0
    while True:
        byte = int.from_bytes(stream.read(1) or b"\x80", "big")
        value |= (byte & 0x7F) << shift
        shift += 7
        if shift > 63:  # fix
            raise ValueError  # fix
        if byte < 0x80:
            return value


# Container.__init__: refuted, each round
class Container:
    def __init__(self, fileobj):
        if fileobj.read(4) != b"BOXF":
            raise ValueError("not a container")
        self.boxes = []
        while len(header := fileobj.read(8)) == 8:
            size, kind = struct.unpack(">I4s", header)
            if size < 8:  # fix
                raise ValueError  # fix
            self.boxes.append(kind)
            fileobj.seek(size - 8, 1)


# directories: refuted, leave
def directories(data: bytes) -> list[int]:
    if data[:2] != b"II":
        raise ValueError
    (offset,) = struct.unpack_from("<H", data, 2)
    found = []
    while offset:
        if offset in found:  # fix
            break  # fix
        found.append(offset)
        (offset,) = struct.unpack_from("<H", data, offset)
    return found


# options: refuted, is 0
def options(packet):
    found = []
    while packet:
        kind, length = packet[0], packet[1]
        if length < 2:  # fix
            break  # fix
        found.append((kind, packet[2:length]))
        packet = packet[length:]
    return found


# Scanner._comment: refuted, changes for ever
class Scanner:
    def __init__(self, source):
        self._source, self._at = source, 0

    def _peek(self, count=1):
        return self._source[self._at : self._at + count]

    def _comment(self):
        while self._peek(2) != "*/":
            if not self._peek():  # fix
                raise SyntaxError  # fix
            self._at += 1

    def scan(self):
        while self._peek():
            if self._peek(2) == "/*":
                self._comment()
            self._at += 1


@dataclass
class Token:
    kind: str
    text: str


# Arguments.parse: refuted, none of the tests
class Arguments:
    def __init__(self, tokens: list[Token]):
        self.tokens = collections.deque(tokens)

    def parse(self):
        names = []
        while self.tokens and self.tokens[0].kind != "close":
            if self.tokens[0].kind == "name":
                names.append(self.tokens.popleft().text)
            elif self.tokens[0].kind == "comma":
                self.tokens.popleft()
            else:  # fix
                raise SyntaxError  # fix
        return names


# Feed.lines: refuted, each round
class Feed:
    def __init__(self):
        self._pending = ""

    def push(self, text):
        self._pending += text

    def lines(self):
        while "\n" in self._pending:
            line, _, rest = self._pending.partition("\n")
            if line.endswith("\\"):
                self._pending = line[:-1] + rest  # fix
                continue
            self._pending = rest


# expand: refuted, leave
def expand(text: str, values: dict[str, str]) -> str:
    rounds = 0
    while found := re.search(r"\$(\w)", text):
        if (rounds := rounds + 1) > 50:  # fix
            raise ValueError(rounds)  # fix
        text = text.replace(found[0], values.get(found[1], found[0]))
    return text


# resolve: refuted, RecursionError
def resolve(name: str, aliases: dict[str, str], seen: tuple[()] = ()) -> str:
    if name in seen:  # fix
        raise ValueError  # fix
    seen = (*seen, name)  # fix
    return resolve(aliases[name], aliases, seen) if name in aliases else name


# wrap: refuted, each round
def wrap(line: str, width: int = 70, indent: str = "  ") -> list[str]:
    if width <= len(indent):  # fix
        raise ValueError  # fix
    if width < 1:
        raise ValueError
    lines = []
    while len(line) > width:
        lines.append(line[:width])
        line = indent + line[width:]
    return lines


# bisect: refuted, each round
def bisect(low: float, high: float) -> float:
    assert -1e200 < low < high < 1e200
    while high - low > 1e-9:
        middle = (low + high) / 2
        if middle in (low, high):  # fix
            break  # fix
        low = middle
    return low


# unique: refuted, in _taken
def unique(name: str, used: set[str]) -> str:
    return _taken(name, used)


def _taken(name, used):
    candidate = name
    for number in itertools.count():
        if candidate not in used:
            return candidate
        candidate = f"{name}{number}"  # fix


# drain: refuted, end of the stream
async def drain(reader: asyncio.StreamReader):
    while (line := await reader.readline()) != b"\r\n":
        print(line)
        if not line:  # fix
            return  # fix


# outer.skip: refuted, changes for ever
def outer(text):
    def skip(at):
        while text[at : at + 1] in " \t":
            if at >= len(text):  # fix
                break  # fix
            at += 1
        return at

    return text[skip(0) :]


# Settings.__setattr__: refuted, RecursionError
class Settings:
    def __setattr__(self, name, value):
        if name == "changed":  # fix
            return super().__setattr__(name, value)  # fix
        self.changed = True
        return super().__setattr__(name, value)


# flatten: refuted, RecursionError
def flatten(nested):
    found = []
    for item in nested:
        if isinstance(item, str):  # fix
            found.append(item)  # fix
            continue  # fix
        found += flatten(item) if hasattr(item, "__iter__") else [item]
    return found


# merge: refuted, grows as fast
def merge(target: list[int], source: list[int]) -> None:
    source = list(source)  # fix
    for item in source:
        target.append(item)


# receive: stall, end of the stream
def receive(sock, size):
    data = b""
    while len(data) < size:
        chunk = sock.recv(size - len(data))
        if not chunk:  # fix
            raise ConnectionError  # fix
        data += chunk
    return data


# project_root: stall, at the root
def project_root(folder):
    while not os.path.exists(os.path.join(folder, ".git")):
        if os.path.dirname(folder) == folder:  # fix
            return None  # fix
        folder = os.path.dirname(folder)
    return folder


# settings_file: stall, each round
def settings_file():
    folder = pathlib.Path.cwd()
    while not (folder / "settings.toml").is_file():
        if folder == folder.parent:  # fix
            raise FileNotFoundError  # fix
        folder = folder.parent
    return folder


# Archive.index: stall, is 0
class Archive:
    def __init__(self, path):
        self.handle = vendor.open(path)
        if self.handle.version() < 2:
            raise ValueError

    def index(self):
        table = vendor.inflate(self.handle)
        at = 4
        while at + 2 <= len(table):
            (size,) = struct.unpack_from(">H", table, at)
            size = max(size, 2)  # fix
            at += size


# Widget.trim: stall, finds the same place
@vendor.component
class Widget(vendor.Base):
    def trim(self, text: str):
        at = text.find("&")
        while at >= 0:
            at += 1  # fix
            at = text.find("&", at)


# _unquote: stall, each round
def _unquote(text):
    at = 0
    while at < len(text):
        if text[at] != "%":
            at += 1
        elif text[at + 1 : at + 3].isalnum():
            at += 3
        else:  # fix
            at += 1  # fix


# ancestors: stall, nothing is ever added
def ancestors(graph, node):
    todo, seen, found = [node], set(), []
    while todo:
        if (node := todo.pop()) not in seen:
            seen.add(node)  # fix
            found.append(node)
            todo.extend(vendor.parents(graph, node))
    return found
