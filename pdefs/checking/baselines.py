"""Baselines: the findings that a project has accepted for now, so that only new ones fail a run.

    {
      "pdefs-baseline": 1,
      "findings": [
        {"path": "src/a.py", "function": "fact", "rule": "terminates", "found": "refuted"}
      ]
    }

An entry names no line and no counterexample, so it outlives edits. It excuses one finding, which is no graver than
it was: a function that was undecided and is now refuted is news.
"""

import json
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path

from pdefs.checking.errors import UsageError
from pdefs.checking.options import Options, Shard
from pdefs.checking.reading import STANDARD_INPUT, display_name, wide_encoding
from pdefs.checking.writing import write_file
from pdefs.report import FileReport, FunctionReport, Obligation, Report, Status

VERSION = 1

_MARK = "pdefs-baseline"
_UNSUPPORTED = "unsupported"
_GRAVITY = ("remark", "undecided", "stall", "refuted")
"""What can be found, mildest first. A remark is a warning on an obligation that is proved."""


@dataclass(frozen=True, order=True)
class Entry:
    path: str
    """Relative to the baseline's folder, so that the current one does not matter."""
    function: str
    rule: str
    found: str
    name: str = ""
    """The obligation's name, if the user gave it one."""

    @property
    def subject(self) -> tuple[str, str, str]:
        return self.function, self.rule, self.name


class Baseline:
    """Made before a run, so that a bad file is refused before any time is spent."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._file = options.write_baseline or options.baseline
        self._folder = os.path.dirname(os.path.realpath(self._file or ""))
        if options.write_baseline and options.write_baseline.suffix == ".py":
            raise UsageError(f"will not write a baseline to the Python file {self._file}; give it a name of its own")
        self._entries = _read(self._file, may_be_missing=bool(options.write_baseline)) if self._file else []

    def __len__(self) -> int:
        return len(self._entries)

    def record(self, report: Report) -> None:
        """Writes the baseline, if that was asked for. Entries on what the run did not look at are kept."""
        if self._options.write_baseline is None:
            return
        files = {self._relative(file.path): file for file in report.files}
        kept = [entry for entry in self._entries if not self._examined(entry, files) and self._is_in_place(entry)]
        found = [
            entry
            for path, file in files.items()
            for function in file.functions
            if not function.fault
            for _, entry in _findings(path, function)
        ]
        self._entries = sorted([*kept, *found])
        try:
            write_file(self._options.write_baseline, _text(self._entries))
        except OSError as error:
            raise UsageError(f"cannot write {self._file}: {error.strerror or error}") from None

    def applied(self, report: Report) -> Report:
        """The report with `suppressed` set on each finding that an entry excuses."""
        if not self._entries:
            return report
        unused = defaultdict(list)
        for entry in sorted(self._entries, key=_gravity):
            unused[entry.subject].append(entry)
        findings = [
            ((file_index, index, position), entry)
            for file_index, file in enumerate(report.files)
            for path in [self._relative(file.path)]
            for index, function in enumerate(file.functions)
            for position, entry in _findings(path, function)
        ]
        excused = set()
        # The gravest choose first, and take the mildest entry that will do, so that none is wasted.
        for place, finding in sorted(findings, key=lambda pair: -_gravity(pair[1])):
            if (match := self._match(finding, unused[finding.subject])) is not None:
                unused[finding.subject].remove(match)
                excused.add(place)
        return replace(report, files=tuple(_marked(file, index, excused) for index, file in enumerate(report.files)))

    def _match(self, finding: Entry, entries: list[Entry]) -> Entry | None:
        """An entry for the same file, or else for a function that has left its file."""
        enough = [entry for entry in entries if _gravity(entry) >= _gravity(finding)]
        same_file = next((entry for entry in enough if entry.path == finding.path), None)
        return same_file or next((entry for entry in enough if not self._is_in_place(entry)), None)

    def _examined(self, entry: Entry, files: dict[str, FileReport]) -> bool:
        file, options = files.get(entry.path), self._options
        if file is None or file.error:
            return False
        if any(function.fault and function.name in (entry.function, "<module>") for function in file.functions):
            return False
        if options.only is not None and entry.rule not in {*options.only, _UNSUPPORTED}:
            return False
        whole_file = not options.function and options.shard == Shard()
        return whole_file or any(function.name == entry.function for function in file.functions)

    def _is_in_place(self, entry: Entry) -> bool:
        """Whether its file still has each part of the function's name. In doubt, it has."""
        try:
            text = Path(self._folder, entry.path).read_text("utf-8", "replace")
        except FileNotFoundError:
            return entry.path == display_name(STANDARD_INPUT)
        except (OSError, ValueError):
            return True
        names = [name for name in entry.function.split(".") if name.isascii() and name.isidentifier()]
        return all(re.search(rf"\b(def|class)[\s\\]+{name}\b|\b{name}\b.*=[\s(]*lambda\b", text) for name in names)

    def _relative(self, path: str) -> str:
        if path == display_name(STANDARD_INPUT):
            return path
        folder, name = os.path.split(os.path.abspath(path))
        real = os.path.join(os.path.realpath(folder), name)
        try:
            return Path(os.path.relpath(real, self._folder)).as_posix()
        except ValueError:  # It is on another drive.
            return Path(real).as_posix()


