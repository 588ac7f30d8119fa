"""Sartori and Buriol's format: pickup and delivery with road times, and a fleet without a limit."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from alns_crew.files.errors import bad_input, shown, suggest
from alns_crew.files.faults import each
from alns_crew.files.fields import MAX_MINUTES, counted, measured
from alns_crew.files.tables import MAX_LINES
from alns_crew.problems.dial_a_ride.io.places import Place, located, point_of, with_matrices
from alns_crew.problems.dial_a_ride.io.records import FAR, ONE_DAY, Booking, Reader, Record
from alns_crew.problems.dial_a_ride.model import Instance
from alns_crew.problems.dial_a_ride.rules import MAX_AMOUNT, MAX_PLACES, MAX_VEHICLES

KEYS = ("SIZE", "ROUTE-TIME", "CAPACITY")
DESCRIPTIONS = ("NAME", "LOCATION", "COMMENT", "TYPE", "DISTRIBUTION", "DEPOT", "TIME-WINDOW")
SECTIONS = ("NODES", "EDGES", "EOF")
NODE = ("id", "lat", "lon", "demand", "earliest", "latest", "service", "pickup", "delivery")
_SEPARATORS = re.compile(r'[;|"]|,(?=[\s,]|$)')

Line = tuple[int, str]


def looks_like(head: str) -> bool:
    """Whether it has a key or a type that the formats of TSPLIB lack."""
    return bool(re.search(r'(?:^|\r)[ \t"]*(ROUTE-TIME[ \t]*:|TYPE[ \t]*:\W*PDPTW)', head, re.I | re.M))


def read_road(path: Path, text: str) -> Instance:
    """It gets a vehicle for each request, whose fixed cost is more than any plan's travel."""
    sections = _sections(path, text)
    header = _header(path, sections[""])
    size = counted(path, header["SIZE"].place, header["SIZE"].get("SIZE"), 3, MAX_PLACES)
    if size % 2 == 0:
        raise header["SIZE"].error("SIZE is even. Count the depot, and two nodes for each request.")
    nodes = each(_rows(path, sections, "NODES", size), lambda line: _node(path, line))
    for number, node in enumerate(nodes):
        if node.number("id", None) != number:
            raise node.error(f"node {node.get('id')} stands where node {number} belongs. Number them from 0.")
    requests = size // 2
    bookings = each(range(1, requests + 1), lambda number: _booking(nodes, number, number + requests))
    times = np.array(each(_rows(path, sections, "EDGES", size), lambda line: _minutes(path, line, size)))
    places = [Place(node, str(number), point_of(node)) for number, node in enumerate(nodes)]
    travel = with_matrices(located(places), times, None, path)
    return Reader(travel, ONE_DAY).instance(bookings, _fleet(header, nodes[0], requests), {}, {})


def _sections(path: Path, text: str) -> dict[str, list[Line]]:
    """The lines that hold something, by the word that they follow. The header follows ''."""
    sections: dict[str, list[Line]] = {"": []}
    lines = sections[""]
    for number, whole in enumerate(text.split("\n", MAX_LINES), 1):
        line = _SEPARATORS.sub(" ", whole.partition("#")[0]).strip()
        if (word := line.rstrip(": ").upper()) in SECTIONS:
            if word in sections:
                raise bad_input(path, f"line {number}", f"{word} comes twice. Keep one instance in a file.")
            lines = sections[word] = []
        elif line:
            lines.append((number, line))
    for number, _ in sections.get("EOF", ()):
        raise bad_input(path, f"line {number}", "there is more after EOF. Keep one instance in a file.")
    return sections


