import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import alns_crew
from alns_crew import InputError, read_instance
from alns_crew.cli import main
from alns_crew.files.documents import json_text
from alns_crew.problems.dial_a_ride.io.instances import instance_document
from alns_crew.problems.dial_a_ride.rules import Rules
from tests.rides import line, random_instance, ride

TEMPLATES = Path(__file__).parents[3] / "instances" / "dial-a-ride"
CORDEAU = """2 2 480 3 30
0 0.0 0.0 0 0 0 600
1 1.500 2.0 3 1 0 1440
2 -4.0 1.0 3 2 100 115
3 6.0 2.0 3 -1 50 65
4 0.0 -3.0 3 -2 0 1440
5 0.0 0.0 0 0 0 600
"""
MIXED = """2 1
480 1 6 0 1
400 2 1 1 1
0 0 0 0 0 0 0 0 0 0 480
1 1 2 3 30 1 0 1 0 0 1440
2 6 2 3 0 -1 0 -1 0 50 65
3 0 0 0 0 0 0 0 0 0 480
"""


def saved(folder, text, name="case.txt", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


def refused(path, *words):
    with pytest.raises(InputError) as error:
        read_instance(path)
    assert all(word in str(error.value) for word in words), error.value
    return True


@pytest.fixture
def tables(tmp_path):
    for name in ("requests.csv", "vehicles.csv"):
        shutil.copy(TEMPLATES / name, tmp_path)
    return tmp_path / "requests.csv"


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def test_cordeaus_format(tmp_path):
    instance = read_instance(saved(tmp_path, CORDEAU))
    assert instance.requests[1][3:7] == ((2, 100, 115, 3), (4, 0, 1440, 3), 30, {"seat": 2})
    assert [vehicle[4:8] for vehicle in instance.vehicles] == [(0, 600, 480, {"seat": 3})] * 2
    assert instance.travel.cost(1, 3) == instance.travel.minutes(1, 3) == 4.5


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CORDEAU.replace("2 2 480", "2 4 480"), "utf-8"),
        (CORDEAU.replace(" ", "\t").replace("\n", "\r\n\r\n"), "utf-16"),
        (CORDEAU.replace(" ", ";").replace(".", ","), "utf-8-sig"),
        (CORDEAU.replace(" ", ","), "utf-8"),
        ("Instance a2-2\n# by the depot\n" + CORDEAU, "utf-8"),
    ],
)
def test_copies_read_alike(tmp_path, text, encoding):
    assert read_instance(saved(tmp_path, text, "copy", encoding)) == read_instance(saved(tmp_path, CORDEAU))


def test_the_closing_depot_may_be_missing(tmp_path):
    instance = read_instance(saved(tmp_path, CORDEAU.removesuffix("5 0.0 0.0 0 0 0 600\n")))
    assert (len(instance.requests), instance.vehicles[0].end, instance.vehicles[0].latest) == (2, 0, 600)


def test_the_heterogeneous_format_and_its_corner_depots(tmp_path):
    instance = read_instance(saved(tmp_path, MIXED))
    assert instance.requests[0][5:7] == (30, {"staff": 1, "stretcher": 1})
    assert instance.vehicles[1][6:8] == (400, {"staff": 2, "seat": 1, "stretcher": 1, "wheelchair": 1})
    moved = instance.under(Rules(depots="corners"))
    assert [moved.travel.points[vehicle.end] for vehicle in moved.vehicles] == [(-5, -5), (5, 5)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CORDEAU.replace("1.500", "north"), ("line 3, x", "'north'")),
        (CORDEAU.replace("480", "long"), ("line 1, max_duration", "'long'")),
        (CORDEAU.replace("100 115", "115 100"), ("line 4", "closes", "before it opens")),
        (CORDEAU.replace("3 6.0 2.0 3 -1 50 65\n", ""), ("line 5", "node 3", "drop-off")),
        (CORDEAU[: CORDEAU.index("4 0.0")], ("line 5", "drop-off")),
        (CORDEAU.replace("2 2 480", "2 3 480"), ("line 7", "line 1", "drop-off")),
        (CORDEAU.replace("3 -2 0", "3 -1 0"), ("line 6", "unload")),
        (CORDEAU.replace("3 1 0 1440", "3 1 0"), ("line 3", "6 values")),
        (CORDEAU.replace("2 2 480", "99999 2 480"), ("line 1, vehicles", "1000")),
        (MIXED.replace("400 2 1 1 1", "400 2 one 1 1"), ("line 3, seat", "'one'")),
        (MIXED.replace("2 1\n", "3 1\n", 1), ("line 4", "11 values")),
    ],
)
def test_a_fault_in_a_public_format_is_named_with_its_line(tmp_path, text, words):
    assert refused(saved(tmp_path, text), "case.txt", *words)


