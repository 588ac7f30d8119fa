"""A planner's spreadsheets, for all four problems."""

import re

import pytest
from click.testing import CliRunner

import alns_crew
from alns_crew import InputError, read_instance
from alns_crew.cli import main
from alns_crew.engine.registry import find_problem
from alns_crew.files.documents import json_text
from alns_crew.files.tables import read_rows
from tests.spreadsheets import INSTANCES, MAIN, each_cell, minutes, save_csv, save_xlsx, template

each_problem = pytest.mark.parametrize("problem", [name for name in MAIN if name != "vehicle-blocks"])


def content(path, problem=None):
    instance = read_instance(path, problem)
    return find_problem(instance.problem).instance_document(instance)


def times_as(spell):
    return lambda cell: cell if minutes(cell) is None else spell(minutes(cell))


def am_pm(time):
    hours = time // 60
    return (
        f"{(hours - 1) % 12 + 1}:{time % 60:02} {'AP'[hours // 12]}M"
        if hours < 24
        else f"{hours}:{time % 60:02}"
    )


def table(text):
    return [line.strip().split(",") for line in text.strip().splitlines()]


def edited(problem, name, old, new):
    tables = template(problem)
    text = "\n".join(map(",".join, tables[name]))
    assert old in text
    return tables | {name: table(text.replace(old, new, 1))}


@each_problem
def test_both_templates_are_written_and_hold_the_same_solvable_instance(tmp_path, problem):
    for name in ("day.xlsx", "may.csv"):
        assert CliRunner().invoke(main, ["template", problem, "--out", str(tmp_path / name)]).exit_code == 0
    document = content(tmp_path / "day.xlsx")
    assert (document["problem"], document.get("notes")) == (problem, None)
    assert document == content(tmp_path / "may.csv") == content(INSTANCES / problem / f"{MAIN[problem]}.csv")
    assert alns_crew.solve(tmp_path / "day.xlsx", iterations=1, out=tmp_path / "run").feasible
    assert content(tmp_path / "run/instance.json") == document
    assert alns_crew.check(tmp_path / "may.csv", tmp_path / "run/solution.json").feasible


@pytest.mark.parametrize(
    ("problem", "name", "message"),
    [
        ("bus-drivers", "trips.csv", "stops.csv: it exists already"),
        ("bus-drivers", "day.ods", ".xlsx or .csv"),
        ("bus-driver", "day.xlsx", "Did you mean 'bus-drivers'"),
    ],
)
def test_a_template_that_cannot_be_written_leaves_nothing(tmp_path, problem, name, message):
    (tmp_path / "stops.csv").write_text("mine")
    result = CliRunner().invoke(main, ["template", problem, "--out", str(tmp_path / name)])
    assert (result.exit_code, message in result.output) == (2, True)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("stops.csv", "mine")]


@each_problem
def test_the_instance_is_the_same_however_it_is_saved(tmp_path, problem):
    tables = each_cell(template(problem), lambda cell: re.sub("Depot|Kassel|Hospital", r"\g<0> Süd", cell))
    clean = content(save_csv(tmp_path, tables))
    titled = {
        name: [
            ["Fahrplan, Montag"],
            [],
            [cell.upper().replace("_", " ") for cell in header],
            [],
            *rows,
            ["", ""],
        ]
        for name, (header, *rows) in tables.items()
    }
    for spell in (
        lambda time: f"{time // 60}:{time % 60:02}",
        lambda time: f"{time // 60:02}:{time % 60:02}:00",
        am_pm,
        lambda time: f"{time / 1440:.9g}",
        lambda time: f"{time / 1440:.4f}",
    ):
        spelt = each_cell(titled, times_as(spell))
        commas = each_cell(spelt, lambda cell: re.sub(r"^\d\d?$", r"\g<0>.0", cell).replace(".", ","))
        assert content(save_csv(tmp_path, spelt, "\t", "utf-16")) == clean
        assert content(save_csv(tmp_path, commas, ";", "cp1252")) == clean
        assert content(save_csv(tmp_path, commas, ",", "utf-8-sig")) == clean
    for time_format in ("[h]:mm", "h:mm", "h:mm AM/PM", "General"):
        book = {"Notes": [["Read me"]]} | {name.title(): rows for name, rows in reversed(titled.items())}
        assert content(save_xlsx(tmp_path, book, time_format)) == clean