def _header(path: Path, lines: Sequence[Line]) -> dict[str, Record]:
    header: dict[str, Record] = {}
    for number, line in lines:
        key, colon, value = (part.strip(" \t,") for part in line.partition(":"))
        record = Record(path, f"line {number}", {key.upper(): value})
        if key.upper() in header:
            raise record.error(f"{key} is given on {header[key.upper()].place} too. Remove one.")
        if key.upper() in (*KEYS, *DESCRIPTIONS):
            header[key.upper()] = record
        elif header and colon:
            raise record.error(f"the key {shown(key)} is unknown. {suggest(key, (*KEYS, *DESCRIPTIONS))}")
        elif header:  # What comes before the first key is a title.
            raise record.error("this is not of the form KEY: value. Write a line NODES before the nodes.")
    for key in KEYS:
        if key not in header:
            raise bad_input(path, "", f"{key} is missing. Add a line '{key}: ' with its number before NODES.")
    return header


def _rows(path: Path, sections: dict[str, list[Line]], name: str, size: int) -> list[Line]:
    for section in SECTIONS[:2]:
        if section not in sections:
            mend = f"Write a line {section} before them, or fetch the file again if it was cut short."
            raise bad_input(path, "", f"its {section.lower()} are missing. {mend}")
    if len(lines := sections[name]) != size:
        message = f"{name} ends after {len(lines)} rows, but SIZE is {size}."
        place = f"line {lines[-1][0]}" if lines else name
        raise bad_input(path, place, f"{message} Give one row for each node, or correct SIZE.")
    return lines


def _words(line: str) -> list[str]:
    words = line.split()
    return line.split(",") if len(words) == 1 else words


def _node(path: Path, line: Line) -> Record:
    place, words = f"line {line[0]}", _words(line[1])
    if len(words) != len(NODE):
        raise bad_input(path, place, f"it has {len(words)} values. Write these 9: {' '.join(NODE)}.")
    return Record(path, place, dict(zip(NODE, words, strict=True)))


def _minutes(path: Path, line: Line, size: int) -> NDArray[np.float64]:
    place, words = f"line {line[0]}", _words(line[1])
    if len(words) != size:
        raise bad_input(path, place, f"it has {len(words)} values. Write the minutes to all {size} nodes.")
    if all(word.isdecimal() for word in words) and (row := np.array(words, float)).max() <= MAX_MINUTES:
        return row
    return np.array(
        [measured(path, f"{place}, to node {to}", word, 0, MAX_MINUTES) for to, word in enumerate(words)]
    )


def _booking(nodes: Sequence[Record], first: int, second: int) -> Booking:
    pickup, dropoff = nodes[first], nodes[second]
    for node, links in ((pickup, (0, second)), (dropoff, (first, 0))):
        if (node.number("pickup", None), node.number("delivery", None)) != links:
            rule = f"Node {first} must be the pickup of node {second}, as solutions name them so"
            raise node.error(f"its pickup and delivery do not fit. {rule}: write {links[0]} {links[1]}.")
    demand = counted(pickup.path, pickup.at("demand"), pickup.get("demand"), 0, MAX_AMOUNT)
    if dropoff.number("demand", None, -FAR, FAR) != -demand:
        raise dropoff.error(f"it does not unload what node {first} loads. Write the demand {-demand}.")
    return Booking(
        pickup._replace(values={"id": first, "needs": demand}),
        pickup._replace(values=pickup.values | {"place": first}),
        dropoff._replace(values=dropoff.values | {"place": second}),
    )


def _fleet(header: dict[str, Record], depot: Record, requests: int) -> list[Record]:
    if any(depot.number(name, None, -FAR, FAR) for name in ("demand", "service", "pickup", "delivery")):
        raise depot.error("node 0 is the depot. Write 0 for its demand, service, pickup and delivery.")
    horizon, room = header["ROUTE-TIME"].number("ROUTE-TIME", None), header["CAPACITY"]
    (earliest, latest), count = depot.window(), min(requests, MAX_VEHICLES)
    vehicle = {
        "start": 0,
        "earliest": earliest,
        "latest": min(latest, horizon),
        "capacity": counted(room.path, room.place, room.get("CAPACITY"), 1, MAX_AMOUNT),
        # A power of ten, so that a cost shows the vehicles and the travel side by side.
        "fixed_cost": min(10 ** len(str(int(count * horizon))), FAR),
    }
    return [depot._replace(values=vehicle)] * count
