"""Programs that several tests share."""

from pathlib import Path
from textwrap import dedent

from pdefs.obligations.lowering.translation import lower

EXAMPLES = Path(__file__).parents[2] / "examples"

IMPORTS = "from pdefs import Nat, opaque, partial, theorem, total\n"

ACK = """
@partial(default=0)
def ack(x: int, y: int) -> int:
    if x == 0:
        return y + 1
    if y == 0:
        return ack(x - 1, 1)
    return ack(x - 1, ack(x, y - 1))
"""


def source_of(*parts):
    return IMPORTS + "".join(map(dedent, parts))


def program_of(*parts):
    return lower(source_of(*parts))