@each_problem
def test_names_match_in_any_letter_case(tmp_path, problem):
    tables = template(problem)
    clean = json_text(content(save_csv(tmp_path, tables)))
    mixed = {
        name: [[cell.upper() if line % 2 else cell.lower() for cell in row] for line, row in enumerate(rows)]
        for name, rows in tables.items()
    }
    assert sorted(json_text(content(save_csv(tmp_path, mixed))).lower()) == sorted(clean.lower())


@each_problem
def test_a_stop_named_like_a_formula_stays_text(tmp_path, problem):
    names = {"Depot": "=1+1", "Kassel": "=1+1", "Day centre": "=1+1"}
    names |= dict.fromkeys(("Mill", "Hamburg", "Hospital"), "<script>")
    path = save_xlsx(tmp_path, each_cell(template(problem), lambda cell: names.get(cell, cell)))
    alns_crew.solve(path, iterations=0, out=tmp_path / "run")
    for written in (tmp_path / "run").glob("*.csv"):
        assert not re.search(r'(^|,)"?=', written.read_text("utf-8-sig"), re.MULTILINE)
    assert {"=1+1", "<script>"} <= {
        cell for row in read_rows(tmp_path / "run/schedule.csv") for cell in row.cells
    }


TRIPS = table("""
    Block,Line,Origin,Departure,Destination,Arrival
    7,1,Yard,23:00,Quay,23:20:30
    7,1,Quay,23:30,Mill,24:10
    7,1,Mill,24:15,Quay,24:45
    8,2,Isle,6:00,Isle,7:00
""")


def test_one_table_of_trips_is_enough_for_bus_drivers(tmp_path):
    instance = read_instance(save_csv(tmp_path, {"monday": TRIPS}))
    assert instance.positions == ("Isle", "Mill", "Quay", "Yard")
    assert instance.legs[1:3] == ((7, 1380, 1401, 3, 2), (7, 1410, 1450, 2, 1))
    assert (instance.distances[3], instance.start_work) == ((99999, 51, 21, 2), (0, 0, 0, 0))
    notes = " ".join(instance.notes)
    assert all(
        word in notes for word in ("(2): seconds", "No table of stops", "estimates for 6", "the 3 that")
    )


def test_a_travel_time_serves_both_ways_unless_each_is_given(tmp_path):
    travel = table("from,to,minutes\nyard,mill,0:07\nquay,mill,4.2\nmill,quay,9\nQay,Mill,1")
    instance = read_instance(save_xlsx(tmp_path, {"Monday": TRIPS, "travel": travel, "stopps": [["stop"]]}))
    assert (instance.distances[1], instance.distances[2][1], instance.distances[3][1]) == (
        (99999, 2, 9, 7),
        5,
        7,
    )
    assert "sheet travel, 1 row (5): not used" in " ".join(instance.notes)
    assert "not read: 'stopps'" in instance.notes[-1]


def test_a_vehicle_that_jumps_or_is_listed_from_the_small_hours_is_noted(tmp_path):
    trips = table("tour,from,start,to,end\n1,A,22:00,B,23:00\n1,C,23:10,A,23:50\n1,A,0:10,B,0:50")
    trips.insert(1, trips.pop())
    night, jump, *_ = read_instance(save_csv(tmp_path, {"trips": trips})).notes
    assert ("(2): taken to run before" in night, "(4): the vehicle's last trip" in jump) == (True, True)


def test_one_table_of_trips_is_enough_for_staff_cars(tmp_path):
    path = save_csv(tmp_path, {"trips": [row[1:] for row in template("staff-cars")["trips"]]})
    instance = read_instance(path, "staff-cars")
    assert (instance.depot, instance.stops["Lakeside"], instance.trips[1].id) == ("Depot", (True, 65), "2")
    assert len(instance.notes) == 3
    assert alns_crew.solve(instance, iterations=1).feasible


def test_a_station_serves_both_ways_and_a_ride_is_named_once(tmp_path):
    tables = edited("coach-drivers", "rides", "N1,Night,Kassel", ",,Kassel")
    tables["stations"].append(["Harz", "Kassel", "Berlin", "60", "200"])
    rides = (instance := read_instance(save_csv(tmp_path, tables))).rides_by_id
    assert rides["N1"].stops[1][:4] == ("Kassel", 1310, 1320, (("Rhoen services", 100, 205),))
    assert rides["N2"].stops[0].stations == (("Rhoen services", 205, 100),)
    assert "stations.csv, 1 row (4): not used" in " ".join(instance.remarks)


