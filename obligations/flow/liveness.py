"""Marks, on each region, loop and handler, the variables whose values may still be read from there on."""

from pdefs.obligations.flow.language import (
    Block,
    Fail,
    Leave,
    Load,
    Loop,
    Next,
    Raise,
    Region,
    Reraise,
    Return,
    Store,
    Try,
)
from pdefs.obligations.project.scopes import Variable

_Live = frozenset[Variable]


def mark(block: Block) -> None:
    _before(block, frozenset(), frozenset())


def _before(block: Block, after: _Live, handled: _Live) -> _Live:
    """`handled` is what the handlers around the block need, which any instruction may jump to."""
    live = set(after | handled)
    for each in reversed(block):
        match each:
            case Load(variable=variable):
                live.add(variable)
            case Store(variable=variable) if variable not in handled:
                live.discard(variable)
            case Leave(region=region, test=None):
                live = set(region.live | handled)
            case Leave(region=region) | Next(exhausted=region):
                live |= region.live
            case Region():
                each.live = frozenset(live)
                live = set(_before(each.body, each.live, handled))
            case Loop():
                # What is live at the top only by way of the next round is live at the top of that one too.
                each.live = _before(each.body, frozenset(), handled)
                live = set(_before(each.body, each.live, handled))
            case Try():
                each.live = _before(each.handler, frozenset(), handled)
                live = set(_before(each.body, frozenset(), handled | each.live))
            case Return() | Raise() | Reraise() | Fail():
                live = set(handled)
    return frozenset(live)
