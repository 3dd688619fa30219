"""`# pdefs: ignore[kind, ...]` comments.

A comment speaks for its line or, standing alone, for the next line of code. On a function's `def` or decorators it
speaks for the whole function.
"""

import io
import re
import tokenize
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from pdefs.checking.errors import did_you_mean
from pdefs.checking.options import KIND_NAMES
from pdefs.report import FileReport, FunctionReport, Obligation, Status

_COMMENT = re.compile(r"#\s*pdefs:\s*ignore(?:\s*\[([^\]]*)\]?|(?![\w(-]))")
_NOT_CODE = (tokenize.COMMENT, tokenize.NL, tokenize.INDENT, tokenize.DEDENT)


def with_suppressions(file: FileReport) -> FileReport:
    """The report with `suppressed` set on each finding that a comment names."""
    if not file.functions or not _COMMENT.search(file.source):
        return file
    names = _names_by_line(file.source)
    return replace(file, functions=tuple(_suppress_in(function, names) for function in file.functions))


def _suppress_in(function: FunctionReport, names: Mapping[int, list[str]]) -> FunctionReport:
    def marked(obligation: Obligation) -> Obligation:
        if obligation.status is Status.PROVED:
            return obligation
        lines = [function.line, obligation.line]
        if obligation.counterexample and (span := obligation.counterexample.span):
            lines.append(span.line)
        written = dict.fromkeys(name for line in lines for name in names.get(line, ()))
        if any(obligation.kind in KIND_NAMES.get(name, ()) for name in written):
            return replace(obligation, suppressed=True)
        mistakes = tuple(
            f"`# pdefs: ignore[{name}]` names no kind of obligation{did_you_mean(name, KIND_NAMES)}"
            for name in written
            if name not in KIND_NAMES
        )
        return replace(obligation, warnings=obligation.warnings + mistakes)

    return replace(function, obligations=tuple(map(marked, function.obligations)))


def _names_by_line(source: str) -> Mapping[int, list[str]]:
    """The kinds that are named for each line. All the lines of one statement, or of one header, share theirs."""
    names: dict[int, list[str]] = defaultdict(list)
    for lines, comments in _statements(source):
        for found in (found for comment in comments for found in _COMMENT.finditer(comment)):
            for line in lines:
                names[line] += KIND_NAMES if found[1] is None else found[1].replace(",", " ").split()
    return names


def _statements(source: str) -> Iterator[tuple[range, list[str]]]:
    """The lines of each statement, decorators included, with the comments on them and just above them."""
    first: int | None = None
    opener = ""
    comments: list[str] = []
    # The file has been parsed. The tokenizer is stricter only about oddities at its very end.
    with suppress(tokenize.TokenError, SyntaxError):
        for token in tokenize.generate_tokens(io.StringIO(source).readline):
            if token.type == tokenize.COMMENT:
                comments.append(token.string)
            elif token.type == tokenize.NEWLINE:
                if first is not None and opener != "@":
                    yield range(first, token.start[0] + 1), comments
                    first, comments = None, []
                opener = ""
            elif token.type not in _NOT_CODE:
                first, opener = first or token.start[0], opener or token.string