@pytest.mark.parametrize(
    ("problem", "name", "old", "new", "message"),
    [
        ("bus-drivers", "trips", "5:30", "530", "row 2, start: '530' .* ambiguous"),
        ("bus-drivers", "trips", "5:30", "1.25", "row 2, start: '1.25' .* ambiguous"),
        ("bus-drivers", "trips", "5:30", "2026-12-21 05:30", "row 2, start: .* it has a date"),
        ("bus-drivers", "trips", "5:30", "", "row 2: 'start' is missing"),
        ("bus-drivers", "trips", "5:45", "0:45", "row 2: end 00:45 is before start 05:30.* write 24:45"),
        ("bus-drivers", "trips", "5:45", "5:55", r"row 3: .* on the road until 05:55 \(row 2\)"),
        ("bus-drivers", "trips", "5:45", "49:00", "row 2: end 49:00 is past 48:00"),
        ("bus-drivers", "trips", "Depot", "#REF!", "row 2, from: #REF! is a spreadsheet's error"),
        ("bus-drivers", "trips", "tour", "line", "row 1: the column 'tour' is missing"),
        ("bus-drivers", "stops", "sign_on", "start work", "row 1: the column 'start work' is unknown"),
        ("bus-drivers", "stops", "Market", "depot", "row 4: 'depot' is in row 2 too"),
        ("bus-drivers", "travel", "Market,10", "Station,10", "row 3: row 2 gives this way as 15"),
        ("bus-drivers", "travel", "15", "far", "row 2, minutes: 'far'"),
        ("staff-cars", "trips", "Mill", "Mil", "row 2: 'Mil' is not among the stops. Did you mean 'Mill'"),
        ("staff-cars", "trips", "102", "101", "row 3: '101' is the trip of row 2 too"),
        ("staff-cars", "trips", "6:20", "5:40", "row 2: .* at least a minute"),
        ("staff-cars", "stops", "yes", "maybe", "row 2, breaks: 'maybe' is not clear"),
        ("staff-cars", "walks", ",8", ",8\nSquare,Depot,9", "row 3: the way back is given as 8"),
        ("staff-cars", "cars", "Depot", "Yard", "row 2: 'Yard' is not among the stops"),
        ("staff-cars", "cars", ",4", ",4\nMill,1,4", "row 3: .* one row"),
        ("coach-drivers", "rides", "27:00", "13:00", "row 10: arrival 13:00 is not after .* write 37:00"),
        ("coach-drivers", "rides", "9:15", "8:15", "row 3: departure 08:15 is before arrival 09:00"),
        ("coach-drivers", "rides", "7:00", "", "row 2: it has no time"),
        ("coach-drivers", "rides", "D1", "D0", "row 2: this ride has only one stop"),
        ("coach-drivers", "rides", "Day", "Night", "row 3: this ride has the line 'Night' in row 2"),
        ("coach-drivers", "stations", "Rhoen services", "munich", "row 2: 'Munich' is an end"),
        ("dial-a-ride", "vehicles", "18:00", "432:00", "row 2, latest: 432:00 is past the limit"),
    ],
)
def test_a_fault_is_named_with_its_table_and_row(tmp_path, problem, name, old, new, message):
    tables = edited(problem, name, old, new)
    with pytest.raises(InputError, match=rf"{name}\.csv, {message}"):
        read_instance(save_csv(tmp_path, tables))
    with pytest.raises(InputError, match=rf"day\.xlsx, sheet {name}, {message}"):
        read_instance(save_xlsx(tmp_path, tables))


def test_of_two_sheets_of_trips_one_must_be_named(tmp_path):
    with pytest.raises(InputError, match="the sheets 'Mon', 'Sat' all hold trips"):
        read_instance(save_xlsx(tmp_path, {"Mon": TRIPS, "Sat": TRIPS}))
    assert len(read_instance(save_xlsx(tmp_path, {"Mon": TRIPS, "Trips": TRIPS[:2]})).legs) == 1


@pytest.mark.parametrize(("count", "message"), [(0, "it has no trips"), (30_001, "limit of 30,000 trips")])
def test_too_few_or_too_many_trips_are_refused(tmp_path, count, message):
    with pytest.raises(InputError, match=message):
        read_instance(save_csv(tmp_path, {"trips": TRIPS[:1] + TRIPS[1:2] * count}))


def test_wide_letters_spell_the_same_stop_and_a_stray_full_stop_is_reported(tmp_path):
    def read(name):
        path = tmp_path / "day.csv"
        path.write_text(f"tour,from,start,to,end\n1,Mill,6:00,Bay,7:00\n2,Bay,8:00,{name},9:00\n", "utf-8")
        return read_instance(path)

    assert read("\uff2dill").positions == ("Bay", "Mill")
    assert "'Mill' and 'Mill.' count as two stops" in " ".join(read("Mill.").notes)
