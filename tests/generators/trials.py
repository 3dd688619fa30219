"""Judges a generated program as `pdefs check` would, but in this process, and tests the answers."""

from dataclasses import dataclass
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from pdefs.checking.reading import read_source
from pdefs.obligations.ir.program import Function
from pdefs.obligations.lowering.translation import Translation
from pdefs.obligations.project import loading
from pdefs.report import Kind, Status
from pdefs.solver.check_function import check_function, find_domain
from pdefs.solver.endings import Endings
from pdefs.solver.settings import Settings
from tests.generators.contradictions import challenge
from tests.generators.programs import EXACT_FLAVOURS, FLAVOURS, generate
from tests.generators.transformations import TRANSFORMATIONS

_DECIDED = (Status.PROVED, Status.REFUTED)


@dataclass(frozen=True)
class Trial:
    seed: int
    source: str
    verdicts: tuple[str, ...]
    contradictions: tuple[str, ...] = ()
    suspects: tuple[str, ...] = ()
    """Calls that are proved to end but outlast the large budget. They may only be slow."""

    @property
    def flavour(self):
        return flavour_of(self.seed)

    @property
    def is_decided(self):
        return any(f"{Kind.TERMINATES} {status}" in self.verdicts for status in _DECIDED)


def flavour_of(seed):
    return FLAVOURS[seed % len(FLAVOURS)]


def sample_of(seed):
    return generate(Random(seed), flavour_of(seed), inputs=24)


def trial(seed, timeout):
    """Every program is asked whether it ends. In turn, some are also asked whether they crash, or for their domain, or
    are transformed and asked again."""
    sample, turn = sample_of(seed), seed // len(FLAVOURS) % 12
    kinds = {Kind.TERMINATES, Kind.NO_CRASH} if turn % 4 == 1 and sample.subject == "f" else {Kind.TERMINATES}
    settings = Settings(timeout=timeout, only=frozenset(kinds))
    wants_domain = turn == 3 and flavour_of(seed) in EXACT_FLAVOURS
    obligations, domain = judge(sample, settings, wants_domain=wants_domain)
    verdicts = [f"{each.kind} {each.status}" for each in obligations] or ["no verdict"]
    verdicts += [f"domain {'exact' if domain.exact else 'partial'}"] if domain else []
    wrong, suspects = challenge(sample, obligations, domain)
    text = sample.text
    if turn % 4 == 0 and not wrong and any(each.status in _DECIDED for each in obligations):
        transform = TRANSFORMATIONS[turn // 4]
        changed = transform(sample, Random(seed))
        after, domain = judge(changed, settings)
        wrong, more = challenge(changed, after, domain)
        wrong, suspects = (*flips(obligations, after), *wrong), (*suspects, *more)
        is_same = [each.status for each in after] == [each.status for each in obligations]
        verdicts.append(f"{transform.__name__}: {'the same' if is_same else 'another'} verdict")
        text += f"# After `{transform.__name__}`:\n{changed.text}"
    return Trial(seed, text, tuple(verdicts), wrong, suspects)


def flips(before, after):
    """A proof that takes a callee to end says nothing against a call that hangs in that callee."""

    def firm(obligations):
        decided = (each for each in obligations if each.status in _DECIDED)
        return {each.kind: each.status for each in decided if all(taken.kind != "callee" for taken in each.assumes)}

    old, new = firm(before), firm(after)
    return [f"{kind} was {old[kind]}, and is now {new[kind]}" for kind in old if new.get(kind, old[kind]) != old[kind]]


def judge(sample, settings, *, wants_domain=False):
    """The obligations of the sample's subject, and its domain if one was found."""
    module, project = _loaded(sample)
    translation = Translation(project)
    key = next(each.key for each in translation.outline(module) if each.title == sample.subject)
    program = translation.program(key)
    if not isinstance(function := program.functions[key], Function):
        return (), None
    endings = Endings(translation.program, settings, sources=lambda name: (project, translation.source_of(name)))
    reports = check_function(program, function, settings, endings)
    blank = report = next(reports)
    for report in reports:
        if not wants_domain and not {*blank.obligations} & {*report.obligations}:
            break  # All that is left is to find the domain of a function that is refuted.
    if wants_domain and report.domain is None:
        return report.obligations, list(find_domain(program, function, settings))[-1].domain
    return report.obligations, report.domain


def _loaded(sample):
    if not sample.others:
        project = loading.alone(sample.source, "main.py")
        return project.modules[0], project
    with TemporaryDirectory() as folder:
        Path(folder, "pyproject.toml").touch()
        for name, text in {"main": sample.source, **sample.others}.items():
            Path(folder, f"{name}.py").write_text(text, encoding="utf-8")
        path = str(Path(folder, "main.py"))
        return loading.load({path: sample.source}, read_source).modules[path]
