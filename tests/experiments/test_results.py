"""results.csv and tables of best known values, as programs and people save them."""

import csv

import openpyxl
import pytest

from alns_crew.experiments.best_known import read_best_known
from alns_crew.experiments.results import read_results
from alns_crew.files.errors import InputError
from tests.conftest import public

HEADER = "instance,config,seed,objective,feasible,seconds\n"


def runs(folder, text, encoding="utf-8"):
    (folder / "results.csv").write_text(text, encoding=encoding)
    return read_results(folder).runs


def best_known(folder, text, *instances):
    (folder / "best.csv").write_text(text, encoding="utf-8")
    return read_best_known(folder / "best.csv", instances)


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "Köln,a,1,294.248,True,1.234\nKöln,a,2,48731,True,10.003\n",
        HEADER.replace(",", ";") + "Köln;a;1;294,248;TRUE;1,234\nKöln;a;2;48731;WAHR;10,003\n",
        HEADER.replace(",", ";") + "Köln;a;1;294,248;TRUE;1,234\nKöln;a;2;48.731;TRUE;10,0030\n",
        "My runs\n\n" + HEADER.upper() + 'Köln,a,1.0,294.248,yes,1.234\nKöln,a,2,"48,731.00",1,10.003\n',
    ],
)
def test_a_spreadsheets_copy_holds_the_same_runs(tmp_path, text):
    read = [(run.instance, run.seed, run.cost, run.seconds) for run in runs(tmp_path, text, "cp1252")]
    assert read == [("Köln", "1", 294.248, 1.234), ("Köln", "2", 48731, 10.003)]


def test_an_accent_is_the_same_within_its_letter_or_after_it(tmp_path):
    read = runs(tmp_path, HEADER + "K\u00f6ln,a,1,5,True,1\nKo\u0308ln,a,2,5,True,1\n")
    assert {run.instance for run in read} == {"Köln"}


def test_only_a_valid_run_has_a_cost(tmp_path):
    read = runs(tmp_path, HEADER + "x,a,1,-5,True,1\nx,a,2,3,False,1\nx,a,3,,False,\n")
    assert [(run.cost, bool(run.error)) for run in read] == [(-5, False), (None, False), (None, True)]


def test_a_variant_is_named_by_what_sets_it_apart(tmp_path):
    header = "instance,config,rules.x,threads,seed,objective,feasible,seconds,note\n"
    text = header + "x,a,1,2,1,5,True,1,fine\nx,a,2,2,1,5,True,1,odd\n"
    assert [run.variant for run in runs(tmp_path, text)] == ["rules.x=1", "rules.x=2"]
    assert runs(tmp_path, text + "x,b,2,2,1,5,True,1\n")[2].variant == "b, rules.x=2"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER, "no runs yet"),
        ("instance,config,seed,objective,seconds\nx,a,1,5,1\n", "'feasible' is missing"),
        (HEADER + "x,a,1,5,True,1\nx,a,1,6,True,1\n", "row 3: it has the instance, .* of row 2"),
        (HEADER + "x,a,1,nan,True,1\n", "row 2, objective: 'nan' will not do"),
        (HEADER + "x,a,1,,True,1\n", "'objective' is missing"),
        (HEADER + "x,a,1,5,maybe,1\n", "row 2, feasible: 'maybe' is not clear"),
        (HEADER + "x,a,1,5,True,-1\n", "below 0"),
        (HEADER + 'x,a,1,"48,731",True,1\n', "may have decimals or thousands. Write 48731 or 48,7310"),
    ],
)
def test_a_faulty_table_is_refused_with_its_place(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        runs(tmp_path, text)


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / "sweep.json").write_text('{"format_version": 2, "runs": 1}')
    with pytest.raises(InputError, match="Upgrade"):
        runs(tmp_path, HEADER + "x,a,1,5,True,1\n")


def test_folders_suffixes_and_letter_case_do_not_hide_a_name(tmp_path):
    text = "Name;BKS\ncsplib/c1;26\nA2-16.txt;294,25\nvillage;7\nopen;-\nw0.5;1\nw0.7;2\n"
    read = best_known(tmp_path, text, "c1", "c1a", "a2-16", "example:village", "open", "w0.5")
    assert read == {"c1": 26, "a2-16": 294.25, "example:village": 7, "w0.5": 1}


def test_namesakes_are_told_apart_by_their_folders(tmp_path):
    assert best_known(tmp_path, "file,best\na/c1,1\n", "a/c1", "b/c1") == {"a/c1": 1}
    assert best_known(tmp_path, "file,best\na/c1,1\nb/c1,2\n", "data/b/c1") == {"data/b/c1": 2}
    with pytest.raises(InputError, match="row 2 has another value for 'c1'"):
        best_known(tmp_path, "file,best\na/c1,1\nb/c1,2\n", "c1")
    with pytest.raises(InputError, match="may be 'a/c1' or 'b/c1'"):
        best_known(tmp_path, "file,best\nc1,1\n", "a/c1", "b/c1")


def test_a_workbook_has_the_values_on_any_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About these values"])
    sheet = book.create_sheet()
    for row in (["Instance", "Best known"], ["c1", 294.248]):
        sheet.append(row)
    book.save(tmp_path / "best.xlsx")
    assert read_best_known(tmp_path / "best.xlsx", ["c1"]) == {"c1": 294.248}


@pytest.mark.parametrize("name", ["bus-drivers", "dial-a-ride", "set-partitioning"])
def test_the_public_tables_are_read_as_they_are(name):
    path = public(name) / "best_known.csv"
    rows = csv.DictReader(path.read_text().splitlines())
    expected = {next(iter(row.values())).split("/")[-1]: float(row["best_known"]) for row in rows}
    assert read_best_known(path, expected) == expected
