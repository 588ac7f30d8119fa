"""What a planner means by a table of trips or rides: its headers, its midnight and its faults."""

import json

import pytest
from click.testing import CliRunner

import alns_crew
from alns_crew import Config, InputError, read_instance
from alns_crew.cli import main
from alns_crew.engine.instances import instance_text
from alns_crew.experiments.cases import read_cases
from alns_crew.experiments.design import read_design
from alns_crew.files.clock import clock
from alns_crew.problems.coach_drivers.io.stations import Stations
from tests.spreadsheets import save_csv, save_xlsx

HEADER = "block,from,start,to,end"
TRIPS = "1,Yard,6:00,Cross,6:30\n1,Cross,6:40,Yard,7:10"
GERMAN = f"Umlauf,Von,Ab,Nach,An\n{TRIPS}"
NAMES = {"block": "Umlauf", "from": "Von", "start": "Ab", "to": "Nach", "end": "An"}
RIDES = "ride,stop,arrival,departure\n"
both_problems = pytest.mark.parametrize("problem", ["bus-drivers", "staff-cars"])
both_forms = pytest.mark.parametrize("save", [save_csv, save_xlsx])


def saved(folder, save=save_csv, **texts):
    return save(folder, {name: [row.split(",") for row in text.splitlines()] for name, text in texts.items()})


def one_bus(*spans):
    return "\n".join([HEADER, *("7,Cross,{},Cross,{}".format(*span.split("-")) for span in spans)])


def starts(instance):
    runs = instance.legs if instance.problem == "bus-drivers" else [trip.run for trip in instance.trips]
    return " ".join(clock(start) for start in sorted(run.start for run in runs))


def said(instance):
    return "\n".join((*getattr(instance, "notes", ()), *instance.remarks))


@both_problems
@pytest.mark.parametrize(
    ("spans", "expected"),
    [
        ("22:00-22:50 23:00-23:50 00:05-00:55", "22:00 23:00 24:05"),
        ("23:25-00:03 00:10-00:40", "23:25 24:10"),
        ("23:25-24:03 00:10-00:40", "23:25 24:10"),
        ("5:00-5:10 14:00-14:30 23:25-23:55 0:01-0:26 0:26-0:35", "05:00 14:00 23:25 24:01 24:26"),
        ("23:00-23:50 1:00-2:00 3:30-4:30 5:00-5:40", "23:00 25:00 27:30 29:00"),
        ("6:00-7:00 23:00-23:50 0:05-0:30 14:00-15:00", "06:00 14:00 23:00 24:05"),
    ],
)
def test_a_time_that_falls_back_along_a_bus_is_of_the_next_day(tmp_path, problem, spans, expected):
    instance = read_instance(saved(tmp_path, trips=one_bus(*spans.split())), problem)
    assert (starts(instance), said(instance).count("next day")) == (expected, 1)


@pytest.mark.parametrize(
    ("spans", "expected", "is_in_doubt"),
    [
        ("23:00-23:50 5:00-5:30 14:00-14:30", "05:00 14:00 23:00", False),
        ("14:00-14:30 22:00-22:50 3:30-4:00 4:10-5:00 8:30-9:00", "03:30 04:10 08:30 14:00 22:00", False),
        ("0:05-0:30 5:00-6:00 14:00-15:00 23:00-23:50", "00:05 05:00 14:00 23:00", True),
    ],
)
def test_unsorted_rows_keep_their_times(tmp_path, spans, expected, is_in_doubt):
    instance = read_instance(saved(tmp_path, trips=one_bus(*spans.split())))
    assert (starts(instance), "taken to run before" in said(instance)) == (expected, is_in_doubt)


def test_a_night_ride_counts_on_past_midnight(tmp_path):
    rides = f"{RIDES}N,Ayr,,22:00\nN,Bath,23:55,0:10\nN,Cork,3:00,3:10\nN,Deal,9:00,"
    instance = read_instance(saved(tmp_path, rides=rides))
    assert [stop[1:3] for stop in instance.rides[0].stops[1:]] == [(1435, 1450), (1620, 1630), (1980, 1980)]
    assert said(instance).count("next day") == 1


