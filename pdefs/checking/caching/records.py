"""In the owner: what is kept of one project, and for how long."""

import time
from contextlib import suppress
from dataclasses import dataclass, field, replace

from pdefs.checking.caching import plain
from pdefs.checking.caching.folder import Folder
from pdefs.checking.caching.memos import Finality, Memo
from pdefs.checking.messages import Extent, Outline
from pdefs.report import FunctionReport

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
class _Contents:
    """The `outlines`, by path, and the `reports`, by key, are of the project with that `digest`. Memos outlast it."""

    digest: str = ""
    outlines: dict[str, Outline] = field(default_factory=dict)
    reports: dict[str, _Entry] = field(default_factory=dict)
    memos: dict[str, _Entry] = field(default_factory=dict)
    retry: float = 0.0
    """When all that is not final ceases to stand."""
    wait: float = 0.0
    """How long that was to stand, in the run that set `retry`."""


class Record:
    """Without a `folder` it knows nothing and keeps nothing."""

    def __init__(self, folder: Folder | None, extent: Extent) -> None:
        self._folder, self._extent, self._now = folder, extent, time.time()
        self._old, self._new = self._read(), _Contents(extent.digest)
        self._worst = Finality.FINAL

    def _read(self) -> _Contents:
        found = _Contents()
        if self._folder and (text := self._folder.read(self._extent.name)):
            with suppress(ValueError):
                found = plain.loads(_Contents, text)
        if found.digest != self._extent.digest:
            found = replace(found, digest=self._extent.digest, outlines={}, reports={})
        if not self._now < found.retry <= time.time() + _LONGEST_WAIT:
            found = replace(found, reports=_final(found.reports), memos=_final(found.memos), retry=0.0)
        return found

    def outlines(self) -> dict[str, Outline] | None:
        known = self._old.outlines
        paths = self._extent.paths
        return {path: known[path] for path in paths} if all(path in known for path in paths) else None

    def report(self, key: str) -> FunctionReport | None:
        with suppress(KeyError, ValueError):
            return plain.loads(FunctionReport, self._old.reports[key].text)
        return None

    def memo(self, name: str) -> Memo | None:
        with suppress(KeyError, ValueError):
            return plain.loads(Memo, self._old.memos[name].text)
        return None

    def keep_outlines(self, outlines: dict[str, Outline]) -> None:
        self._new.outlines.update(outlines)

    def keep_report(self, key: str, report: FunctionReport, finality: Finality) -> None:
        self._keep(self._new.reports, key, report, finality)

    def keep_memo(self, name: str, memo: Memo) -> None:
        self._keep(self._new.memos, name, memo, memo.finality)

    def _keep(self, entries: dict[str, _Entry], name: str, value: object, finality: Finality) -> None:
        if self._folder and finality is not Finality.LOST:
            entries[name] = _Entry(plain.dumps(value), finality is Finality.FINAL, round(self._now))
            self._worst = max(self._worst, finality)

    def save(self) -> None:
        new = self._new
        if self._folder is None or not (new.outlines or new.reports or new.memos):
            return
        # Another run, such as another shard, may have written meanwhile.
        old = self._read()
        reports = old.reports | new.reports
        memos = {name: each for name, each in old.memos.items() if each.made > self._now - _UNUSED} | new.memos
        retry, wait = old.retry, old.wait
        if all(each.is_final for each in (*reports.values(), *memos.values())):
            retry = wait = 0.0
        elif not retry:
            is_worth_another_go = self._worst is Finality.STARVED and not wait
            wait = _FIRST_WAIT / 2 if is_worth_another_go else min(max(2 * wait, _FIRST_WAIT), _LONGEST_WAIT)
            retry = 0.0 if is_worth_another_go else time.time() + wait
        contents = _Contents(new.digest, old.outlines | new.outlines, reports, memos, retry, wait)
        self._folder.write(self._extent.name, plain.dumps(contents))


def _final(entries: dict[str, _Entry]) -> dict[str, _Entry]:
    return {name: each for name, each in entries.items() if each.is_final}
