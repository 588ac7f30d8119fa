"""Tables as booking systems and routing tools export them."""

import json

import pytest

import alns_crew
from alns_crew import InputError, read_instance
from alns_crew.engine.instances import instance_text
from alns_crew.problems.dial_a_ride.model import Route, Solution, Stop
from tests.spreadsheets import save_csv, save_xlsx

VAN = "vehicle,start,seat\nVan,Garage,4"
RIDE = "user,from,to,pickup_earliest,pickup_latest\nA,Home,Clinic,9:00,9:10"
SQUARE = ",Garage,Home,Clinic\nGarage,0,5,14\nHome,5,0,12\nClinic,14,20,0"


def saved(folder, requests=RIDE, vehicles=VAN, times=SQUARE, save=save_csv, **others):
    tables = {"requests": requests, "vehicles": vehicles, "times": times, **others}
    return save(
        folder, {name: [row.split(",") for row in text.split("\n")] for name, text in tables.items() if text}
    )


def with_columns(header, *rows):
    return f"user,from,to,{header}\n" + "\n".join(f"u{at},Home,Clinic,{row}" for at, row in enumerate(rows))


def said(instance):
    return "\n".join(instance.remarks)


def cost(instance, *nodes):
    verdict = alns_crew.check(instance, by_van(nodes))
    assert verdict.feasible, verdict.violations
    return verdict.objective


def by_van(nodes):
    return Solution((Route("1", "Van", tuple(map(Stop, nodes))),))


@pytest.mark.parametrize("save", [save_csv, save_xlsx])
@pytest.mark.parametrize(
    "times",
    [
        "from,to,minutes\nGarage,Home,5\nHome,Clinic,12\nClinic,Garage,14",
        SQUARE.replace(",0", ",9999"),
        SQUARE.replace(",0", ",2"),
        *(SQUARE.replace("5,14", f"5,{no_way}") for no_way in ("", "null", "inf", "2147483647")),
    ],
)
def test_two_who_share_a_door_ride_for_5_and_12_and_14_minutes(tmp_path, times, save):
    instance = read_instance(saved(tmp_path, f"{RIDE}\nB,Home,Clinic,9:00,9:10", times=times, save=save))
    assert cost(instance, 1, 2, 3, 4) == 31


@pytest.mark.parametrize("no_way", [None, 2147483647, float("inf"), float("nan")])
def test_json_has_no_way_and_no_diagonal_either(tmp_path, no_way):
    document = json.loads(instance_text(read_instance(saved(tmp_path, f"{RIDE}\nB,Home,Clinic,9:00,9:10"))))
    assert [place["name"] for place in document["places"]] == ["Home", "Clinic", "Garage"]
    document["times"] = document["costs"] = [[9999, 12, 5], [20, 9999, 14], [5, no_way, None]]
    (path := tmp_path / "day.json").write_text(json.dumps(document))
    instance = read_instance(path)
    assert cost(instance, 1, 2, 3, 4) == 31
    assert "to itself is not used ('Home', 'Clinic')" in said(instance)
    assert not instance.travel.has_way(2, 1)
    path.write_text(instance_text(instance))
    assert read_instance(path) == instance


@pytest.mark.parametrize("table", ["times", "costs"])
def test_a_vehicle_without_hours_never_takes_a_way_that_is_not_there(tmp_path, table):
    instance = read_instance(saved(tmp_path, **{table: SQUARE.replace("Clinic,14", "Clinic,null")}))
    [violation] = alns_crew.check(instance, by_van((1, 2))).violations
    assert "no way from Clinic to Garage" in str(violation)
    [ride] = alns_crew.solve(instance, iterations=2).solution.left_out
    assert "no way from Clinic to Garage" in ride.detail


