"""Depots, places and trips in spreadsheets, JSON and feeds."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

import alns_crew
from alns_crew import read_instance
from alns_crew.cli import main
from alns_crew.engine.config import Config
from alns_crew.engine.instances import instance_text
from alns_crew.experiments.cases import _found
from alns_crew.experiments.plan import Planned, Variant
from alns_crew.files.errors import InputError
from alns_crew.problems.bus_drivers.io.leg_length import longest_leg
from alns_crew.problems.bus_drivers.model import TripPart
from tests.feeds import TOWN_STOPS, folder, town
from tests.spreadsheets import INSTANCES

TRIPS = "block,from,start,to,end\n1,Cross,6:00,Mill,6:30\n1,Mill,6:40,Cross,7:10\n"
LABELLED = (
    "Block,Line,Trip no,Headsign,Date,from,start,to,end\n"
    "1,X45,902,Town,,Mill,6:40,Cross,7:10\n1,X44,T901,The Mill,21 Dec 2026,Cross,6:00,Mill,6:30\n"
)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(trips=TRIPS, **tables):
    for name, text in {"trips": trips, **tables}.items():
        Path(f"{name}.csv").write_text(text)
    return read_instance("trips.csv")


def from_json(instance, **changes):
    Path("again.json").write_text(json.dumps(json.loads(instance_text(instance)) | changes))
    return read_instance("again.json")


def imported(options, *trips, **tables):
    folder(Path(), **(town(*trips) | tables))
    Path("day.json").unlink(missing_ok=True)
    line = f"import-gtfs feed --problem bus-drivers --speed 30 --out day.json {options}"
    result = CliRunner().invoke(main, line, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return read_instance("day.json")


def by_name(instance):
    return {instance.positions[number]: place.model_dump() for number, place in instance.places.items()}


def depots(instance):
    return [instance.positions[depot] for depot in instance.depots]


def test_a_spreadsheets_routes_and_date_survive_json():
    for instance in (read(LABELLED), from_json(read(LABELLED))):
        assert instance.trips_in(0) == (TripPart("X44", "T901", "The Mill", "Cross", 360, "Mill", 390),)
        assert (instance.trips_in(1)[0][:2], instance.service_date) == (("X45", "902"), "2026-12-21")
        assert not instance.remarks


@pytest.mark.parametrize(
    ("cell", "shown"), [("46083", "2026-03-02"), ("20260302", "2026-03-02"), ("3/2/26", "3/2/26")]
)
def test_a_date_is_respelt_only_where_it_is_certain(cell, shown):
    assert read(LABELLED.replace("21 Dec 2026", cell)).service_date == shown


def test_two_dates_are_still_refused():
    with pytest.raises(InputError, match="'Date' has several values"):
        read(LABELLED.replace("Town,,", "Town,22 Dec 2026,"))


def test_columns_that_only_resemble_the_optional_ones_are_no_error():
    trips = "block,from,start,to,end,routes,trip,trip\n1,Cross,6:00,Mill,6:30,a,b,c\n"
    instance = read(trips, stops="stop,depot\nCross,North\n")
    assert (instance.trips_in(0)[0].trip, instance.depots) == ("b", ())
    assert "not used: 'routes', 'trip'" in instance.remarks[0]
    assert "'depot' is not used" in instance.remarks[1]


def test_a_sweep_without_a_contract_finds_the_runs_from_before_routes_and_depots_were_read():
    def folder_of(instance, preset):
        variant = Variant("x", {}, Config.load("bus-drivers", preset), {}, "")
        return Planned(_found(instance, None, "day").case, variant, 1).folder

    stops = "stop,sign_on,depot\nCross,5,{}\n"
    old, new = read(stops=stops.format("")), read(LABELLED, stops=stops.format("yes"))
    assert folder_of(old, "default") == folder_of(new, "default")
    assert folder_of(old, "depot-eu") != folder_of(new, "depot-eu")


@pytest.mark.parametrize(("name", "found"), [("Yard", ["Yard"]), ("DEPOT", ["DEPOT"]), ("Depot Road", [])])
def test_a_stop_plainly_called_so_is_the_depot(name, found):
    instance = read(TRIPS.replace("Mill", name))
    assert depots(instance) == depots(from_json(instance)) == found
    assert len(instance.remarks) == len(found)


def test_a_depot_off_the_routes_is_reached_through_the_stop_that_has_a_time():
    instance = read(stops="stop,depot,sign_on\nWorks,x,12\n", travel="from,to,minutes\nWorks,Cross,9\n")
    assert (instance.positions, instance.depots) == (("Mill", "Cross", "Works"), (2,))
    assert (instance.distances[2], instance.distances[0][2], instance.start_work[2]) == ((39, 9, 2), 39, 12)


def test_a_depot_with_no_way_is_refused():
    with pytest.raises(InputError, match=r"stops\.csv, row 2: .*'Works', and no way leads there"):
        read(stops="stop,depot\nWorks,yes\n")


def test_what_stops_allow_survives_json():
    instance = read(stops="stop,relief,breaks,unattended\nCross,,x,0:20\nMill,no,,no limit\n")
    expected = {
        "Cross": {"breaks": True, "unattended": 20},
        "Mill": {"relief": False, "breaks": False, "unattended": None},
    }
    assert by_name(instance) == by_name(from_json(instance)) == expected
    assert "'breaks' never says no" in instance.remarks[0]


@pytest.mark.parametrize("depot", ["Cross", 1])
def test_a_depot_in_json_is_a_key_or_a_number(depot):
    assert depots(from_json(read(), depots=[depot])) == ["Cross"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"depots": ["Cros"]}, r"depots\[0\]: .*Did you mean 'Cross'"),
        ({"depots": [2]}, "no position"),
        ({"depots": "Cross"}, "must be a list"),
        ({"places": {"Mill": {"releif": False}}}, "Did you mean 'relief'"),
        ({"places": {"Mill": {"unattended": -1}}}, "places.Mill.unattended"),
    ],
)
def test_faulty_depots_and_places_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        from_json(read(), **changes)


def test_a_leg_keeps_its_trips_own_stand_and_headsign():
    stops = TOWN_STOPS.replace("A2,Market", "A2,Market Stand B")
    trips = "route_id,service_id,trip_id,block_id,trip_headsign\nr1,week,t1,b,Mill\nr1,week,t2,b,Town\n"
    instance = imported("", "t1 b A 6:00 C 6:40", "t2 b C 6:50 A2 7:30", stops=stops, trips=trips)
    assert instance.positions[instance.legs[1].end_position] == "Market"
    assert instance.trips_in(1) == (TripPart("100", "t2", "Town", "Mill", 410, "Market Stand B", 450),)
    assert instance.service_date.startswith("2024-01-")


def test_a_leg_between_relief_points_lists_the_parts_of_its_trips():
    Path("points.csv").write_text("stop,breaks,unattended\nSchool,no,5\n")
    trips = "t1 b A 6:00 B 6:20 C 6:40", "t2 b C 6:50 B 7:10 A 7:30"
    instance = imported("--relief-points points.csv --depot Garage", *trips)
    assert [part.is_empty for part in instance.trips_in(0)] == [True, False]
    assert instance.trips_in(1) == (
        TripPart("100", "t1", "", "School", 380, "Mill", 400, trip_from=("Market", 360)),
        TripPart("100", "t2", "", "Mill", 410, "School", 430, trip_to=("Market", 450)),
    )
    assert (depots(instance), by_name(instance)) == (
        ["Garage"],
        {"School": {"breaks": False, "unattended": 5}},
    )


def test_each_bus_is_kept_at_its_nearest_depot():
    trips = "t1 south A 6:00 B 6:20", "t2 north C 6:00 D 6:20"
    instance = imported("--depot 49.96,10.0 --depot 50.16,10.0", *trips)
    assert depots(instance) == ["Depot", "Depot 2"]
    for tour, depot in zip(("south", "north"), instance.depots, strict=True):
        first, *_, last = (instance.legs[number] for number in instance.tours[tour])
        assert (first.start_position, last.end_position, instance.start_work[depot]) == (depot, depot, 15)


def test_under_a_contract_a_place_without_a_position_has_a_way_home():
    stops = TOWN_STOPS.replace("50.09,10.0", ",")
    trips = "t1 b A 6:00 C 6:40", "t2 b C 6:50 A 7:30"
    instance = imported("--depot Garage --config depot-eu", *trips, stops=stops)
    assert instance.distances[instance.positions.index("Mill")][instance.depots[0]] == 40 + 11


@pytest.mark.parametrize(
    ("preset", "travel", "minutes"),
    [("eu", 0, 270), ("eu", 100, 235), ("de", 0, 270), ("gb", 0, 330), ("us", 0, 335), ("us", 40, 295)],
)
def test_the_longest_leg_is_that_of_the_presets_definition(preset, travel, minutes):
    assert longest_leg(Config.load("bus-drivers", f"depot-{preset}").contract, travel) == minutes


@pytest.mark.parametrize(("options", "legs"), [("", 2), ("--config depot-eu", 1)])
def test_legs_are_cut_by_the_contract_if_there_is_one(options, legs):
    assert len(imported(options, "t1 b A 6:00 B 8:00 C 10:20").legs) == legs


@pytest.mark.parametrize("preset", ["depot-eu", "depot-de", "depot-gb", "depot-us"])
def test_the_template_has_a_full_plan_under_each_depot_preset(preset):
    assert alns_crew.solve(INSTANCES / "bus-drivers/template.xlsx", preset, iterations=2, threads=1).feasible
