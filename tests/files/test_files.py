import os

import pytest

from alns_crew import InputError
from alns_crew.files import text
from alns_crew.files.atomic import write_atomically, write_new
from alns_crew.files.documents import parse_yaml, read_json
from alns_crew.files.tables import number, read_rows, read_table


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \n", "empty"),
        (b'{"a": [1, 2', "line 1, column 12: .* cut off"),
        (b'{"a": 1,\n "b" 2}', "line 2, column 6: .* stray or missing"),
        (b'{"a": 1, "a": 2}', "'a'.* twice"),
        (b"[" * 100_000, "nested too deeply"),
        (b"PK\x03\x04", "zip archive or a workbook"),
        (b"\x89PNG\0\0", "not text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_json_names_the_cause(tmp_path, content, message):
    (tmp_path / "x").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_json(tmp_path / "x")


def test_missing_files_folders_and_huge_files_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_MEGABYTES", 1)
    (tmp_path / "huge").write_bytes(b"1" * (2**20 + 1))
    for name, message in (("absent", "no such file"), ("", "a folder"), ("huge", "limit of 1 MB")):
        with pytest.raises(InputError, match=message):
            text.read_text(tmp_path / name)


def test_yaml_reads_exponents_and_refuses_a_repeated_key():
    assert parse_yaml("a: 1e-3", "x") == {"a": 0.001}
    with pytest.raises(InputError, match=r"line 2, column 1: .*'a' is set twice"):
        parse_yaml("a: 1\na: 2", "x")


@pytest.mark.parametrize("content", ["1,5;2,5;3,5\n", "sep=|\n1,5|2,5|3,5||\n", '"1,5", "2,5", "3,5"\n'])
def test_decimal_commas_are_not_taken_for_separators(tmp_path, content):
    (tmp_path / "x").write_text(content)
    assert [number(cell) for cell in read_rows(tmp_path / "x")[0].cells] == [1.5, 2.5, 3.5]


def test_a_mark_that_may_divide_thousands_makes_no_number():
    assert (number("1,000"), number("1.000"), number("1000.000")) == (None, None, 1000)


@pytest.mark.parametrize(
    "name", ["Вокзал".encode("cp1251"), "東京駅".encode("cp932"), "Süd".encode() + b" \xe9"]
)
def test_another_code_page_is_refused_and_not_misread(tmp_path, name):
    (tmp_path / "x").write_bytes(b"tour\n" + name)
    with pytest.raises(InputError, match=r"line 2: .* Save it as UTF-8"):
        text.read_text(tmp_path / "x")


def test_a_table_keeps_the_files_row_numbers(tmp_path):
    (tmp_path / "x").write_text("Title\n\nNote;Start Pos\n;\nx;4\n")
    assert read_table(tmp_path / "x", ["startPos"]) == [(5, {"startPos": "4"})]


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    write_new(tmp_path / "x", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(tmp_path / "x", "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("x", "old")]
