"""What an instance keeps of its feed, so that a plan can be tied to the feed's trips and stops."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from alns_crew.files.errors import bad_input
from alns_crew.files.fields import flag
from alns_crew.files.gtfs.model import Call, Feed, Stop, Trip
from alns_crew.files.reading import remark

FIELDS = ("gtfs", "gtfs_parts")  # of an instance's document


class Part(NamedTuple):
    """A trip or an empty run, or a stretch of one. It goes from one stop_id to another, in seconds."""

    trip_id: str  # An empty run has none.
    block_id: str
    origin: str
    start: int
    destination: str
    end: int
    starts_midway: bool
    ends_midway: bool


class AddedStop(NamedTuple):
    id: str
    name: str
    lat: float | None = None
    lon: float | None = None


@dataclass(frozen=True)
class Provenance:
    date: date
    agency_id: str
    stop_ids: dict[str, str]  # for each place of the instance
    added_stops: tuple[AddedStop, ...]  # those that stops.txt lacks
    added_blocks: tuple[str, ...]  # those that trips.txt lacks
    parts: dict[str, tuple[Part, ...]]  # by a `label`, or whatever else the problem knows its work by
    warnings: tuple[str, ...] = ()  # of the import, which each run repeats

    def stop_id(self, place: str) -> str:
        """A place that the feed does not have gets an id of ours."""
        return self.stop_ids.get(place, f"alns-crew-{place}")


def provenance_of(
    feed: Feed, places: Iterable[Stop], parts: Mapping[str, Sequence[Part]], depots: Sequence[Stop] = ()
) -> Provenance:
    stops = dict.fromkeys((*depots, *feed.stops.values()))
    blocks = dict.fromkeys(part.block_id for some in parts.values() for part in some)
    known = {"", *(trip.block_id for trip in feed.trips)}
    added = {one.id: AddedStop(one.id, one.place, *one.position or ()) for one in stops if not one.listed}
    return Provenance(
        feed.day,
        next((trip.route.agency for trip in feed.trips if trip.route.agency), ""),
        {place.place: place.id for place in places},
        tuple(added.values()),
        tuple(block for block in blocks if block not in known),
        {key: tuple(some) for key, some in parts.items()},
        tuple(feed.report.warnings),
    )


def part_of(trip: Trip, leaves: Call, reaches: Call) -> Part:
    """The runs of a frequency share one row of trips.txt, so they cannot each be given a block."""
    return Part(
        trip.trip_id,
        trip.block_id if trip.id == trip.trip_id else "",
        leaves.stop.id,
        leaves.departure,
        reaches.stop.id,
        reaches.arrival,
        leaves is not trip.calls[0],
        reaches is not trip.calls[-1],
    )


def label(tour: int | str, start: str, end: str) -> str:
    """It holds the clock times, so that work which is moved in the instance loses its tie to the feed."""
    return f"{tour} {start}-{end}"


def provenance_fields(provenance: Provenance | None) -> dict[str, Any]:
    if provenance is None:
        return {}
    head = vars(provenance) | {"date": provenance.date.isoformat()}
    parts = head.pop("parts")
    if not provenance.warnings:
        del head["warnings"]  # A sweep knows an instance by its JSON, which must stay as it was.
    return dict(zip(FIELDS, (head, parts), strict=True))


def read_provenance(path: Path, document: Mapping[str, Any]) -> Provenance | None:
    head, parts = map(document.get, FIELDS)
    if head is None:
        return None
    from pydantic import TypeAdapter, ValidationError

    try:
        provenance = TypeAdapter(Provenance).validate_python(
            head | {"parts": parts} if type(head) is dict else head
        )
    except ValidationError as errors:
        place = ".".join(map(str, ("gtfs", *errors.errors()[0]["loc"]))).replace("gtfs.parts", FIELDS[1])
        message = "this is not as import-gtfs wrote it. Import the feed again, or remove the field gtfs."
        raise bad_input(path, place, message) from None
    for warning in provenance.warnings:
        remark(f"The import warned: {warning}")
    return provenance


def read_notes(path: Path, document: Mapping[str, Any]) -> tuple[str, ...]:
    notes = document.get("notes") or []
    notes = [notes] if isinstance(notes, str) else notes
    if not isinstance(notes, list) or not all(isinstance(note, str) for note in notes):
        raise bad_input(path, "notes", "it must be a list of texts. Put each between quotes.")
    return tuple(notes)


def is_empty_run(path: Path, place: str, record: Mapping[str, Any]) -> bool:
    return flag(path, f"{place}, empty", record.get("empty"))
