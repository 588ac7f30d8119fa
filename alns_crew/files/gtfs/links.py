"""What ties a trip to others: transfers.txt, and the trips of its block that are not taken."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from alns_crew.files.errors import InputError
from alns_crew.files.gtfs.model import Report, Trip
from alns_crew.files.gtfs.source import Source
from alns_crew.files.gtfs.times import StopTime
from alns_crew.files.words import several

SAME_VEHICLE = ("4", "5")  # the transfer types with which passengers may stay seated, and may not


def read_links(source: Source, trips: Sequence[Trip], report: Report) -> tuple[tuple[str, str], ...]:
    """The pairs of trip_ids of the day that one vehicle drives in a row."""
    ids, links, others = {trip.trip_id for trip in trips}, [], 0
    rows = source.table("transfers.txt", (), ("from_trip_id", "to_trip_id", "transfer_type"), must=False)
    try:
        for _, (first, second, kind) in rows:
            if kind.partition(".")[0] not in SAME_VEHICLE:
                others += 1
            elif first in ids and second in ids:
                links.append((first, second))
    except InputError as error:
        report.warnings.append(f"Trips may be linked in a table that cannot be read. {error}")
    if others:
        report.notes.append(
            f"Passed over {several(others, 'row')} of transfers.txt on passengers' changes between vehicles."
        )
    return tuple(dict.fromkeys(links))


def with_cuts(
    trips: Sequence[Trip], absent: Iterable[Trip], rows: Mapping[str, Sequence[StopTime]]
) -> list[Trip]:
    """Marks the `trips` just before and after which their vehicle drives one that is `absent`."""
    blocks, marked = defaultdict(list), {trip.id: trip for trip in trips}
    for trip in sorted(trips, key=lambda trip: trip.start):
        blocks[trip.block_id].append(trip)
    for other in absent:
        times = [time for row in rows[other.id] for time in row.times]
        if times and other.block_id and (block := blocks[other.block_id]):
            index = bisect_left(block, times[0], key=lambda trip: trip.start)
            before, after = block[max(index - 1, 0) : index], block[index : index + 1]
            # A trip that overlaps them cannot be on their vehicle, whatever its block_id says.
            if all(one.end <= times[0] for one in before) and all(times[-1] <= one.start for one in after):
                marked |= {one.id: marked[one.id]._replace(precedes_absent=True) for one in before}
                marked |= {one.id: marked[one.id]._replace(follows_absent=True) for one in after}
    return list(marked.values())