def test_two_rows_of_one_stop_are_one_halt(tmp_path):
    rides = "ride,stop,time\nD,Ayr,7:00\nD,Bath,9:00\nD,Bath,9:45\nD,Cork,11:00"
    stops = read_instance(saved(tmp_path, rides=rides)).rides[0].stops
    assert [stop[:3] for stop in stops] == [("Ayr", 420, 420), ("Bath", 540, 585), ("Cork", 660, 660)]


def test_a_leading_zero_shows_that_times_lack_their_colon(tmp_path):
    assert starts(read_instance(saved(tmp_path, trips=one_bus("0543-0610", "1230-1300")))) == "05:43 12:30"


def test_a_block_in_its_first_row_only_is_carried_down(tmp_path):
    path = saved(tmp_path, trips=f"{HEADER}\n1,Yard,6:00,Cross,6:30\n,Cross,6:40,Yard,7:10")
    assert [leg.tour for leg in read_instance(path).legs] == [1, 1]
    assert [trip.bus for trip in read_instance(path, "staff-cars").trips] == ["1", "1"]
    with pytest.raises(InputError, match="row 4: 'block' is missing"):
        read_instance(saved(tmp_path, trips=f"{HEADER}\n{TRIPS}\n,Yard,8:00,Cross,8:30"))


@both_forms
@pytest.mark.parametrize(
    "header", ["Block,From,Dep,To,Arr", "Bus No.,start location,Dep. time,end location,Arr. time"]
)
def test_common_short_forms_are_known(tmp_path, save, header):
    assert starts(read_instance(saved(tmp_path, save, trips=f"{header}\n{TRIPS}"))) == "06:00 06:40"


@both_forms
@pytest.mark.parametrize("problem", [None, "bus-drivers", "staff-cars", "coach-drivers"])
def test_unknown_headers_are_told_what_was_found_and_what_is_missing(tmp_path, save, problem):
    with pytest.raises(InputError, match=r"row 1: .* are missing.* It has 'Umlauf', 'Von', .*--column"):
        read_instance(saved(tmp_path, save, plan=GERMAN), problem)


def test_own_column_names_serve_in_python_in_a_config_and_in_a_sweep(tmp_path):
    path = saved(tmp_path, plan=GERMAN)
    assert starts(read_instance(path, columns=NAMES)) == "06:00 06:40"
    (tmp_path / "ours.yaml").write_text(f"columns: {json.dumps(NAMES)}")
    (tmp_path / "plan.json").write_text('{"shifts": [[0, 1]]}')
    assert alns_crew.check(path, tmp_path / "plan.json", tmp_path / "ours.yaml").feasible
    for keys in ("configs: ours.yaml", f"columns: {json.dumps(NAMES)}"):
        (sweep := tmp_path / "sweep.yaml").write_text(f"instances: plan.csv\n{keys}")
        design = read_design(sweep)
        assert read_cases(design, design.instances, sweep, None)[0].problem == "bus-drivers"


def test_an_own_name_comes_before_ours(tmp_path):
    path = saved(tmp_path, trips=f"{HEADER},actual\n1,Yard,6:00,Cross,6:30,6:05")
    instance = read_instance(path, columns={"start": "actual", "form": "x"})
    assert starts(instance) == "06:05"
    assert "column not used: 'start'" in said(instance)
    assert "Did you mean 'from'" in said(instance)


def test_remarks_and_column_names_are_no_part_of_what_a_sweep_hashes(tmp_path):
    plain = read_instance(saved(tmp_path, trips=f"{HEADER}\n{TRIPS}"))
    wider = read_instance(saved(tmp_path, trips=f"{HEADER},seats\n{TRIPS},40"))
    assert (bool(wider.remarks), instance_text(wider)) == (True, instance_text(plain))
    assert "columns" not in Config.load("bus-drivers", overrides={"columns": NAMES}).model_dump()


