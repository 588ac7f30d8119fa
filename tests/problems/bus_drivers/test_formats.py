import csv
import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from alns_crew import InputError, read_instance
from alns_crew.files.documents import json_text
from alns_crew.files.tables import csv_text
from alns_crew.problems.bus_drivers.config import BusConfig
from alns_crew.problems.bus_drivers.io.instances import instance_document, recognises
from alns_crew.problems.bus_drivers.io.limits import MAX_LEGS
from alns_crew.problems.bus_drivers.io.solutions import matrix_text, read_solution, solution_document
from alns_crew.problems.bus_drivers.model import Instance, Leg, Solution
from alns_crew.problems.bus_drivers.report.plan import Plan
from alns_crew.problems.bus_drivers.report.tables import schedule_table
from tests.buses import greedy, one_line, random_instance, seeds


def write_tables(folder, instance, separator=",", encoding="utf-8", title="", case=str):
    tables = {
        "x": [[case(name) for name in ("tour", "start", "end", "startPos", "endPos")], *instance.legs],
        "x_dist": instance.distances,
        "x_extra": [instance.start_work, instance.end_work],
    }
    for name, rows in tables.items():
        text = title + "".join(separator.join(map(str, row)) + "\r\n" for row in rows)
        (folder / f"{name}.csv").write_bytes(text.encode(encoding))
    return folder / "x.csv"


@given(seeds, st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"]))
def test_json_reads_back_what_was_written(tmp_path, seed, encoding):
    instance = random_instance(seed)
    (tmp_path / "x").write_text(json_text(instance_document(instance)), encoding)
    assert read_instance(tmp_path / "x") == instance


@given(
    seeds,
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["", "\r\n\r\n", "Fahrplan für Montag, Süd\r\n\r\n"]),
    st.sampled_from([str, str.upper, str.lower]),
)
def test_three_tables_give_the_same_instance_however_saved(tmp_path, seed, separator, encoding, title, case):
    instance = random_instance(seed)
    assert read_instance(write_tables(tmp_path, instance, separator, encoding, title, case)) == instance


def test_an_instance_is_recognised_by_its_content(tmp_path):
    (tmp_path / "ours").write_text(json_text(instance_document(random_instance(0))))
    (tmp_path / "other").write_text('{"requests": []}')
    paths = [
        tmp_path / "ours",
        write_tables(tmp_path, random_instance(0), case=str.upper),
        tmp_path / "other",
    ]
    assert [recognises(path) for path in paths] == [True, True, False]


def test_every_public_instance_has_its_published_number_of_legs(collection):
    for row in csv.DictReader((collection / "best_known.csv").read_text().splitlines()):
        assert len(read_instance(collection / "instances" / f"{row['instance']}.json").legs) == int(
            row["legs"]
        )


