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
    from pdefs.solver.hunting.findings import Finding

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
        self.hunts: dict[str, tuple[Finding | None, Footprint | None]] = {}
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
            coarse = program.structural and replace(program.structural, may_be_cyclic=self._may_be_cyclic)
            watched = replace(program, narrowed=narrowed, may_be_cyclic=self._may_be_cyclic)
            self._watched[key] = replace(watched, structural=coarse)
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


class Reading(Endings):
    """One step, which asks this for its endings. So nothing that it reads is hidden by what another step has read."""

    def __init__(
        self, memory: Memory, functions: Sequence[str], callees: Mapping[str, Ending], settings: Settings
    ) -> None:
        super().__init__(memory.program, settings, memory.store, self._source)
        self._memory, self._functions, self._callees, self._timeout = memory, functions, callees, settings.timeout
        self.narrowed: dict[str, None] = {}
        self.links: dict[frozenset[str], bool] = {}
        self._fruitless: dict[str, Footprint] = {}
        self._late_hunts: set[str] = set()
        self._is_hunting = self._rests_on_source = False
        self._began = time.monotonic(), time.process_time()

    def _source(self, key: str) -> tuple[Project, Def]:
        self._rests_on_source |= not self._is_hunting
        return self._memory.translation.project, self._memory.translation.source_of(key)

    def finding(self, name: str) -> Finding | None:
        if name in self._late_hunts:
            raise OutOfTimeError
        if name not in self._memory.hunts:
            self._memory.hunts[name] = self._hunt(name)
        found, footprint = self._memory.hunts[name]
        if found is None and footprint is not None:
            self._fruitless[name] = footprint
        else:
            self._rests_on_source = True
        return found

    def _hunt(self, key: str) -> tuple[Finding | None, Footprint | None]:
        footprints = self._memory.footprints if self._memory.digest else None
        if footprints:
            footprints.begin()
        self._is_hunting = True
        try:
            found = super().finding(key)
        except OutOfTimeError:
            self._late_hunts.add(key)
            raise
        finally:
            self._is_hunting = False
        return found, footprints.taken(key, self._memory.translation.source_of(key)) if footprints else None

    def _digest(self, narrowed: Sequence[str]) -> Digest:
        memory = self._memory
        programs = [*map(memory.translation.program, self._functions), *map(memory.narrowed, narrowed)]
        return combined([*map(memory.digests.of_program, programs), *map(memory.digests.of, self._callees.values())])

    def recall(self, memo: Memo | None, type_: type[T]) -> Generator[None, None, tuple[T, Memo] | None]:
        """The earlier result as it would come out now, and its memo for the next time. Yields after each hunt."""
        memory = self._memory
        if memo is None or memory.digest is None or not set(memo.narrowed) <= set(self._functions):
            return None
        if memo.project not in ("", memory.digest):
            return None
        digest, analysis = self._digest(memo.narrowed), memory.translation.known.analysis
        if digest.text != memo.digest or any(analysis.may_be_cyclic(e.names) != e.may_be_cyclic for e in memo.links):
            return None
        try:
            result = moved(plain.loads(type_, memo.result), memo.lines, digest.lines)
            for each in memo.fruitless:
                if not memory.footprints.is_unchanged(each) and self.finding(each.function) is not None:
                    return None
                yield None
        except (ValueError, LostError, OutOfTimeError):
            return None
        fruitless = tuple(self._fruitless.get(each.function, each) for each in memo.fruitless)
        return result, replace(memo, lines=digest.lines, result=plain.dumps(result), fruitless=fruitless)

    def memo(self, result: object, *, is_late: bool, may_be_late: bool = False) -> Memo | None:
        """`is_late` if the result says that the time ran out. One that `may_be_late` would not always say so."""
        memory = self._memory
        if memory.digest is None:
            return None
        seconds, worked = time.monotonic() - self._began[0], time.process_time() - self._began[1]
        finality = Finality.FINAL
        if is_late or self._late_hunts or (may_be_late and seconds >= _SHORTEST_CLOCK * self._timeout):
            finality = Finality.LATE if worked >= _FAIR_SHARE * seconds else Finality.STARVED
        digest = self._digest(tuple(self.narrowed))
        return Memo(
            digest.text,
            digest.lines,
            plain.dumps(result),
            finality,
            tuple(self.narrowed),
            tuple(Links(*each) for each in self.links.items()),
            memory.digest if self._rests_on_source else "",
            tuple(self._fruitless.values()),
        )
