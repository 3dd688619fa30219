"""In a worker: the steps that need the solver, on the functions of one project."""

import pickle
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pdefs.checking.caching.memory import Memory
from pdefs.checking.caching.memos import Memo
from pdefs.checking.messages import Abandoned, Brief, Prospect, Question, Settled
from pdefs.obligations.claims import claims
from pdefs.obligations.ir.program import Unsupported
from pdefs.obligations.lowering.translation import Translation
from pdefs.report import FunctionReport, Kind, Obligation, Status
from pdefs.solver.check_function import check_function, find_domain
from pdefs.solver.core.endings import Ending, Standing
from pdefs.solver.endings import Endings, dependencies
from pdefs.solver.obstacles import OUT_OF_TIME
from pdefs.solver.settings import Settings


class Solving:
    def __init__(self, translation: Translation, brief: Brief, digest: str | None) -> None:
        self._translation, self._settings = translation, brief.settings
        self._wants_domains = brief.question is Question.DOMAIN
        self._store: dict[str, Ending] = {}
        self._memory = Memory(translation, self._store, digest)
        self._prospects: dict[str, Prospect] = {}

    def prospect(self, key: str) -> Prospect:
        """Translates the function."""
        if key not in self._prospects:
            self._prospects[key] = self._prospect(key)
        return self._prospects[key]

    def _prospect(self, key: str) -> Prospect:
        program, path = self._translation.program(key), self._translation.source_of(key).module.path
        function = program.functions[key]
        blank = FunctionReport(function.title, function.span, function.decorated)
        if isinstance(function, Unsupported):
            return Prospect(replace(blank, unsupported=function.problem), path)
        asks = self._settings.wants(Kind.TERMINATES) and not self._wants_domains
        asks = asks and any(claim.kind is Kind.TERMINATES for claim in claims(program, function))
        wanted = Endings(self._translation.program, self._settings).wanted(function) if asks else []
        return Prospect(blank, path, tuple(dependencies(program, key)), tuple(wanted))

    def learn(self, endings: Sequence[Settled | Abandoned]) -> None:
        for each in endings:
            self._store[each.key] = pickle.loads(each.ending) if isinstance(each, Settled) else _given_up(each)

    def settle(self, cycle: tuple[str, ...], settings: Settings, memo: Memo | None) -> Iterator[Settled | Memo | None]:
        callees = [name for key in cycle for name in self.prospect(key).dependencies if name not in cycle]
        is_whole = not any(key in self._store for key in cycle)
        reading = self._memory.begin(cycle, callees, settings)
        if recalled := (yield from reading.recall(memo if is_whole else None, tuple[Ending, ...])):
            self._store.update(zip(cycle, recalled[0], strict=True))
        yield None
        endings = []
        for ending in reading.settle(cycle):
            endings.append(ending)
            yield Settled(ending.function, pickle.dumps(ending))
        is_late = any(each.obligation and each.obligation.cause == OUT_OF_TIME for each in endings)
        if is_whole:
            yield recalled[1] if recalled else reading.memo(endings, is_late=is_late)

    def examine(
        self, key: str, settings: Settings, seconds: float, memo: Memo | None
    ) -> Iterator[FunctionReport | Memo | None]:
        prospect, program = self.prospect(key), self._memory.program(key)
        callees = [*prospect.wanted, *prospect.dependencies] if prospect.wanted else []
        reading = self._memory.begin([key], callees, settings)
        if recalled := (yield from reading.recall(memo, FunctionReport)):
            yield from recalled
            return
        yield None
        function, report = program.function(key), prospect.blank
        if self._wants_domains:
            reports = find_domain(program, function, settings)
        else:
            reports = check_function(program, function, replace(settings, timeout=seconds), reading)
        for report in reports:
            yield report
        is_late = any(each.cause == OUT_OF_TIME for each in report.obligations)
        is_decided = not self._wants_domains and all(each.status is Status.PROVED for each in report.obligations)
        yield reading.memo(report, is_late=is_late, may_be_late=not is_decided)

    def with_map(self, key: str, report: FunctionReport) -> FunctionReport:
        from pdefs.exploring.maps import map_for_report

        program = self._translation.program(key)
        return replace(report, map=map_for_report(program, program.function(key), report, self._settings))


def _given_up(function: Abandoned) -> Ending:
    title, kind = function.blank.name, Kind.TERMINATES
    obligation = Obligation(kind, f"{title}-{kind}", function.blank.span, Status.UNKNOWN, function.reason)
    return Ending(function.key, title, Standing.SUSPECT, frozenset(function.cycle), (), obligation, out_of_time=True)
