import codecs
import io
import tokenize

import pytest

import pdefs
from pdefs.checking.reading import MAX_BYTES, decode, read_source
from pdefs.obligations.project.errors import SourceError
from tests.driver.command import write

CLEAN = "# note\ndef größe(ä: int) -> int:\n    return 1 if ä == 0 else ä * größe(ä - 1)\n"


def test_files_as_people_save_them_give_the_same_report(tmp_path):
    write(
        tmp_path,
        {
            "clean.py": CLEAN,
            "marked.py": codecs.BOM_UTF8 + CLEAN.encode(),
            "windows.py": CLEAN.replace("\n", "\r\n"),
            "old mac.py": CLEAN.replace("\n", "\r"),
            "légacy.py": CLEAN.replace("note", "-*- coding: cp1252 -*-").encode("cp1252"),
            "unended.py": CLEAN.rstrip(),
        },
    )
    files = pdefs.check(tmp_path, only="terminates", jobs=1).files
    assert len(files) == 6
    assert len({file.functions for file in files}) == 1
    (obligation,) = files[0].functions[0].obligations
    assert obligation.counterexample.call == "größe(-1)"
    assert obligation.counterexample.span.column == CLEAN.splitlines()[2].index("größe") + 1


@pytest.mark.parametrize(
    "data",
    [
        b"",
        b"#!/usr/bin/python\n# vim: set fileencoding=latin-1 :\nx = '\xe9'\n",
        b"\n# coding=iso-latin-1-unix\nx = '\xe9'\n",
        b"# coding: utf-8-unix\nx = '\xc3\xa9'\n",
        b"# coding: latin-1\n# coding: utf-8\nx = '\xc3\xa9'\n",
        b"x = 1\n# coding: latin-1\ny = '\xc3\xa9'\n",
        b"#\n#\n# coding: latin-1\ny = '\xc3\xa9'\n",
        b"\xef\xbb\xbf# coding: UTF_8\nx = '\xc3\xa9'\n",
        b"# coding: shift_jis\nx = '\x83\x5c'\n",
    ],
)
def test_the_encoding_is_the_one_that_python_would_use(data):
    encoding, _ = tokenize.detect_encoding(io.BytesIO(data).readline)
    assert decode(data) == data.decode(encoding)


@pytest.mark.parametrize(
    ("data", "line", "column", "cause"),
    [
        (CLEAN.encode("utf-16"), 1, 1, "UTF-16"),
        (CLEAN.encode("utf-16-le"), 1, 1, "UTF-16"),
        (CLEAN.encode("utf-16-be"), 1, 1, "UTF-16"),
        (CLEAN.encode("utf-32"), 1, 1, "UTF-32"),
        (b"\x7fELF\x02\x01\x01\0\0", 1, 8, "binary"),
        (CLEAN.encode("cp1252"), 2, 7, "0xf6 is not UTF-8"),
        (b"# coding: ascii\nx = '\xe9'\n", 2, 6, "0xe9 is not ascii"),
        (b"#\n# coding: klingon\n", 2, 11, "`klingon`"),
        (b"# coding: hex\n", 1, 11, "`hex`"),
        (b"# coding: utf-16\n", 1, 11, "`utf-16`"),
        (b"\xef\xbb\xbf# coding: latin-1\n", 1, 11, "byte-order mark"),
    ],
)
def test_a_refusal_names_the_place_and_the_cause(data, line, column, cause):
    with pytest.raises(SourceError) as refusal:
        decode(data)
    problem = refusal.value.problem
    assert (problem.line, problem.column) == (line, column)
    assert cause in problem.message


def test_the_size_limit_is_exact(tmp_path):
    write(tmp_path, {"fits.py": b"#" * MAX_BYTES, "over.py": b"#" * (MAX_BYTES + 1)})
    assert len(read_source(tmp_path / "fits.py")) == MAX_BYTES
    with pytest.raises(SourceError) as refusal:
        read_source(tmp_path / "over.py")
    assert "limit of 5 MiB" in refusal.value.problem.message
