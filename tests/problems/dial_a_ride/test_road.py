import numpy as np
import pytest

import alns_crew
from alns_crew import InputError, read_instance
from alns_crew.files.documents import json_text
from alns_crew.problems.dial_a_ride.io.instances import instance_document
from tests.rides import optimum, plan

# The two requests lie on opposite sides of the depot, and the road between them is slow.
ROAD = """NAME: two
TYPE: PDPTW
SIZE: 5
ROUTE-TIME: 100
CAPACITY: 10
NODES
0 48.20 16.37 0 0 100 0 0 0
1 48.21 16.37 6 0 90 5 0 3
2 48.19 16.37 7 0 90 5 0 4
3 48.22 16.37 -6 0 95 5 1 0
4 48.18 16.37 -7 0 95 5 2 0
EDGES
0 2 3 4 5
2 0 30 2 30
3 31 0 31 3
4 2 20 0 30
5 25 3 31 0
EOF"""


def saved(folder, text, encoding="utf-8"):
    (folder / "road.txt").write_bytes(text.encode(encoding))
    return folder / "road.txt"


def test_one_vehicle_is_better_than_two_that_travel_less(tmp_path):
    path = saved(tmp_path, ROAD)
    result = alns_crew.solve(path, iterations=5)
    assert [[stop.node for stop in route.stops] for route in result.solution.routes] == [[1, 3, 2, 4]]
    assert result.objective == 1000 + 2 + 2 + 20 + 3 + 5
    assert alns_crew.check(path, plan([1, 3], [2, 4])).objective == 2000 + 8 + 11
    assert "capacity" in {one.rule for one in alns_crew.check(path, plan([1, 2, 3, 4])).violations}


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (ROAD.replace("\n", "\r\n\r\n"), "utf-16"),
        ("Our test\n" + ROAD.replace(" ", "\t").removesuffix("EOF"), "utf-8-sig"),
        (ROAD.replace(" ", ",").replace("NODES", "nodes,,,"), "utf-8"),
    ],
)
def test_a_file_saved_otherwise_reads_the_same(tmp_path, text, encoding):
    assert read_instance(saved(tmp_path, text, encoding)) == read_instance(saved(tmp_path, ROAD))


def test_its_json_has_the_same_optimum(tmp_path):
    instance = read_instance(saved(tmp_path, ROAD))
    (tmp_path / "road.json").write_text(json_text(instance_document(instance)))
    assert optimum(read_instance(tmp_path / "road.json"), None) == 1032


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("SIZE: 5", "SIZE: 7", "line 11.*5 rows, but SIZE is 7"),
        ("SIZE: 5", "SIZE: 4", "line 3.*even"),
        ("SIZE: 5", "SIZE: 99999", "line 3"),
        ("CAPACITY: 10\n", "", "CAPACITY is missing"),
        ("CAPACITY", "CAPACTY", "line 5.*CAPACITY"),
        ("90 5 0 3", "90 5 0 4", "line 8.*write 0 3"),
        ("-7", "-8", "line 11.*-7"),
        ("6 0 90", "6 95 90", "line 8.*closes"),
        ("2 48.19", "5 48.19", "line 9.*node 2"),
        ("3 31 0 31 3", "3 31 0 31", "line 15.*4 values"),
        ("3 31 0 31 3", "3 31 0 -1 3", "line 15, to node 3"),
        ("EDGES\n", "", "edges are missing"),
        ("5 25 3 31 0\nEOF", "", "EDGES ends after 4 rows"),
        ("EOF", "EOF\nNAME: next", "line 19.*after EOF"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        read_instance(saved(tmp_path, ROAD.replace(old, new)))


def test_a_fleet_is_reduced_to_routes_that_are_filled_to_the_minute(tmp_path):
    """All stops are at the depot, and the services can be packed into six days of 100 minutes."""
    rng = np.random.default_rng(0)
    services = [part for _ in range(6) for a, b in [rng.integers(26, 37, 2)] for part in (a, b, 100 - a - b)]
    size, nodes = len(services), 2 * len(services) + 1
    lines = [f"SIZE: {nodes}", "ROUTE-TIME: 100", "CAPACITY: 1", "NODES", "0 48 16 0 0 100 0 0 0"]
    lines += (f"{at} 48 16 1 0 100 {service} 0 {size + at}" for at, service in enumerate(services, 1))
    lines += (f"{size + at} 48 16 -1 0 100 0 {at} 0" for at in range(1, size + 1))
    lines += "EDGES", *[" ".join("0" * nodes)] * nodes
    result = alns_crew.solve(saved(tmp_path, "\n".join(lines)), iterations=40)
    assert (result.feasible, len(result.solution.routes)) == (True, 6)


def test_a_published_record_is_reached(classics):
    result = alns_crew.solve(classics / "road" / "nyc-n100-1.txt", iterations=100)
    assert len(result.solution.routes) == 6
    assert result.objective % 10_000 <= 1.02 * 634