def test_every_public_file_is_recognised(classics):
    paths = [
        path
        for folder in ("cordeau", "heterogeneous", "other-copies")
        for path in (classics / folder).iterdir()
    ]
    for path in paths:
        size = re.match(r"[ab]\d+-(\d+)", path.name)
        instance = read_instance(path)
        assert instance.problem == "dial-a-ride"
        assert not size or len(instance.requests) == int(size[1])
    assert read_instance(classics / "other-copies/pr01_as_R1a.txt") == read_instance(
        classics / "cordeau/pr01"
    )


@given(st.integers(0, 10**6), st.booleans())
def test_json_reads_back(tmp_path, seed, metric):
    instance = random_instance(seed, 4, 2, 3, metric)
    for matrix in () if metric else ("times", "costs"):
        rows = getattr(instance.travel, matrix)
        hollow = tuple((*row[:at], 0, *row[at + 1 :]) for at, row in enumerate(rows))
        instance = replace(instance, travel=replace(instance.travel, **{matrix: hollow}))
    assert read_instance(saved(tmp_path, json_text(instance_document(instance)), "case.json")) == instance


def places_in(value, path=()):
    yield path
    for key, item in (
        value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    ):
        yield from places_in(item, (*path, key))


@pytest.mark.parametrize("metric", [True, False])
def test_any_damage_to_json_is_an_input_error_or_harmless(tmp_path, metric):
    text, errors = json_text(instance_document(random_instance(1, 1, 1, 2, metric))), 0
    for *parents, last in list(places_in(json.loads(text)))[1:]:
        for junk in (None, "x", -1, [], [[]], {"a": 1}, True, 1e400):
            node = document = json.loads(text)
            for key in parents:
                node = node[key]
            node[last] = junk
            try:
                read_instance(saved(tmp_path, json.dumps(document), "case.json"))
            except InputError:
                errors += 1
    assert errors > 300


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"max_ride"', '"max_rides"', ("requests[0]", "'max_ride'")),
        ('"dropoff"', '"note"', ("requests[0]", "'dropoff' is missing")),
        ('"place": "7"', '"place": "nowhere"', ("requests[0], pickup", "not among the places")),
        ('"format_version": 1', '"format_version": 3', ("format_version", "Upgrade")),
    ],
)
def test_a_fault_in_json_is_named_with_its_place(tmp_path, old, new, words):
    text = json_text(instance_document(line(ride(7, 8, max_ride=5))))
    assert refused(saved(tmp_path, text.replace(old, new), "case.json"), *words)