def test_solve_and_check_and_the_report_name_the_unused_columns(tmp_path):
    path, run = saved(tmp_path, plan=GERMAN.replace("An", "An,activity")), tmp_path / "run"
    flags = [word for pair in NAMES.items() for word in ("--column", "=".join(pair))]
    solved = CliRunner().invoke(main, ["solve", str(path), *flags, "--iterations", "0", "--out", str(run)])
    assert (solved.exit_code, solved.output.count("column not used: 'activity'")) == (0, 1)
    assert "column not used" in (run / "report.html").read_text()
    edited = tmp_path / "edited.csv"
    edited.write_text((run / "schedule.csv").read_text("utf-8").replace("note", "note,phone", 1), "utf-8")
    checked = CliRunner().invoke(main, ["check", str(path), str(edited), *flags])
    assert "column not used: 'activity'" in checked.output
    assert "edited.csv: column not used: 'phone'." in checked.output


def test_unknown_fields_are_named_and_a_null_distance_is_no_way(tmp_path):
    document = json.loads(instance_text(read_instance(saved(tmp_path, trips=f"{HEADER}\n{TRIPS}"))))
    document["legs"][1]["line"], document["depot"], document["distances"]["Yard"]["Cross"] = 4, "Yard", None
    (path := tmp_path / "day.json").write_text(json.dumps(document))
    instance = read_instance(path)
    assert "day.json: field not used: 'depot'.\nday.json, legs: field not used: 'line'." in said(instance)
    assert instance.distances[0] == (2, 99_999)


@both_problems
@pytest.mark.parametrize("column", ["day", "Service_ID", "Trip date", "pattern"])
def test_several_days_in_one_table_are_refused(tmp_path, problem, column):
    path = saved(tmp_path, trips=f"{column},{HEADER}\nMon-Fri,1,A,7:00,B,7:40\nSat,6,B,9:00,A,9:40")
    with pytest.raises(InputError, match=f"row 3: the column '{column}' has several values"):
        read_instance(path, problem)
    assert starts(read_instance(path, problem, columns={"note": column})) == "07:00 09:00"


def test_a_ride_that_is_listed_for_two_days_is_refused(tmp_path):
    rides = "day,ride,stop,time\nMon,D,Ayr,7:00\nMon,D,Bath,22:00\nTue,D,Ayr,7:00\nTue,D,Bath,22:00"
    with pytest.raises(InputError, match="the column 'day' has several values"):
        read_instance(saved(tmp_path, rides=rides))


@pytest.mark.parametrize(
    ("column", "runs", "off"), [("Cancelled", "", "yes"), ("status", "OK", "Cancelled"), ("active", "1", "0")]
)
def test_what_is_cancelled_is_not_planned(tmp_path, column, runs, off):
    trips = f"{column},{HEADER}\n{off},1,A,7:00,B,7:40\n{runs},6,B,9:00,A,9:40"
    instance = read_instance(saved(tmp_path, trips=trips))
    assert (starts(instance), "(2): cancelled" in said(instance)) == ("09:00", True)
    rides = f"{column},ride,stop,time\n{off},D,A,7:00\n{off},D,B,8:00\n{runs},E,B,9:00\n{runs},E,A,10:00"
    assert [ride.id for ride in read_instance(saved(tmp_path, rides=rides)).rides] == ["E"]


