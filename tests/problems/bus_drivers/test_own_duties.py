"""A depot's own duties, from its timetable or from TODS, and the types and depots of a plan."""

import json
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import alns_crew
from alns_crew import read_instance
from alns_crew.cli import main
from alns_crew.files.errors import InputError
from alns_crew.files.reading import reading
from alns_crew.problems.bus_drivers.io.solutions import read_solution, solution_document
from alns_crew.problems.bus_drivers.model import Solution
from tests.feeds import folder, shuttles, town
from tests.spreadsheets import save_xlsx

TRIPS = """{},Block,Origin,Dep,Destination,Arr
E1,1,Yard,6:00,Cross,6:30
L2,2,Yard,23:30,Cross,23:55
L2,2,Cross,0:05,Yard,0:30
e1,1,Cross,6:40,Yard,7:10
"""
EVENTS = "service_id,run_id,event_type,trip_id,start_location,start_time,end_time\n"
SCHEDULE = """shift,activity,start,end,from,to,tour,leg,type,depot,route
A,sign on,,,,,,,straight,yard,
A,drive,,,,,,0,{},,X1
B,drive,,,,,,1,,,X1
"""


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("trips.csv").write_text(TRIPS.format("duty"))


def run(line):
    return CliRunner().invoke(main, line, catch_exceptions=False)


def plan(name, text=None, instance="trips.csv"):
    if text is not None:
        Path(name).write_text(text)
    instance = read_instance(instance)
    with reading() as read:
        return read_solution(Path(name), instance), " ".join(read.remarks)


def imported(*trips, options=""):
    folder(Path(), **town(*trips))
    assert run(f"import-gtfs feed --problem bus-drivers --depot G --out day.json {options}").exit_code == 0


def runs(events):
    """The legs are a pull-out, t1, t2 and a pull-in."""
    imported("t1 b A 6:00 B 6:20 C 6:40", "t2 b C 6:50 B 7:10 A 7:30")
    solution, remarks = plan("run_events.txt", EVENTS + events, "day.json")
    return dict(solution.named), remarks


@pytest.mark.parametrize("header", ["duty", "Run No.", "shift"])
def test_a_timetables_duties_are_read_across_midnight(header):
    assert plan("trips.csv", TRIPS.format(header))[0].named == [("E1", (0, 1)), ("L2", (2, 3))]


def test_check_takes_the_users_own_header_for_the_duty():
    Path("trips.csv").write_text(TRIPS.format("Dienst"))
    assert "names no duties" in run("check trips.csv trips.csv").output
    assert run("check trips.csv trips.csv --column duty=Dienst").exit_code == 0


def test_a_search_from_a_workbooks_own_duties_keeps_its_pinned_one(tmp_path):
    rows = [line.split(",") for line in TRIPS.format("run").splitlines()]
    rows = [[*row, pin] for row, pin in zip(rows, ("pinned", "", "x", "", ""), strict=True)]
    path = save_xlsx(tmp_path, {"stops": [["stop"], ["Yard"]], "trips": rows})
    solution = alns_crew.solve(path, start=path, iterations=1, threads=1).solution
    assert (dict(solution.named)["L2"], solution.pinned) == ((2, 3), {"L2"})


def test_types_and_depots_survive_json():
    solution = Solution(((0, 1), (2, 3)), types=("early", ""), depots=(0, -1))
    document = solution_document(read_instance("trips.csv"), solution)
    assert (document["types"], document["depots"]) == (["early", None], ["Yard", None])
    assert plan("plan.json", json.dumps(document))[0] == solution
    with pytest.raises(InputError, match="types: it has 1 entries for 2 shifts"):
        plan("plan.json", json.dumps(document | {"types": ["early"]}))


def test_a_schedule_gives_a_type_and_a_depot_in_any_row():
    solution, remarks = plan("schedule.csv", SCHEDULE.format(""))
    assert (solution.types, solution.depots, remarks) == (("straight", ""), (0, -1), "")
    with pytest.raises(InputError, match="row 3, type: row 2 has 'straight'"):
        plan("schedule.csv", SCHEDULE.format("split"))
    with pytest.raises(InputError, match=r"row 2, depot: .*Did you mean 'Yard'"):
        plan("schedule.csv", SCHEDULE.format("").replace("yard", "Yart"))


@pytest.mark.parametrize("options", ["", "--relief-points points.csv"])
def test_an_export_reads_back_as_the_same_plan(options):
    Path("points.csv").write_text("stop\nSchool\n")
    imported(*shuttles(), options=options)
    result = alns_crew.solve("day.json", iterations=0, threads=1, out="run")
    assert run("export run --to tods --out tods").exit_code == 0
    shutil.make_archive("tods", "zip", ".", "tods")
    for name in ("tods/run_events.txt", "tods.zip"):
        solution, remarks = plan(name, instance="day.json")
        assert (solution.shifts, remarks) == (result.solution.shifts, "")
    assert alns_crew.check("day.json", "tods").objective == result.objective


def test_empty_runs_go_with_their_trips_and_passengers_drive_nothing():
    shifts, remarks = runs(
        "wk,7,Operator,t1,A,06:00:00,06:40:00\nwk,7,Ride,t2,C,06:50:00,07:30:00\n"
        "wk,8,Operator,t2,C,06:50:00,07:30:00\nwk,8,Operator,t9,A,08:00:00,08:30:00\n"
        "sun,7,Operator,s1,A,06:00:00,06:40:00\n"
    )
    assert shifts == {"7": (0, 1), "8": (2, 3)}
    for text in ("(3): on a trip, but not", "1 service", "2 empty runs", "(5): not counted", "'t9'"):
        assert text in remarks


def test_a_relief_in_the_middle_of_a_leg_is_named():
    shifts, remarks = runs(
        "wk,7,drive,t1,A,6:00,6:40\nwk,7,drive,t2,C,6:50,7:00\nwk,8,drive,t2,B,7:00,7:30\n"
    )
    assert shifts == {"7": (0, 1), "8": (2, 3)}
    assert "tour b 06:50-07:30 at stop 'B' at 07:00 (row 4)" in remarks
    assert "--relief-points" in remarks


def test_a_trip_in_two_runs_is_in_both_shifts():
    assert runs("wk,7,drive,t2,C,6:50,7:30\nwk,8,drive,t2,C,6:50,7:30\n")[0] == {"7": (2, 3), "8": (2,)}


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ("wk,7,drive,t1,A,16:00,16:40\n", "no event matches"),
        ("mon,7,drive,t1,A,6:00,6:40\nfri,7,drive,t1,A,6:00,6:40\n", "'mon' and 'fri' both drive"),
        ("wk,7,drive,t1,A,soon,6:40\n", "row 2, start_time: 'soon'"),
    ],
)
def test_run_events_that_do_not_fit_are_refused(events, message):
    with pytest.raises(InputError, match=message):
        runs(events)
