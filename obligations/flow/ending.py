"""Whether code has a way to end: a `return` that can be reached, or a `raise` once it has begun to loop."""

from collections.abc import Callable, Iterator

from pdefs.obligations.flow.language import Block, Fail, Leave, Loop, Next, Raise, Region, Reraise, Return, Try, walk


def can_end(body: Block, never_runs_out: Callable[[Next], bool]) -> bool:
    left: set[Region] = set()
    ends = has_looped = False

    def runs_through(block: Block) -> bool:
        nonlocal ends, has_looped
        for each in block:
            match each:
                case Return():
                    ends = True
                    return False
                case Raise():
                    ends |= has_looped
                    return False
                case Fail() | Reraise():
                    return False
                case Leave(region=region, test=test):
                    left.add(region)
                    if test is None:
                        return False
                case Next(exhausted=region) if not never_runs_out(each):
                    left.add(region)
                case Region() if not runs_through(each.body) and each not in left:
                    return False
                case Loop():
                    has_looped = True
                    runs_through(each.body)
                    return False
                case Try():
                    runs_through(each.body)
                    runs_through(each.handler)
                    return False
        return True

    runs_through(body)
    return ends or not has_looped


def endings(body: Block) -> Iterator[Block]:
    """The straight runs of instructions that end in a `return`."""
    for block in [body, *(each.body for each in walk(body) if isinstance(each, Region))]:
        run: Block = []
        for each in block:
            run = [] if isinstance(each, Region | Loop | Try | Leave | Next) else [*run, each]
            if type(each) is Return:
                yield run
                break