@pytest.mark.parametrize(
    ("travel", "there", "back"),
    [
        ("from,to,minutes\nYard,Cross,5.000000000000022", 5, 5),
        ("Origin,Destination,Time\nYard,Cross,7\nCross,Yard,null", 7, 99_999),
        (",Yard,Cross\nYard,9999,7\nCross,8,9999", 7, 8),
        ("Minutes by taxi\nfrom/to,Cross,Yard\nYard,7,0\nCross,0,2147483647", 7, 99_999),
        (",Yard,Cross\nYard,,\nCross,7,", 7, 7),
        (",Yard,Cross,Mill\nYard,0,,3\nCross,8,0,4\nMill,3,4,0", 99_999, 8),
    ],
)
def test_travel_times_are_a_list_or_a_square(tmp_path, travel, there, back):
    instance = read_instance(saved(tmp_path, trips=f"{HEADER}\n{TRIPS}", travel=travel))
    assert (instance.positions, instance.distances) == (("Yard", "Cross"), ((2, there), (back, 2)))


def test_walks_may_be_a_square_and_noise_adds_no_minute(tmp_path):
    walks, stops = ",Yard,Cross\nYard,0,6\nCross,6,0", "stop,car_minutes\nYard,\nCross,5.000000000000022"
    path = saved(tmp_path, trips=f"{HEADER}\n{TRIPS}", walks=walks, stops=stops)
    instance = read_instance(path, "staff-cars")
    assert (instance.walk("Cross", "Yard"), instance.stops["Cross"].car) == (6, 5)


@both_problems
def test_a_bus_in_two_places_at_once_is_named(tmp_path, problem):
    path = saved(tmp_path, trips=f"{HEADER}\n1,Yard,6:00,Cross,7:00\n1,Yard,7:02,Cross,8:00")
    assert "reaches 'Cross' at 07:00 and leaves 'Yard' at 07:02" in said(read_instance(path, problem))


def test_all_faulty_rows_are_listed_up_to_twenty(tmp_path):
    trips = f"{HEADER}\n1,A,soon,B,7:00\n1,,8:00,B,9:00\n2,A,9:00,B,8:00\n3,A,6:00,B,7:00\n3,B,6:30,A,8:00"
    with pytest.raises(InputError, match=r"(?s)4 faults.*row 2, start.*row 3: 'from'.*row 4: end.*row 6: it"):
        read_instance(saved(tmp_path, trips=trips))
    with pytest.raises(InputError, match="the first 20 faults") as error:
        read_instance(saved(tmp_path, rides=RIDES + "D,Ayr,soon,\n" * 30))
    assert str(error.value).count("is no clock time") == 20


def test_a_service_station_at_zero_or_far_from_the_rest_is_named(tmp_path, caplog):
    rows = "name,lat,lon\nA,52,9\nB,51,10\nC,50,9\nD,51,8\nE,52,10\nLost,0,0\nSwapped,9,52"
    Stations(saved(tmp_path, stations=rows), [])
    assert "far from the rest: 'Lost', 'Swapped'." in caplog.text


def test_the_public_form_takes_an_empty_distance_and_names_other_columns(tmp_path):
    legs = "tour,start,end,startPos,endPos,line\n1,360,390,0,1,40"
    instance = read_instance(saved(tmp_path, x=legs, x_dist="2,\n9,2", x_extra="0,0\n0,0"))
    assert instance.distances == ((2, 99_999), (9, 2))
    assert "column not used: 'line'" in said(instance)


@pytest.mark.parametrize(
    "travel", ["Yard,Cross,5\nCross,Yard,6", "von,nach,dauer\nYard,Cross,5\nCross,Yard,6"]
)
def test_a_list_without_our_headers_is_not_taken_for_a_square(tmp_path, travel):
    with pytest.raises(InputError, match="It needs the columns from, to, minutes, or a row and a column"):
        read_instance(saved(tmp_path, trips=f"{HEADER}\n{TRIPS}", travel=travel))


def test_a_stand_that_json_gives_as_two_stops_is_named(tmp_path):
    stops = [{"place": place, "arrival": 60 * hour} for hour, place in enumerate("ABBC", 7)]
    (path := tmp_path / "day.json").write_text(json.dumps({"rides": [{"id": "D", "stops": stops}]}))
    assert "counts as steering: 'B' in ride 'D'" in said(read_instance(path))