def test_legs_are_ordered_by_start_with_ties_in_file_order(tmp_path):
    legs = (Leg(3, 50, 60, 0, 0), Leg(2, 10, 40, 0, 0), Leg(1, 10, 20, 0, 0))
    path = write_tables(tmp_path, Instance(legs, ("0",), ((2,),), (0,), (0,)))
    assert [leg.tour for leg in read_instance(path).legs] == [2, 1, 3]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: d.pop("extra"), "'extra' is missing"),
        (lambda d: d["legs"].clear(), "no legs"),
        (lambda d: d["legs"][1].pop("end"), r"legs\[1\]: 'end' is missing"),
        (
            lambda d: d["legs"][1].update(end=10),
            r"legs\[1\]: end 10 \(00:10\) is before start 100 .* write 1450",
        ),
        (
            lambda d: d["legs"][1].update(start=59),
            r"legs\[1\]: .* tour 1 is on the road until 60 .*legs\[0\]",
        ),
        (lambda d: d["legs"][0].update(endPos=7), r"legs\[0\], endPos: position 7 is unknown"),
        (lambda d: d["legs"][0].update(start=math.nan), r"legs\[0\], start: nan is not a number of minutes"),
        (lambda d: d["legs"][0].update(start=0.5), "whole number"),
        (lambda d: d["legs"][0].update(start=True), "whole number"),
        (lambda d: d["legs"][0].update(tour=math.nan), "names nothing"),
        (lambda d: d["distances"]["0"].clear(), "distances.0: position '0' is missing"),
        (lambda d: d["distances"]["0"].update({"1": 3}), "position '1' has no row"),
        (lambda d: d["distances"]["0"].update({"0": -1}), "distances.0.0: -1"),
        (lambda d: d.update(format_version=2), "Upgrade"),
        (lambda d: d.update(legs=d["legs"] * MAX_LEGS), "the limit is 30,000"),
    ],
)
def test_a_faulty_instance_is_refused_with_the_place(tmp_path, spoil, message):
    document = instance_document(one_line((0, 60), (100, 160)))
    spoil(document)
    (tmp_path / "x.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=f"x.json.*{message}"):
        read_instance(tmp_path / "x.json")


@given(st.data())
def test_any_value_anywhere_is_read_or_refused_without_a_crash(tmp_path, data):
    node = document = instance_document(random_instance(0, tours=1, legs=2))
    while True:
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if not isinstance(node[key], dict | list) or data.draw(st.booleans()):
            break
        node = node[key]
    node[key] = data.draw(st.sampled_from([None, [], {}, [[1]], "", "x", -1, 10**400, math.inf, 1.5, False]))
    (tmp_path / "x.json").write_text(json.dumps(document))
    try:
        outcome = str(read_instance(tmp_path / "x.json"))
    except InputError as error:
        outcome = str(error)
    assert outcome.startswith(("Instance(", str(tmp_path)))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("x_dist.csv", "1,2,3\n1,2\n1,2,3\n", "x_dist.csv, row 2: it has 2 cells"),
        ("x_dist.csv", "1,2,3\n1,2,3\n", "x_dist.csv: it has 2 rows of 3"),
        ("x_dist.csv", "1,2,3\n1,NaN,3\n1,2,3\n", "x_dist.csv, row 2, column 2: 'NaN'"),
        ("x_extra.csv", "1,2,3\n", "x_extra.csv: it needs a row of start-work"),
        ("x.csv", "tour,start,end,startPos\n", "x.csv, row 1: the column 'endPos' is missing"),
        ("x.csv", "tour,start,end,startPos,endPos\n1,0,10,0,0\n1,20", "x.csv, row 3: 'end' is missing"),
    ],
)
def test_a_faulty_table_is_refused_with_the_place(tmp_path, name, text, message):
    path = write_tables(tmp_path, random_instance(0))
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        read_instance(path)


@given(seeds)
def test_solutions_read_back_from_both_formats(tmp_path, seed):
    instance = random_instance(seed)
    solution = greedy(instance).solution()
    (tmp_path / "s.json").write_text(json_text(solution_document(instance, solution)))
    (tmp_path / "s.csv").write_text(matrix_text(instance, solution))
    assert (
        read_solution(tmp_path / "s.json", instance)
        == read_solution(tmp_path / "s.csv", instance)
        == solution
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,0,0\n", "has 3 cells, but the instance has 2 legs"),
        ("1,0\n0,2\n", "row 2, column 2: '2' is neither 0 nor 1"),
        ('{"shifts": [[0], [-1]]}', r"shifts\[1\]: -1 is no leg"),
        ('{"legs": []}', "shifts: this list is missing"),
    ],
)
def test_a_faulty_solution_is_refused_with_the_place(tmp_path, text, message):
    (tmp_path / "s").write_text(text)
    with pytest.raises(InputError, match=message):
        read_solution(tmp_path / "s", one_line((0, 10), (20, 30)))


def test_the_schedule_shows_a_day_in_clock_times_and_keeps_names_as_text():
    legs = (Leg("=1+1", 1300, 1400, 0, 0), Leg(2, 1450, 1510, 1, 1), Leg(3, 1460, 1470, 1, 1))
    instance = Instance(legs, ("Depot", "Quay"), ((2, 10), (10, 2)), (15, 0), (0, 5))
    table = schedule_table(Plan(instance, Solution(((0, 1),)), BusConfig.model_construct()))
    assert csv_text(row[:10] for row in table).splitlines() == [
        "shift,activity,start,end,from,to,tour,leg,pinned,note",
        "1,sign on,21:25,21:40,Depot,Depot,,,,",
        "1,drive,21:40,23:20,Depot,Depot,'=1+1,0,,",
        "1,rest,23:20,24:00,Depot,Depot,,,,",
        "1,ride,24:00,24:10,Depot,Quay,,,,",
        "1,drive,24:10,25:10,Quay,Quay,2,1,,",
        "1,sign off,25:10,25:15,Quay,Quay,,,,",
        ",left out,24:20,24:30,Quay,Quay,3,2,,",
    ]
