"""The run events of a TODS package, whoever wrote it."""

import zipfile
from collections.abc import Iterable
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from alns_crew.files.errors import bad_input
from alns_crew.files.faults import each
from alns_crew.files.gtfs.source import Source
from alns_crew.files.spreadsheets.sheets import Entry
from alns_crew.files.tables import Columns, first_sheet, folded, sheets_in

RUN_EVENTS = "run_events.txt"
_NEEDED = ("run_id", "start_time", "end_time")
_OPTIONAL = ("service_id", "trip_id", "block_id", "event_type", "job_type", "start_location")


class RunEvent(NamedTuple):
    """Times are minutes, rounded as those of an imported feed are."""

    row: Entry
    service: str
    run: str
    trip: str
    block: str
    start: int
    end: int


def run_events_in(folder: Path) -> Path | None:
    return next((file for file in sorted(folder.glob("*")) if file.name.lower() == RUN_EVENTS), None)


def recognises(path: Path) -> bool:
    if _is_package(path) or path.name.lower() == RUN_EVENTS:
        return True
    return any({"runid", "eventtype"} <= set(map(folded, row.cells)) for row in sheets_in(path)[0].head())


def read_run_events(path: Path) -> list[RunEvent]:
    """From run_events.txt itself, or from a zip archive that holds it."""
    rows: Iterable[Entry]
    if _is_package(path):
        source = Source(path, RUN_EVENTS)
        source.refuse_large([RUN_EVENTS])
        rows = [
            Entry(
                source.path_of(RUN_EVENTS),
                f"row {line}",
                dict(zip((*_NEEDED, *_OPTIONAL), cells, strict=True)),
            )
            for line, cells in source.table(RUN_EVENTS, _NEEDED, _OPTIONAL)
        ]
        source.flaws.mark_used(RUN_EVENTS, lambda _: True)
        source.flaws.refuse_used()
    else:
        sheet, columns = first_sheet(path), Columns(_NEEDED, _OPTIONAL, extras=_OPTIONAL)
        rows = [Entry(sheet.source, f"row {line}", cells) for line, cells in sheet.table(columns)]
    if not rows:
        raise bad_input(path, "", "it has no run events. Export the duties again.")
    return each(rows, _event)


def _event(row: Entry) -> RunEvent:
    ids = row.get("service_id"), row.filled("run_id"), row.get("trip_id"), row.get("block_id")
    return RunEvent(row, *ids, row.time("start_time"), row.time("end_time"))


def _is_package(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return False  # The reader that comes next names the fault.
    return any(PurePosixPath(name.replace("\\", "/")).name.lower() == RUN_EVENTS for name in names)
