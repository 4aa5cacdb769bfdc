"""Bytes become the text that was saved, and a file that is replaced is not lost."""

import pytest

from optcore._decoding import decode
from optcore._paths import replacing
from optcore.tables.text import keep_copy


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("lines", [0, 50_000])
def test_an_accent_is_decoded_however_late_it_comes(encoding, lines):
    text = "problem;A\r\n" + "p;1\r\n" * lines + "São Tomé;2\u00a0000\r\n"
    assert decode(text.encode(encoding)) == text


def test_what_is_not_text_is_refused():
    assert decode(b"") == ""
    assert decode(b"1 2\n\x1a") == "1 2\n"
    with pytest.raises(ValueError, match="not text"):
        decode(bytes(range(256)))


def test_each_version_of_a_file_is_kept_once(tmp_path):
    file = tmp_path / "paper.tex"
    assert keep_copy(file) is None
    for text, number in ("one", 1), ("two", 2), ("one", 1):
        file.write_text(text)
        assert keep_copy(file, text.encode()) is None
        assert keep_copy(file, b"new") == tmp_path / f"paper.tex.{number}.bak"
    assert [copy.read_text() for copy in sorted(tmp_path.glob("*.bak"))] == ["one", "two"]


def test_a_replaced_file_keeps_its_mode(tmp_path):
    (file := tmp_path / "private").touch(0o600)
    with replacing(file) as temporary:
        temporary.write_text("new")
    assert (file.read_text(), file.stat().st_mode & 0o777) == ("new", 0o600)
