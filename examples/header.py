"""A read loop that misses the end of its stream, and the same loop mended."""

from typing import BinaryIO


def read_name(file: BinaryIO) -> bytes:
    name = b""
    while (byte := file.read(1)) != b"\0":
        name += byte
    return name


def read_name_safely(file: BinaryIO) -> bytes:
    name = b""
    while (byte := file.read(1)) not in (b"\0", b""):
        name += byte
    return name
