import csv
import errno
import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from alns_crew import InputError
from alns_crew.files import text
from alns_crew.files.atomic import write_atomically, write_new
from alns_crew.files.documents import parse_yaml, read_json
from alns_crew.files.tables import csv_for_people, number, read_rows, read_table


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
    ("names", "page"),
    [
        ("Besançon, Malmö, Århus, Málaga, Genève", "cp1252"),
        ("Tromsø, Ålesund", "cp1252"),
        ("Þingvellir, Hafnarfjörður", "cp1252"),
        ("Łódź Fabryczna, Poznań Główny", "cp1250"),
        ("Plzeň, Náměstí Míru, Říčany", "cp1250"),
        ("Győr, Pécs, Gödöllő, Vác", "cp1250"),
        ("Guimarães, Camões, Évora", "cp1252"),
        ("Šilainiai, Savanorių prospektas, Geležinkelio stotis, Vilijampolė", "cp1257"),
        ("Beşiktaş, Üsküdar, Çengelköy", "cp1254"),
        ("Вокзал, Центральная площадь, Депо", "cp1251"),
        ("Σύνταγμα, Πειραιάς, Ομόνοια", "cp1253"),
    ],
)
def test_a_code_page_is_told_from_its_letters(names, page):
    assert text.text_of("x", names.encode(page)) == names


@pytest.mark.parametrize(
    "name",
    [
        "תחנה מרכזית".encode("cp1255"),
        "東京駅".encode("cp932"),
        "北京火车站".encode("gbk"),
        "Süd".encode() + b" \xe9",
    ],
)
def test_another_code_page_is_refused_and_not_misread(tmp_path, name):
    (tmp_path / "x").write_bytes(b"tour\n" + name)
    with pytest.raises(InputError, match=r"line 2: .* Save it as UTF-8"):
        text.read_text(tmp_path / "x")


def test_a_table_keeps_the_files_row_numbers(tmp_path):
    (tmp_path / "x").write_text("Title\n\nNote;Start Pos\n;\nx;4\n")
    assert read_table(tmp_path / "x", ["startPos"]) == [(5, {"startPos": "4"})]


@given(st.text("'=+-@<>\",;1 x", min_size=1).map(str.strip).filter(bool))
def test_any_name_stays_text_and_reads_back_as_itself(tmp_path, name):
    written = csv_for_people([("stop", "n"), (name, 1)])
    assert list(csv.reader(written.splitlines()))[1][0][0] not in "=+-@"
    (tmp_path / "x").write_text(written, "utf-8")
    assert read_table(tmp_path / "x", ["stop"]) == [(2, {"stop": name})]


def test_an_open_quote_does_not_swallow_the_rows_below(tmp_path):
    (tmp_path / "x").write_text('a,b,note\n1,2,"two\nlines"\n3,4,"open\n5,6,\n')
    with pytest.raises(InputError, match="row 4: a quote is not closed"):
        read_table(tmp_path / "x", ["a", "b"])


@pytest.mark.parametrize(
    ("row", "count", "message"),
    [
        ("1\n", 250_002, "250,000 rows"),
        ("\n1", 1_100_001, "1,100,000 rows"),
        (",", 30_000_001, "30,000,000 cells"),
    ],
)
def test_too_long_a_table_is_refused(tmp_path, row, count, message):
    (tmp_path / "x").write_text(row * count)
    with pytest.raises(InputError, match=f"limit of {message}"):
        read_rows(tmp_path / "x")


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LAUGHS, r"line \d+: with its aliases .* 100,000 values"),
        ("a: &a [*a]", "line 1: with its aliases"),
        ("[" * 100_000, "line 1.* 50 levels"),
        ("[" * 51 + "]" * 51, "line 1.* 50 levels"),
        ("#" * (10 * 2**20 + 1), "10 MB"),
    ],
    ids=["aliases", "circle", "endless nesting", "nesting", "size"],
)
def test_yaml_beyond_its_limits_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        parse_yaml(content, "x")


def test_yaml_may_use_aliases():
    assert parse_yaml("a: &x {n: 1}\nb: {<<: *x, m: 2}", "x")["b"] == {"n": 1, "m": 2}


def test_a_full_disk_leaves_the_old_file_and_no_new_one(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    write_new(tmp_path / "x", "old")
    monkeypatch.setattr(os, "fsync", full)
    for write, name in ((write_atomically, "x"), (write_new, "y")):
        with pytest.raises(InputError, match=f"{name}: .*No space left.* Make room"):
            write(tmp_path / name, "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("x", "old")]
