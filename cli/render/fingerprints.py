"""What lets a service know a finding again in a later run. Changing any of it would reopen every stored alert."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from hashlib import sha256
from itertools import accumulate

_WINDOW = 100
_END_OF_FILE = "\uffff"


def stored_name(name: str, source: str) -> str:
    """`Class.__private` as Python stores it, `Class._Class__private`, which is how the first release named it."""
    if ".__" not in name:
        return name
    owner, parts = "", []
    for part in name.split("."):
        word = re.split(r"\W", part)[0]
        parts.append(f"_{owner}{part}" if owner and word.startswith("__") and not word.endswith("__") else part)
        if re.search(rf"(?m)^\s*class\s+{re.escape(part)}\b", source):
            owner = part.lstrip("_")
    return ".".join(parts)


def subject_hash(uri: str, rule: str, subject: Sequence[str], occurrence: int) -> str:
    """`pdefsSubject/v1`. `occurrence` counts from 1 among the findings that agree in all else."""
    return sha256(ascii([uri, rule, " ".join(subject), occurrence]).encode()).hexdigest()[:32]


def line_hashes(source: str, lines: Collection[int]) -> dict[int, str]:
    """`primaryLocationLineHash` for these lines: the only fingerprint by which GitHub matches alerts.

    GitHub's upload action works the same value out where it is missing, and warns of any other. It is a polynomial
    in 37, to 64 bits, over the 100 UTF-16 units from the start of the line that are not blanks, and then the count
    of the lines so far that have it.
    """
    text = source.replace(" ", "").replace("\t", "") + _END_OF_FILE + "\0" * _WINDOW
    starts = [0, *accumulate(len(line) + 1 for line in text.split("\n")[:-1])]
    seen: Counter[bytes] = Counter()
    hashes = {}
    for number, start in enumerate(starts[: max(lines, default=0)], 1):
        window = text[start : start + _WINDOW].encode("utf-16-le", "surrogatepass")[: 2 * _WINDOW]
        seen[window] += 1
        if number in lines:
            value = 0
            for low, high in zip(window[::2], window[1::2], strict=True):
                value = (value * 37 + low + 256 * high) % 2**64
            hashes[number] = f"{value:x}:{seen[window]}"
    return hashes