def test_the_templates_solve_and_the_run_stands_alone(tables, tmp_path):
    instance = read_instance(tables)
    assert instance.days == ("Mon", "Tue", "Wed", "Thu", "Fri")
    assert instance.requests[0].dropoff[1:] == (495, 510, 5)
    assert (instance.max_drivers, instance.vehicles[0].max_duration) == ({"A": 1}, 570)
    assert alns_crew.solve(tables, iterations=5, out=tmp_path / "run").feasible
    assert read_instance(tmp_path / "run/instance.json") == instance
    assert alns_crew.check(tables, tmp_path / "run/solution.json").feasible


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: text.replace(",", ";").replace(".", ","), "cp1252"),
        (lambda text: "Week 12\n\n" + text.replace(",", "\t").replace("\n", "\r\n\r\n"), "utf-16"),
        (
            lambda text: text.replace("pickup_earliest", "Pickup Earliest").replace(
                "Mon Wed Fri", "monday/WED/Fr"
            ),
            "utf-8-sig",
        ),
        (lambda text: text.replace("8:15", "08:15:00").replace("15:30", "3:30 PM"), "utf-8"),
        (
            lambda text: text.replace("A back,A", "A back,a").replace(",Day centre,,,O", ",DAY CENTRE,,,O"),
            "utf-8",
        ),
    ],
)
def test_tables_as_people_save_them(tables, change, encoding):
    clean = read_instance(tables)
    tables.write_bytes(change(tables.read_text()).encode(encoding))
    assert read_instance(tables) == clean


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("requests", "8:15,8:30", "8:30,8:15", ("row 2, dropoff", "before it opens")),
        ("requests", "8:15", "815", ("row 2, dropoff_earliest", "no clock time")),
        ("requests", "5,35", "five,35", ("row 2", "service", "'five'")),
        ("requests", "Dialysis centre,50.9270", ",50.9270", ("row 2", "'to' is missing")),
        ("requests", "50.9560,5.3510", ",", ("row 4", "'Church Street 12' needs")),
        ("requests", "centre,,,Mill", "centre,1,1,Mill", ("row 3", "other coordinates", "row 2")),
        ("requests", "wheelchair", "wheelchairs", ("row 1", "Write 'wheelchair'")),
        ("requests", "max_ride", "ride_limit", ("row 1", "'ride_limit' is unknown", "max_ride")),
        ("requests", "Tue Thu", "21 Dez 2026", ("row 6, days", "'dez' names no days")),
        ("requests", "Tue Thu", "daily", ("row 6, days", "'daily' names no days")),
        ("requests", "Tue Thu", "2 4", ("row 6, days", "unlike")),
        ("requests", "B back", "B out", ("row 5", "row 4")),
        ("requests", "D,Wed", "D,", ("row 8", "no days")),
        ("vehicles", "6,1,0,1", ",,,", ("vehicles.csv, row 2", "no places")),
    ],
)
def test_a_fault_in_a_table_is_named_with_its_row(tables, name, old, new, words):
    edit(tables.with_stem(name), old, new)
    assert refused(tables, *words)


@pytest.mark.parametrize(
    ("booked", "works", "days", "working"),
    [
        ("Mon to Wed", "tue & Sat", "Mon Tue Wed", "Tue"),
        ("Sun-Mon and Wed.", "Sat", "Mon Wed Sun", ""),
        ("9-10 2", "1-9", "2 9 10", "2 9"),
        ("2026-12-31 - 2027-01-01", "2027-01-01", "2026-12-31 2027-01-01", "2027-01-01"),
    ],
)
def test_days_are_read_as_meant(tmp_path, booked, works, days, working):
    saved(tmp_path, f"vehicle,days,start,seat\nv,{works},A,1\n", "vehicles.csv")
    saved(tmp_path, ",A\nA,0\n", "times.csv")
    instance = read_instance(saved(tmp_path, f"user,days,from,to,staff\nu,{booked},A,A,1\n", "requests.csv"))
    assert (list(instance.days), list(instance.vehicles[0].days)) == (days.split(), working.split())
    assert instance.requests[0].needs == {"staff": 1, "seat": 1}
    assert read_instance(saved(tmp_path, json_text(instance_document(instance)), "case.json")) == instance


def test_a_table_of_times_replaces_coordinates(tmp_path):
    requests = saved(tmp_path, "user,from,to\nu,A,B\n", "may_requests.csv")
    assert refused(requests, "vehicles.csv")
    saved(tmp_path, "vehicle,start,seat\nv,Depot,1\n", "may_vehicles.csv")
    times = saved(tmp_path, ",depot,A,B\nDepot,,1,50\nA,50,,2\nB,4,50,\n", "times.csv")
    assert alns_crew.solve(requests, iterations=1).objective == 7
    edit(times, "B,4", "C,4")
    assert refused(requests, "times.csv", "no row for 'B'")


def test_exit_status_and_the_solution_file(tmp_path):
    def solve(text, name):
        arguments = ["solve", saved(tmp_path, text), "--iterations", 2, "--quiet", "--out", tmp_path / name]
        return CliRunner().invoke(main, list(map(str, arguments)))

    assert solve(CORDEAU, "all").exit_code == 0
    stops = [
        stop
        for route in json.loads((tmp_path / "all/solution.json").read_text())["routes"]
        for stop in route["stops"]
    ]
    assert [stop["node"] for stop in stops] == [1, 3, 2, 4]
    assert stops[1]["time"] == 65
    partial = solve(CORDEAU.replace("480 3", "480 1"), "some")
    assert (partial.exit_code, "request 2" in partial.output, "capacity" in partial.output) == (1, True, True)
    assert solve(CORDEAU.replace("1.500", "x"), "none").exit_code == 2
