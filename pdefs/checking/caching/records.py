"""In the owner: what is kept of one project, and for how long."""

import time
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

from pdefs.checking.caching import plain
from pdefs.checking.caching.folder import Folder
from pdefs.checking.caching.memos import Finality, Memo
from pdefs.checking.messages import Extent, Outline
from pdefs.report import FunctionReport

T = TypeVar("T")

_FIRST_WAIT, _LONGEST_WAIT = 600.0, 7 * 86_400.0
"""Before what ran out of time is tried again. Each time that it does, the wait doubles."""
_UNUSED = 30 * 86_400.0
"""After this long, the memo of a function that is not seen any more is dropped."""


@dataclass(frozen=True)
class _Entry:
    """A report or a memo, as JSON. Most are never opened."""

    text: str
    is_final: bool
    made: float


@dataclass(frozen=True)
class _Reports:
    """The `outlines`, by path, and the `entries`, by key, are of the project with that `digest`."""

    digest: str = ""
    outlines: dict[str, Outline] = field(default_factory=dict)
    entries: dict[str, _Entry] = field(default_factory=dict)
    retry: float = 0.0
    """When all that is not final ceases to stand, memos too."""
    wait: float = 0.0
    """How long that was to stand, in the run that set `retry`."""


class Record:
    """Without a `folder` it knows nothing and keeps nothing. The memos outlast edits, and are most of it. They have a
    file of their own, which is not read if nothing has changed."""

    def __init__(self, folder: Folder | None, extent: Extent) -> None:
        self._folder, self._extent, self._now = folder, extent, time.time()
        self._old, self._new = self._read_reports(), _Reports(extent.digest)
        self._new_memos: dict[str, _Entry] = {}
        self._worst = Finality.FINAL

    def _read(self, part: str, type_: type[T]) -> T:
        if self._folder and (text := self._folder.read(f"{part} {self._extent.name}")):
            with suppress(ValueError):
                return plain.loads(type_, text)
        return type_()

    def _read_reports(self) -> _Reports:
        found = self._read("reports", _Reports)
        if found.digest != self._extent.digest:
            found = replace(found, digest=self._extent.digest, outlines={}, entries={})
        if not self._now < found.retry <= time.time() + _LONGEST_WAIT:
            found = replace(found, entries=_final(found.entries), retry=0.0)
        return found

    def _read_memos(self, reports: _Reports) -> dict[str, _Entry]:
        found = self._read("memos", dict[str, _Entry])
        return found if reports.retry else _final(found)

    @cached_property
    def _old_memos(self) -> dict[str, _Entry]:
        return self._read_memos(self._old)

    def outlines(self) -> dict[str, Outline] | None:
        known, paths = self._old.outlines, self._extent.paths
        return {path: known[path] for path in paths} if all(path in known for path in paths) else None

    def report(self, key: str) -> FunctionReport | None:
        with suppress(KeyError, ValueError):
            return plain.loads(FunctionReport, self._old.entries[key].text)
        return None

    def memo(self, name: str) -> Memo | None:
        with suppress(KeyError, ValueError):
            return plain.loads(Memo, self._old_memos[name].text)
        return None

    def keep_outlines(self, outlines: dict[str, Outline]) -> None:
        self._new.outlines.update(outlines)

    def keep_report(self, key: str, report: FunctionReport, finality: Finality) -> None:
        self._keep(self._new.entries, key, report, finality)

    def keep_memo(self, name: str, memo: Memo) -> None:
        self._keep(self._new_memos, name, memo, memo.finality)

    def _keep(self, entries: dict[str, _Entry], name: str, value: object, finality: Finality) -> None:
        if self._folder and finality is not Finality.LOST:
            entries[name] = _Entry(plain.dumps(value), finality is Finality.FINAL, round(self._now))
            self._worst = max(self._worst, finality)

    def save(self) -> None:
        new = self._new
        if self._folder is None or not (new.outlines or new.entries or self._new_memos):
            return
        # Another run, such as another shard, may have written meanwhile.
        old = self._read_reports()
        reports, memos = old.entries | new.entries, self._read_memos(old)
        memos = {name: each for name, each in memos.items() if each.made > self._now - _UNUSED} | self._new_memos
        retry, wait = old.retry, old.wait
        if all(each.is_final for each in (*reports.values(), *memos.values())):
            retry = wait = 0.0
        elif not retry:
            is_worth_another_go = self._worst is Finality.STARVED and not wait
            wait = _FIRST_WAIT / 2 if is_worth_another_go else min(max(2 * wait, _FIRST_WAIT), _LONGEST_WAIT)
            retry = 0.0 if is_worth_another_go else time.time() + wait
        if self._new_memos:
            self._folder.write(f"memos {self._extent.name}", plain.dumps(memos))
        contents = _Reports(new.digest, old.outlines | new.outlines, reports, retry, wait)
        self._folder.write(f"reports {self._extent.name}", plain.dumps(contents))


def _final(entries: dict[str, _Entry]) -> dict[str, _Entry]:
    return {name: each for name, each in entries.items() if each.is_final}
