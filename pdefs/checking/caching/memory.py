"""In a worker: notes what a step of the solver reads, and says whether an earlier result of it still holds.

A verdict is a function of the options, of some programs, and of the endings that those name. Three more things are
read only now and then, and are noted as they are: a narrowed program, whether links may be cyclic, and the source.
A hunt that found something is made again after any edit. One that found nothing is made again if its footprint has
changed, and if it still finds nothing, the searches around it are spared.
"""

from __future__ import annotations

import time
from collections.abc import Generator, Mapping, MutableMapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, TypeVar

from pdefs.checking.caching import plain
from pdefs.checking.caching.digests import Digest, Digests, combined
from pdefs.checking.caching.memos import Finality, Footprint, Links, Memo
from pdefs.checking.caching.moving import LostError, moved
from pdefs.obligations.ir.program import Program
from pdefs.obligations.lowering.translation import Translation
from pdefs.obligations.project.scopes import Def, Project
from pdefs.solver.core.endings import Ending
from pdefs.solver.endings import Endings
from pdefs.solver.settings import Settings
from pdefs.solver.smt.prover import OutOfTimeError

if TYPE_CHECKING:
    from pdefs.checking.caching.footprints import Footprints

T = TypeVar("T")

_SHORTEST_CLOCK = 0.25
"""Of the timeout. A step that took less has not run into any clock."""
_FAIR_SHARE = 0.7
"""Of a core."""


class Memory:
    """For one project, whose `digest` is None if nothing is kept."""

    def __init__(self, translation: Translation, store: MutableMapping[str, Ending], digest: str | None) -> None:
        self.translation, self.store, self.digest = translation, store, digest
        self.digests = Digests()
        self._watched: dict[str, Program] = {}
        self._step: Reading | None = None

    @cached_property
    def footprints(self) -> Footprints:
        from pdefs.checking.caching.footprints import Footprints  # The hunt is large, and many runs have none.

        return Footprints(self.translation.project)

    def begin(self, functions: Sequence[str], callees: Sequence[str], settings: Settings) -> Reading:
        """A step that is about these functions, and may use the endings of these callees."""
        self._step = Reading(self, functions, {name: self.store[name] for name in callees}, settings)
        return self._step

    def program(self, key: str) -> Program:
        program = self.translation.program(key)
        if self.digest is not None and key not in self._watched:
            narrowed = program.narrowed and partial(self._narrowed, key)
            self._watched[key] = replace(program, narrowed=narrowed, may_be_cyclic=self._may_be_cyclic)
        return self._watched.get(key, program)

    def narrowed(self, key: str) -> Program:
        program = self.translation.program(key)
        return program.narrowed() if program.narrowed else program

    def _narrowed(self, key: str) -> Program:
        assert self._step
        self._step.narrowed[key] = None
        return self.narrowed(key)

    def _may_be_cyclic(self, links: frozenset[str]) -> bool:
        assert self._step
        self._step.links[links] = answer = self.translation.known.analysis.may_be_cyclic(links)
        return answer


class Reading:
    """One step. It has `endings` of its own, so that nothing that it reads is hidden by what another has read."""

    def __init__(
        self, memory: Memory, functions: Sequence[str], callees: Mapping[str, Ending], settings: Settings
    ) -> None:
        self._memory, self._functions, self._callees, self._settings = memory, functions, callees, settings
        self.endings = Endings(memory.program, settings, memory.store, self._source)
        self.narrowed: dict[str, None] = {}
        self.links: dict[frozenset[str], bool] = {}
        self._sources: list[str] = []
        self._footprints: dict[str, Footprint] = {}
        self._hunting: str | None = None
        self._began = time.monotonic(), time.process_time()

    def _source(self, key: str) -> tuple[Project, Def]:
        if self._memory.digest is not None:
            self._close_footprint()
            self._memory.footprints.begin()
            self._sources.append(key)
            self._hunting = key
        return self._memory.translation.project, self._memory.translation.source_of(key)

    def _close_footprint(self) -> None:
        if (key := self._hunting) is not None:
            self._footprints[key] = self._memory.footprints.taken(key, self._memory.translation.source_of(key))
            self._hunting = None

    def _digest(self, narrowed: Sequence[str]) -> Digest:
        memory = self._memory
        programs = [*map(memory.translation.program, self._functions), *map(memory.narrowed, narrowed)]
        return combined([*map(memory.digests.of_program, programs), *map(memory.digests.of, self._callees.values())])

    def recall(self, memo: Memo | None, type_: type[T]) -> Generator[None, None, tuple[T, Memo] | None]:
        """The earlier result as it would come out now, and its memo for the next time. Yields after each hunt."""
        memory = self._memory
        if memo is None or memory.digest is None or not set(memo.narrowed) <= set(self._functions):
            return None
        is_edited = memo.project not in ("", memory.digest)
        if is_edited and not memo.fruitless:
            return None
        digest, analysis = self._digest(memo.narrowed), memory.translation.known.analysis
        if digest.text != memo.digest or any(analysis.may_be_cyclic(e.names) != e.may_be_cyclic for e in memo.links):
            return None
        try:
            result = moved(plain.loads(type_, memo.result), memo.lines, digest.lines)
            # What ran out of time is made again, hunts and all, when its turn comes.
            for each in memo.fruitless if is_edited and memo.finality is Finality.FINAL else ():
                if not memory.footprints.is_unchanged(each) and self.endings.finding(each.function) is not None:
                    return None
                yield None
        except (ValueError, LostError, OutOfTimeError):
            return None
        self._close_footprint()
        fruitless = tuple(self._footprints.get(each.function, each) for each in memo.fruitless)
        memo = replace(memo, project=memo.project and memory.digest, fruitless=fruitless)
        return result, replace(memo, lines=digest.lines, result=plain.dumps(result))

    def memo(self, result: object, *, is_late: bool, is_decided: bool) -> Memo | None:
        """`is_late` if the result says that the time ran out. One that is not decided may not say so."""
        memory, findings = self._memory, self.endings.findings
        if memory.digest is None:
            return None
        seconds, worked = time.monotonic() - self._began[0], time.process_time() - self._began[1]
        finality = Finality.FINAL
        if is_late or (not is_decided and seconds >= _SHORTEST_CLOCK * self._settings.timeout):
            finality = Finality.LATE if worked >= _FAIR_SHARE * seconds else Finality.STARVED
        # A hunt asks for the source once, unless it runs out of time. Any other question is not a hunt's.
        only_hunts = sorted(self._sources) == sorted(findings) or finality is not Finality.FINAL
        self._close_footprint()
        fruitless = tuple(self._footprints.values()) if only_hunts and not any(findings.values()) else ()
        digest = self._digest(tuple(self.narrowed))
        return Memo(
            digest.text,
            digest.lines,
            plain.dumps(result),
            finality,
            tuple(self.narrowed),
            tuple(Links(*each) for each in self.links.items()),
            memory.digest if self._sources else "",
            fruitless,
        )
