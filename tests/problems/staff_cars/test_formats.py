import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import given

import alns_crew
from alns_crew.cli import main
from alns_crew.files.documents import json_text
from alns_crew.problems.staff_cars.io.instances import instance_document
from tests.staff import duty_lists, timetables

LIST = """{"depot": "Dépôt", "cars": 1, "trips": [1, 2, "=3"],
"travels": [{"id": "a", "from": "Dépôt", "start": 300, "to": "A", "end": 320},
            {"id": "b", "from": "A", "start": 400, "to": "Dépôt", "end": 420}],
"duties": ["100 a 1", "120.5 2 b", "50 =3"]}"""
TIMETABLE = """{"depot": "D", "cars": 1,
"stops": [{"name": "D", "breaks": true}, {"name": "A", "car_minutes": 9}],
"walks": [{"from": "D", "to": "A", "minutes": 12}],
"trips": [{"id": 1, "from": "D", "start": 300, "to": "A", "end": 350}]}"""
COVERING = "3 3\n2 2 1 2\n1 1 3\n4 3 1\n2 3\n"


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line):
    return CliRunner().invoke(main, line, catch_exceptions=False)


def read(text, encoding="utf-8"):
    Path("x").write_bytes(text.encode(encoding))
    return instance_document(alns_crew.read_instance("x"))


@given(duty_lists() | timetables().map(lambda case: case[0]))
def test_an_instance_reads_back_as_written(instance):
    assert read(json_text(instance_document(instance))) == instance_document(instance)


@pytest.mark.parametrize("text", [LIST, TIMETABLE, COVERING])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_way_a_file_is_saved_changes_nothing(text, encoding):
    saved = "\r\n" + text.replace("\n", " \r\n\r\n").replace('"trips"', '"Trips"').replace('"from"', '"FROM"')
    assert read(saved, encoding) == read(text)


def test_a_covering_file_is_a_list_without_cars():
    document = read(COVERING)
    assert (document["cars"], document["duties"]) == (0, ["2 1 2", "1 3", "4 1 2 3"])


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (LIST, "120.5 2 b", "120.5 7 b", "duties[1] ('120.5 7 b'): '7' is unknown"),
        (LIST, "120.5 2 b", "120.5 2 z", "duties[1] ('120.5 2 z'): 'z' is unknown"),
        (LIST, "120.5 2 b", "-1 2 b", "duties[1] ('-1 2 b'): the cost -1 is negative"),
        (LIST, "120.5 2 b", "nan 2 b", "out of range"),
        (LIST, "120.5 2 b", "b 2", "Begin with the cost"),
        (LIST, "120.5 2 b", "1 2 2", "names '2' twice"),
        (LIST, '"120.5 2 b"', "[120, 2]", "a duty is one text"),
        (LIST, "120.5 2 b", "", "a duty is one text"),
        (LIST, ' b", "50 =3"]}', "", "line 4, column 23: not valid JSON"),
        (LIST, '"id": "b"', '"id": 2', "travels[1]: '2' is the id of trips[1] too"),
        (LIST, '"id": "b"', '"id": "b 1"', "has a space"),
        (LIST, '"to": "Dépôt"', '"to": "B"', "Exactly one of the two must be the depot"),
        (LIST, '"end": 420', '"end": 20', "Past midnight, write 1460"),
        (LIST, '"cars": 1', '"cars": -1', "cars: -1 will not do"),
        (LIST, '"cars": 1', '"cars": 1, "format_version": 9', "Upgrade"),
        (LIST, '"duties"', '"dutys"', "'dutys' is unknown. Did you mean 'duties'?"),
        (TIMETABLE, '"to": "A", "end"', '"to": "a", "end"', "trips[0], to: 'a' is not among the stops"),
        (TIMETABLE, '"start": 300, ', "", "trips[0]: 'start' is missing"),
        (TIMETABLE, "true", '"no"', "Write true or false"),
        (TIMETABLE, "350", "3500", "Plan one day at a time"),
        (COVERING, "2 3\n", "2\n", "line 5: a row of column 3 is missing. The file seems to be cut off"),
        (COVERING, "1 1 3", "1 1 4", "line 3: a row of column 2 is '4'"),
        (COVERING, "1 1 3", "-1 1 3", "line 3: the cost of column 2 is '-1'"),
        (COVERING, "3 3", "3 2", "line 4: more follows"),
        (COVERING, "3 3", "3 999999999", "line 1: the number of columns"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_place(text, old, new, message):
    assert old in text
    Path("x").write_text(text.replace(old, new))
    refused = run("solve x")
    assert refused.exit_code == 2
    assert message in refused.stderr
    assert not Path("runs").exists()


def test_a_run_folder_checks_and_shows_names_as_text():
    Path("x").write_text(LIST)
    assert run("solve x --iterations 20 --out out").exit_code == 0
    verdict = json.loads(run("check out/instance.json out/solution.json --json").stdout)
    assert verdict == {"feasible": True, "objective": 270.5, "violations": [], "figures": {}}
    assert ",'=3," in Path("out/schedule.csv").read_text()
    assert "1,out,05:00,05:20,Dépôt,A,duty 1,,a" in Path("out/cars.csv").read_text()
    assert json.loads(run("check x out/schedule.csv --json").stdout) == verdict
    assert run("check x out/cars.csv").exit_code == run("check x x").exit_code == 2


def test_too_few_cars_exit_with_1_and_write_the_rest():
    Path("x").write_text(LIST)
    solved = run("solve x --iterations 3 --set rules.cars=0 --out out")
    assert solved.exit_code == 1
    assert "Left out: trip 1: cover: it needs a staff car" in solved.stderr
    solution = json.loads(Path("out/solution.json").read_text())
    assert ([duty["number"] for duty in solution["duties"]], list(solution["left_out"])) == ([2], ["1", "2"])


@pytest.mark.parametrize(("option", "field"), [("", "duties"), ("--set timetable=true", "stops")])
def test_generate_writes_a_list_or_a_timetable(option, field):
    assert run(f"generate staff-cars --size 9 {option} --out x").exit_code == 0
    assert field in json.loads(Path("x").read_text())
    assert run("solve x --iterations 3").exit_code == 0


@pytest.mark.parametrize("name", ["country", "duty-list"])
def test_the_examples_can_be_solved_in_full(name):
    assert alns_crew.solve(f"example:{name}", iterations=3).feasible
