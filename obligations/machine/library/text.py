"""The methods of `str` and `bytes` that can make much from little, and the modules that work on text."""

import codecs
import zlib
from typing import Any

from pdefs.obligations.machine.library.registry import Library, check_integers
from pdefs.obligations.machine.operators import check_format
from pdefs.obligations.machine.stops import LARGEST, Stuck, check_size

_TEXTS = (str, bytes, bytearray)


def register(library: Library) -> None:
    library.guard(_TEXTS, "ljust rjust center zfill", lambda _, *arguments: check_integers(*arguments))
    library.guard(_TEXTS, "expandtabs", lambda text, tabsize=8: check_size(len(text) * tabsize / 8))
    library.guard(_TEXTS, "replace", _check_replace)
    library.guard(_TEXTS, "join", _check_join)
    library.guard(str, "format format_map", _check_fields)
    library.real("string", "ascii_letters ascii_lowercase ascii_uppercase digits hexdigits octdigits punctuation")
    library.real("string", "printable whitespace capwords")
    library.real("unicodedata", "category combining normalize east_asian_width name lookup decimal digit numeric")
    library.real("unicodedata", "bidirectional decomposition mirrored unidata_version")
    library.real("codecs", "encode decode " + " ".join(name for name in vars(codecs) if name.startswith("BOM")))
    library.real("binascii", "hexlify unhexlify a2b_hex b2a_hex a2b_base64 b2a_base64 crc32 Error")
    library.real(
        "base64", "b64encode b64decode b32encode b32decode b16encode b16decode urlsafe_b64encode urlsafe_b64decode"
    )
    library.real("zlib", "crc32 adler32 compress error")
    library.own("zlib", decompress=_decompress)
    library.real("json", "loads JSONDecodeError")
    library.real("json.decoder", "JSONDecodeError")
    library.real("hashlib", "md5 sha1 sha224 sha256 sha384 sha512")
    library.real("keyword", "iskeyword")
    library.real("html", "escape unescape")
    library.interpreted("textwrap shlex html.parser _markupbase")
    library.real(
        "urllib.parse", "quote unquote quote_plus unquote_plus urlsplit urlunsplit urlparse urlunparse urljoin"
    )


def _check_replace(text: Any, old: Any = "", new: Any = "", *_: Any, **__: Any) -> None:
    if isinstance(new, _TEXTS) and len(text) * len(new) > LARGEST:
        check_size(text.count(old) * len(new))


def _check_join(separator: Any, parts: Any = ()) -> None:
    if type(parts) is list:
        check_size(sum(len(separator) + len(each) for each in parts if type(each) is type(separator)))


def _check_fields(template: str, /, *arguments: Any, **named: Any) -> None:
    if "._" in template:
        raise Stuck("a format that reads private attributes is not modelled")
    check_format(template, (*arguments, *named.values()))


def _decompress(data: Any, wbits: int = zlib.MAX_WBITS) -> bytes:
    check_size(len(zlib.decompressobj(wbits).decompress(data, LARGEST + 1)))
    return zlib.decompress(data, wbits)
