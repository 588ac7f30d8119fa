"""The block_id of each trip in a package. GTFS gives a trip one block for all days, and a plan may not."""

from collections import defaultdict
from collections.abc import Sequence

from alns_crew.files.gtfs.model import Report
from alns_crew.files.gtfs.provenance import Part, Provenance
from alns_crew.files.words import several


class TripBlocks:
    """A trip whose block differs between days has it in the run events only.

    TODS allows that only if trips.txt has none for it. Otherwise the trip gets a block that names them all,
    such as `3-Mon+5-Fri`. The trips that share such a block are on one bus on each of their days.
    """

    def __init__(self, days: Sequence[Provenance], has_blocks: bool) -> None:
        daily = defaultdict[str, dict[str, str]](dict)  # by trip and weekday
        for day in days:
            for part in (part for parts in day.parts.values() for part in parts):
                if part.trip_id and part.block_id:
                    daily[part.trip_id][f"{day.date:%a}"] = part.block_id
        added = {block for day in days for block in day.added_blocks}
        self._changing = [trip for trip, blocks in daily.items() if len(set(blocks.values())) > 1]
        self._joint = {
            trip: "+".join(f"{block}-{weekday}" for weekday, block in daily[trip].items())
            for trip in (self._changing if has_blocks else ())
        }
        for trip in self._changing:
            del daily[trip]
        steady = {
            trip: block for trip, blocks in daily.items() for block in blocks.values() if block in added
        }
        self.new = steady | self._joint  # for trips_supplement.txt

    def of(self, part: Part) -> str:
        """The block_id of a run event."""
        return self._joint.get(part.trip_id, part.block_id)

    def tell(self, report: Report) -> None:
        if not self._changing:
            return
        where = (
            f"Each has a block_id that names them all, such as {next(iter(self._joint.values()))}"
            if self._joint
            else "Their blocks are in run_events.txt only"
        )
        report.notes.append(
            f"GTFS gives a trip one block, but the plan has others on other days for "
            f"{several(len(self._changing), 'trip')}. {where}."
        )
