"""The two public formats: Cordeau's, and the heterogeneous one."""

import re
from collections.abc import Sequence
from pathlib import Path

from alns_crew.files.errors import bad_input
from alns_crew.files.faults import each
from alns_crew.files.fields import counted, listed
from alns_crew.files.tables import MAX_LINES, MAX_ROW_CHARACTERS
from alns_crew.problems.dial_a_ride.io.places import Place, located, point_of
from alns_crew.problems.dial_a_ride.io.records import FAR, ONE_DAY, Booking, Reader, Record
from alns_crew.problems.dial_a_ride.model import KINDS, UPGRADES, Instance
from alns_crew.problems.dial_a_ride.rules import MAX_AMOUNT, MAX_PLACES, MAX_VEHICLES

HEADER = ("vehicles", "requests", "max_duration", "capacity", "max_ride")
NODE = ("id", "x", "y", "service", "seat", "earliest", "latest")
MIXED_HEADER, MIXED_VEHICLE = HEADER[:2], ("max_duration", *KINDS)
MIXED_NODE = ("id", "x", "y", "service", "max_ride", *KINDS, "earliest", "latest")

Line = tuple[int, list[str]]


def looks_like(head: str) -> bool:
    """Whether the lengths of the lines fit, whatever stands in them."""
    lines = [words for _, words in _lines(head, MAX_VEHICLES + 10)]
    lengths = [len(words) for words in lines]
    if lengths[:1] == [len(MIXED_HEADER)]:
        depots = (words for words in lines if len(words) == len(MIXED_NODE) and words[0] == "0")
        return len(MIXED_VEHICLE) in lengths[1:3] and any(depots)
    return len(NODE) in lengths[1:4] and (lengths[0] == len(HEADER) or lines[1][0] == "0")


def read_classic(path: Path, text: str) -> Instance:
    lines = listed(path, "lines", _lines(text, MAX_PLACES + MAX_VEHICLES + 2), 1, MAX_PLACES + MAX_VEHICLES)
    is_mixed = len(lines[0][1]) == len(MIXED_HEADER)
    header = _record(path, lines[0], MIXED_HEADER if is_mixed else HEADER)
    count = counted(path, header.at("vehicles"), header.get("vehicles"), 1, MAX_VEHICLES)
    if is_mixed:
        fleet = [_record(path, line, MIXED_VEHICLE) for line in lines[1 : 1 + count]]
        rest = lines[1 + count :]
    else:
        fleet, rest = [header] * count, lines[1:]
    names = MIXED_NODE if is_mixed else NODE
    nodes = each(listed(path, "nodes", rest, 0, MAX_PLACES), lambda line: _record(path, line, names))
    size = _size(header, nodes, f"line {lines[-1][0]}")

    start, end = nodes[0], nodes[-1] if len(nodes) % 2 == 0 else nodes[0]
    for depot in (start, end):
        if depot.number("service", None) or any(_load(depot).values()):
            mend = "Write 0 for both, or add the drop-offs that are missing."
            raise depot.error(f"this stands where a depot belongs, but has a service or a load. {mend}")
    if start.window()[1] < end.window()[1]:
        raise start.error("the first depot closes before the last. Give both the same latest time.")
    hours = {
        "start": "0",
        "end": end.get("id"),
        "earliest": start.get("earliest"),
        "latest": end.get("latest"),
    }
    vehicles = [
        one._replace(values=one.values | hours | ({"capacity": _load(one)} if is_mixed else {}))
        for one in fleet
    ]
    bookings = [_booking(header, nodes[number], nodes[number + size]) for number in range(1, size + 1)]
    travel = located([Place(node, node.name("id"), point_of(node)) for node in nodes])
    return Reader(travel, ONE_DAY).instance(bookings, vehicles, dict(UPGRADES) if is_mixed else {}, {})


def _lines(text: str, most: int) -> list[Line]:
    """The first lines that hold something, without a title or comments."""
    lines: list[Line] = []
    for number, line in enumerate(text.replace("\r\n", "\n").replace("\r", "\n").split("\n", MAX_LINES), 1):
        words = re.sub(r'[;|"]|,(?=\s|$)', " ", line[:MAX_ROW_CHARACTERS].partition("#")[0]).split()
        words = [word for word in words[0].split(",") if word] if len(words) == 1 else words
        if words and (
            lines
            or 2 * sum(word[-1].isdigit() and not word[0].isalpha() for word in words) >= max(len(words), 2)
        ):
            lines.append((number, words))
        if len(lines) == most:
            break
    return lines


def _record(path: Path, line: Line, names: Sequence[str]) -> Record:
    number, words = line
    if len(words) != len(names):
        message = f"it has {len(words)} values. Write these {len(names)}: {' '.join(names)}."
        raise bad_input(path, f"line {number}", message)
    record = Record(path, f"line {number}", dict(zip(names, words, strict=True)))
    for name in names:
        record.number(name, None, -FAR, FAR)
    return record


def _size(header: Record, nodes: Sequence[Record], last_line: str) -> int:
    """The number of requests. The header counts them in some copies, and their nodes in others."""
    for number, node in enumerate(nodes):
        if node.get("id") != str(number):
            message = f"node {node.get('id')} stands where node {number} belongs."
            raise node.error(f"{message} Add the missing pickup or drop-off, or number the nodes from 0.")
    said = counted(header.path, header.at("requests"), header.get("requests"), 1, MAX_PLACES)
    if said not in ((size := (len(nodes) - 1) // 2), 2 * size):
        message = f"the file ends after {len(nodes)} nodes, which does not fit the {said} on {header.place}."
        mend = "Each request needs a pickup and a drop-off: add what is missing, or correct that number."
        raise bad_input(header.path, last_line, f"{message} {mend}")
    return size


def _booking(header: Record, pickup: Record, dropoff: Record) -> Booking:
    needs = _load(pickup)
    if min(needs.values()) < 0:
        raise pickup.error(
            "this pickup has a negative load. List all pickups first, and then their drop-offs."
        )
    if _load(dropoff) != {kind: -amount for kind, amount in needs.items()}:
        message = (
            f"this is the drop-off of node {pickup.get('id')}, but does not unload what {pickup.place} loads."
        )
        raise dropoff.error(f"{message} Correct the load, or add the drop-offs that are missing.")
    max_ride = (pickup if "max_ride" in pickup.values else header).number("max_ride", None)
    request = pickup._replace(values={"id": pickup.get("id"), "max_ride": max_ride, "needs": needs})
    return Booking(
        request, *(end._replace(values=end.values | {"place": end.get("id")}) for end in (pickup, dropoff))
    )


def _load(record: Record) -> dict[str, float]:
    return {
        kind: record.number(kind, None, -MAX_AMOUNT, MAX_AMOUNT) for kind in KINDS if kind in record.values
    }