@pytest.mark.parametrize(
    ("header", "cells", "needs"),
    [
        *((name, "6", {"seat": 6}) for name in ("passengers", "Pax", "party_size", "load", "demand")),
        ("escorts", "2", {"seat": 1, "staff": 2}),
        ("WC", "yes", {"wheelchair": 1}),
        ("WC", "N", {"seat": 1}),
        ("Vehicle Type", "Wheelchair van", {"wheelchair": 1}),
        ("passengers,mobility", "6,walks", {"seat": 6}),
        ("passengers,mobility", "1,wheelchair", {"wheelchair": 1}),
        ("passengers,wheelchair", "3,1", {"seat": 2, "wheelchair": 1}),
    ],
)
def test_everyone_who_comes_along_takes_a_place(tmp_path, header, cells, needs):
    assert read_instance(saved(tmp_path, with_columns(header, cells))).requests[0].needs == needs


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        *((name, ["10:00"], f'--column dropoff_latest="{name}"') for name in ("due_by", "ETA", "deadline")),
        ("Termin", ["10:00"], "'Termin' would change the plan"),
        ("escorts,guests", ["1,2"], "'guests' would change the plan"),
        ("days,date", ["Mon,2027-01-04", "Mon,2027-01-11"], "'date' would change the plan"),
        ("Round trip", ["yes"], "way back"),
        ("passengers,seat", ["6,1"], "row 2, passengers: .* Make them agree"),
        ("Vehicle Type", ["Lift bus"], "row 2, Vehicle Type: 'Lift bus' is no kind of place"),
        ("Cancelled", ["maybe"], "row 2, [Cc]ancelled: 'maybe' is not clear"),
        ("Cancelled", ["yes"], "every row is cancelled"),
        ("Trip Date", ["1/5/2027", "1/6/2027"], "may be 2027-05-01 or 2027-01-05"),
    ],
)
def test_a_column_that_changes_the_plan_is_refused_if_it_cannot_be_obeyed(tmp_path, header, rows, message):
    with pytest.raises(InputError, match=message):
        read_instance(saved(tmp_path, with_columns(header, *rows)))


@pytest.mark.parametrize(
    "dates", [("2027-01-05", "2027/1/13"), ("5.1.2027", "13.1.2027"), ("1/5/2027", "1/13/2027")]
)
def test_rides_of_two_dates_are_on_two_days_and_a_vehicle_keeps_its_weekdays(tmp_path, dates):
    vehicles = "vehicle,start,seat,days\nVan,Garage,4,Wed"
    instance = read_instance(saved(tmp_path, with_columns("Trip Date", *dates), vehicles))
    assert [request.days for request in instance.requests] == [("2027-01-05",), ("2027-01-13",)]
    assert instance.vehicles[0].days == ("2027-01-13",)


def test_one_date_in_any_form_is_one_day(tmp_path):
    assert read_instance(saved(tmp_path, with_columns("date", "5 Jan", "5 Jan"))).days == ("1",)


@pytest.mark.parametrize(("header", "off", "on"), [("Cancelled", "Y", ""), ("Status", "Canceled", "Booked")])
def test_a_cancelled_ride_is_not_planned_whatever_its_flaws(tmp_path, header, off, on):
    instance = read_instance(
        saved(tmp_path, with_columns(f"{header},pickup_latest", f"{off},?", f"{on},9:00"))
    )
    assert [(request.id, request.user) for request in instance.requests] == [("2", "u1")]
    assert "1 row (2): cancelled" in said(instance)


def test_each_unused_column_of_each_table_is_named(tmp_path):
    times = "from,to,minutes,toll\nGarage,Home,5,1\nHome,Clinic,12,1\nClinic,Garage,14,1"
    vehicles = "vehicle,start,seat,plate\nVan,Garage,4,X"
    remarks = said(read_instance(saved(tmp_path, with_columns("phone,Apt", "12,3"), vehicles, times)))
    assert all(f"'{name}'" in remarks for name in ("phone", "Apt", "plate", "toll"))


def test_unknown_headers_are_listed_and_can_be_named(tmp_path):
    path = saved(tmp_path, "Wer,Von,to,ETA\nA,Home,Clinic,10:00")
    with pytest.raises(InputError, match=r"'user', 'from' are missing.*'Wer', 'Von'.*--column"):
        read_instance(path)
    [request] = read_instance(path, columns={"user": "Wer", "from": "Von", "dropoff_latest": "ETA"}).requests
    assert (request.user, request.dropoff.latest) == ("A", 600)