def _gravity(entry: Entry) -> int:
    return _GRAVITY.index(entry.found)


def _findings(path: str, function: FunctionReport) -> Iterator[tuple[int | None, Entry]]:
    """Each with the position of its obligation. Those under a comment need no entry."""
    if function.unsupported:
        yield None, Entry(path, function.name, _UNSUPPORTED, "undecided")
    for position, obligation in enumerate(function.obligations):
        if not obligation.suppressed and (found := _found(obligation)):
            is_usual = obligation.name in (f"{function.name}-{obligation.kind}", function.name)
            yield position, Entry(path, function.name, obligation.kind, found, "" if is_usual else obligation.name)


def _found(obligation: Obligation) -> str | None:
    if obligation.status is Status.PROVED:
        return "remark" if obligation.warnings else None
    if obligation.status is Status.REFUTED:
        return "refuted"
    return "stall" if obligation.stall else "undecided"


def _marked(file: FileReport, file_index: int, excused: set[tuple[int, int, int | None]]) -> FileReport:
    def marked(index: int, function: FunctionReport) -> FunctionReport:
        obligations = tuple(
            replace(obligation, suppressed=True) if (file_index, index, position) in excused else obligation
            for position, obligation in enumerate(function.obligations)
        )
        return replace(function, obligations=obligations, suppressed=(file_index, index, None) in excused)

    return replace(file, functions=tuple(marked(index, function) for index, function in enumerate(file.functions)))


def _text(entries: Iterable[Entry]) -> str:
    """JSON with a finding to a line, so that a diff shows which came and which went."""
    objects = ({key: value for key, value in asdict(entry).items() if value} for entry in entries)
    lines = ",".join(f"\n    {json.dumps(each)}" for each in objects)
    return f'{{\n  "{_MARK}": {VERSION},\n  "findings": [{lines}\n  ]\n}}\n'


def _read(file: Path, may_be_missing: bool) -> list[Entry]:
    try:
        # A device or a pipe that is to be written holds nothing to keep.
        data = b"" if may_be_missing and not os.path.isfile(file) else file.read_bytes()
    except OSError as error:
        advice = "; make it with --write-baseline" if isinstance(error, FileNotFoundError) else ""
        raise UsageError(f"cannot read the baseline {file}: {error.strerror}{advice}") from None
    if may_be_missing and not data.strip():
        return []
    remedy = "mend it, or delete it and use --write-baseline"
    try:
        document = json.loads(data)
    except json.JSONDecodeError as error:
        cause = "it holds a merge conflict" if re.search(r"(?m)^<{7}", error.doc) else error.msg
        raise UsageError(f"{file}:{error.lineno}: this is not a pdefs baseline: {cause}; {remedy}") from None
    except (ValueError, RecursionError):
        raise UsageError(f"{file} is not a pdefs baseline in {wide_encoding(data) or 'UTF-8'}; {remedy}") from None
    if not isinstance(document, dict) or _MARK not in document:
        raise UsageError(f"{file} is not a pdefs baseline: it has no `{_MARK}` field; name another file")
    if document[_MARK] != VERSION:
        raise UsageError(f"{file} is a baseline of version {document[_MARK]!r}, and this pdefs reads version {VERSION}")
    if not isinstance(document.get("findings"), list):
        raise UsageError(f"{file} has no list of `findings`; {remedy}")
    return [_entry(each, f"{file}: finding {number}") for number, each in enumerate(document["findings"], 1)]


def _entry(written: object, where: str) -> Entry:
    """Other fields, such as a reason that someone has added, are passed over."""
    given = {"name": "", **written} if isinstance(written, dict) else {}
    for field in fields(Entry):
        if not isinstance(given.get(field.name), str):
            raise UsageError(f"{where} needs a string for `{field.name}`")
    if given["found"] not in _GRAVITY:
        raise UsageError(f"{where}: `found` must be one of {', '.join(_GRAVITY)}, not {given['found']!r}")
    return Entry(*(given[field.name] for field in fields(Entry)))
