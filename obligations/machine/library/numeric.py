"""`math`, `numbers`, `decimal`, `datetime`, `struct` and `array`."""

import datetime
import math
import struct
from typing import Any

from pdefs.obligations.machine.library.registry import Library, sized
from pdefs.obligations.machine.stops import Outside, check_size

_COSTLY = ("factorial", "comb", "perm")


def register(library: Library) -> None:
    library.real("math", " ".join(name for name in vars(math) if name[0] != "_"))
    library.own("math", **{name: sized(getattr(math, name), 50) for name in _COSTLY})
    library.real("numbers", "Number Complex Real Rational Integral")
    if not library.is_configured(r"etcontext\(|DefaultContext"):
        library.real("decimal", "Decimal InvalidOperation DecimalException")
        library.real("decimal", "ROUND_HALF_UP ROUND_HALF_EVEN ROUND_DOWN ROUND_UP")
    library.real("datetime", "date time datetime timedelta timezone tzinfo MINYEAR MAXYEAR UTC")
    library.guard((type, datetime.date), "now today utcnow fromtimestamp astimezone timestamp", _clock)
    library.real("calendar", "monthrange isleap timegm")
    library.real("struct", "unpack unpack_from iter_unpack calcsize error Struct pack_into")
    library.own("struct", pack=_pack)
    library.guard(struct.Struct, "pack", lambda layout, *_: check_size(layout.size))
    library.real("array", "array")


def _clock(*_: Any, **__: Any) -> None:
    raise Outside("it reads the clock or the time zone")


def _pack(layout: Any, *values: Any) -> bytes:
    check_size(struct.calcsize(layout))
    return struct.pack(layout, *values)
