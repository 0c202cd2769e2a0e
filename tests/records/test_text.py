import pytest

from rorx.errors import InputError, RorxWarning
from rorx.records.parsing.text import read_text

TEXT = 'name = "Müstair"\nhead = 55\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_unicode(write, encoding, end):
    assert read_text(write(TEXT.replace("\n", end), encoding=encoding)) == TEXT


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT, "cp1252"),
        ("# Μικρό υδροηλεκτρικό έργο στον ποταμό, με δεξαμενή\nhead = 55\n", "cp1253"),
        ("# Малая гидроэлектростанция на горной реке\nhead = 55\n", "cp1251"),
    ],
)
def test_a_code_page_is_guessed_aloud(write, text, encoding):
    with pytest.warns(RorxWarning, match=encoding):
        assert read_text(write(text, encoding=encoding)) == text


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (bytes(range(256)), "not a text file"),
        (b"%PDF-1.7", "PDF"),
        (b"\x1f\x8b\x08", "Unpack"),
        (b"a = 1\nb\x00 = 2\n", "line 2: a zero byte"),
        (TEXT.encode("utf-16")[:-1], "cut off"),
    ],
)
def test_not_text(write, data, reason):
    with pytest.raises(InputError, match=reason):
        read_text(write(data))


def test_not_a_file(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent.toml")
    with pytest.raises(InputError, match="a folder"):
        read_text(tmp_path)
