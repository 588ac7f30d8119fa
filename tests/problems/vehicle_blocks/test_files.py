import csv
import io
import json

import pytest

from alns_crew import Config, InputError, check, read_instance, solve
from alns_crew.engine.instances import instance_text
from alns_crew.engine.registry import find_problem
from alns_crew.problems.vehicle_blocks.model import Block, Solution
from tests.blocks import random_case
from tests.spreadsheets import INSTANCES, save_csv, template

PROBLEM = "vehicle-blocks"
MATRIX = "2 3 1 1\n-1 -1 50 50 50\n-1 -1 60 40 70\n5 9 -1 -1 3\n8 2 -1 -1 7\n4 6 -1 -1 -1\n"
DAY = [
    ["block", "route", "from", "start", "to", "end"],
    ["A", "1", "Depot", "6:00", "Mill", "6:30"],
    ["A", "1", "Mill", "6:32", "Depot", "7:00"],
    ["B", "2", "Depot", "7:10", "Mill", "7:40"],
    ["B", "2", "Mill", "7:50", "Depot", "8:20"],
]


def saved(folder, name, text):
    (folder / name).write_text(text)
    return folder / name


@pytest.mark.parametrize("name", ["day.inp", "day.txt"])
def test_the_public_format_numbers_depots_and_trips_from_0(tmp_path, name):
    result = solve(saved(tmp_path, name, MATRIX), iterations=5, out=tmp_path / "run")
    assert result.objective == result.lower_bound == (50 + 3 + 4) + (40 + 2)
    blocks = json.loads((tmp_path / "run/solution.json").read_text())["blocks"]
    assert [(block["depot"], block["trips"]) for block in blocks] == [(0, [0, 2]), (1, [1])]
    for solution in ("solution.json", "schedule.csv"):
        assert check(tmp_path / "run/instance.json", tmp_path / "run" / solution).objective == 99


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MATRIX[:-3], "has 28 numbers, and 2 depots with 3 trips need 29"),
        (MATRIX.replace("40", "4o"), "line 3: '4o' will not do"),
        (MATRIX.replace("4 6 -1", "4 6 1"), "its arcs run in a circle"),
        ("2 9000000", "number of trips is '9000000'"),
        ("2", "number of trips is missing"),
    ],
)
def test_a_faulty_matrix_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_instance(saved(tmp_path, "day.inp", text), PROBLEM)


def test_the_checker_refuses_missing_arcs_full_depots_and_trips_driven_twice(tmp_path):
    blocks = Block(0, (0, 1)), Block(0, (1, 2))
    verdict = check(saved(tmp_path, "day.inp", MATRIX), Solution(blocks))
    assert [one.rule for one in verdict.violations] == ["arc", "buses", "coverage"]


@pytest.mark.parametrize("seed", range(10))
def test_an_instance_reads_back_from_its_json(tmp_path, seed):
    instance, _ = random_case(seed)
    assert read_instance(saved(tmp_path, "day.json", instance_text(instance))) == instance


def test_the_template_is_the_same_as_a_workbook_and_as_tables():
    tables, workbook = (read_instance(INSTANCES / PROBLEM / name) for name in ("trips.csv", "template.xlsx"))
    assert tables == workbook
    assert [(fleet.type, fleet.routes, fleet.range) for fleet in tables.fleets] == [
        ("diesel", None, None),
        ("electric", None, 150),
        ("midibus", ("2", "3", "4"), None),
    ]
    assert {trip.layover for trip in tables.trips if tables.places[trip.destination] == "Station"} == {8}


def test_a_misspelt_depot_is_refused(tmp_path):
    tables = template(PROBLEM)
    tables["fleet"][1][0] = "Nort depot"
    with pytest.raises(InputError, match=r"fleet.csv, row 2: .*'Nort depot', and no way leads there"):
        read_instance(save_csv(tmp_path, tables))
    with pytest.raises(InputError, match=r"rules.fleets.0: there is no depot 'Nort depot'. Did you mean"):
        solve(INSTANCES / PROBLEM / "trips.csv", overrides={"rules.fleets": [{"depot": "Nort depot"}]})


def test_own_blocks_are_a_baseline_unless_they_are_kept(tmp_path):
    instance = read_instance(save_csv(tmp_path, {"trips": DAY}), PROBLEM)
    planned = solve(instance, iterations=1)
    assert planned.objective == 1000 + 2 + 10 + 10
    picture = find_problem(PROBLEM).picture(instance, planned.solution, Config.load(PROBLEM))
    assert [(row["buses"], row["cost"]) for row in picture.leading[1].rows] == [
        ("2", "2,012"),
        ("1", "1,022"),
    ]
    kept = solve(instance, overrides={"keep_blocks": True, "rules.layover": 10}, iterations=1)
    assert [(block.name, block.trips) for block in kept.solution.blocks] == [("A", (0, 1)), ("B", (2, 3))]
    assert solve(instance, overrides={"rules.layover": 5}, iterations=1).figures["buses"] == 2


def test_a_trip_that_a_planner_moves_in_the_schedule_is_judged_in_its_new_block(tmp_path):
    trips = INSTANCES / PROBLEM / "trips.csv"
    result = solve(trips, iterations=5, out=tmp_path / "run")
    rows = list(csv.DictReader(io.StringIO((tmp_path / "run/schedule.csv").read_text("utf-8-sig"))))
    assert check(trips, tmp_path / "run/schedule.csv").objective == result.objective
    owners = {row["trip"]: row for row in rows}
    owners["2-01"]["block"] = owners["1-01"]["block"]
    edited = save_csv(tmp_path, {"edited": [list(rows[0]), *(row.values() for row in rows)]})
    faults = [one.message for one in check(trips, edited).violations]
    assert "trip 2-01 starts at 06:30, before 1-01 ends at 06:50" in faults