@pytest.mark.parametrize(
    ("times", "minutes"),
    [
        ("23:50,0:10,,", (1430, 1450, 0, float("inf"))),
        ("23:40,23:50,0:05,0:30", (1420, 1430, 1445, 1470)),
        ("23:30,,23:55,0:15", (1410, float("inf"), 1435, 1455)),
        ("0:00,23:59,5:00,5:30", (0, 1439, 300, 330)),
        ("20:00,20:15,0:00,23:59", (1200, 1215, 0, 1439)),
    ],
)
def test_a_time_that_falls_back_over_midnight_is_of_the_next_day(tmp_path, times, minutes):
    requests = with_columns("pickup_earliest,pickup_latest,dropoff_earliest,dropoff_latest", times)
    instance = read_instance(
        saved(tmp_path, requests, "vehicle,start,seat,earliest,latest\nV,Garage,4,22:00,6:00")
    )
    [request], [vehicle] = instance.requests, instance.vehicles
    assert (*request.pickup[1:3], *request.dropoff[1:3]) == minutes
    assert (vehicle.earliest, vehicle.latest) == (1320, 1800)
    assert "vehicles.csv, 1 row (2): times after midnight" in said(instance)


@pytest.mark.parametrize("hours", [",", "22:00,6:00"])
def test_a_ride_too_soon_after_midnight_is_told_to_count_on(tmp_path, hours):
    requests = with_columns("pickup_earliest,pickup_latest", "0:01,0:03")
    path = saved(tmp_path, requests, f"vehicle,start,seat,earliest,latest\nVan,Garage,4,{hours}")
    [ride] = alns_crew.solve(path, iterations=1).solution.left_out
    assert "write 24:01 for 00:01" in ride.detail


def on_the_globe(folder, clinic):
    requests = f"user,from,from_lat,from_lon,to,to_lat,to_lon\nA,Home,52.40,-1.50,Clinic,{clinic}"
    return saved(folder, requests, "vehicle,start,start_lat,start_lon,seat\nVan,Garage,52.39,-1.52,4", "")


def test_a_place_at_zero_is_refused_in_a_table_and_named_in_json(tmp_path):
    text = instance_text(read_instance(on_the_globe(tmp_path, "52.44,-1.45")))
    (tmp_path / "day.json").write_text(text.replace("52.44", "0").replace("-1.45", "0"))
    assert "'Clinic' lies at 0, 0" in said(read_instance(tmp_path / "day.json"))
    with pytest.raises(InputError, match="row 2: the place 'Clinic' lies at 0, 0"):
        read_instance(on_the_globe(tmp_path, "0,0"))


@pytest.mark.parametrize(
    ("clinic", "is_far"),
    [("52.44,-1.45", False), ("52.48,-1.90", False), ("-1.45,52.44", True), ("52.44,1.45", True)],
)
def test_a_place_far_from_the_rest_is_named(tmp_path, clinic, is_far):
    assert ("'Clinic'" in said(read_instance(on_the_globe(tmp_path, clinic)))) == is_far


def test_the_faults_of_all_rows_of_both_tables_come_at_once_up_to_20(tmp_path):
    header, rows = (
        "pickup_latest,service,days,seat",
        ["noon,1,Mon,1", "9:00,x,Mon,1", "9:00,1,?,1", "9:00,1,Mon,-1"],
    )
    with pytest.raises(InputError, match=r"(?s)5 faults.*row 2.*row 3.*row 4.*row 5.*vehicles.csv, row 2"):
        read_instance(saved(tmp_path, with_columns(header, *rows), VAN.replace("4", "four")))
    with pytest.raises(InputError, match="first 20 faults") as error:
        read_instance(saved(tmp_path, with_columns(header, *rows * 10)))
    assert str(error.value).count("requests.csv, row") == 20
