"""The tables and columns of a feed that the import does not read."""

import re
from collections.abc import Collection

from alns_crew.files.gtfs.model import Report
from alns_crew.files.gtfs.source import Source
from alns_crew.files.tables import folded

# GTFS has no such tables or columns. They come from TODS, or from the operator's own planning.
_OPERATIONAL = re.compile(
    r"cancel|^block(no|nr|number)?$|vehicle|depot|garage|dut(y|ies)|shift|relief|driver|deadhead|supplement"
    r"|^runs?(id|number|events|pieces|\.|$)"
)


def tell_unused(source: Source, report: Report, also_read: Collection[str] = ()) -> None:
    tables = sorted(
        name for name in source.names if name not in source.unread and name.endswith((".txt", ".geojson"))
    )
    unread = {table: [one for one in names if one not in also_read] for table, names in source.unread.items()}
    columns = {table: names for table, names in unread.items() if names}
    parts = [*tables, *(f"in {table} {', '.join(names)}" for table, names in columns.items())]
    if parts:
        report.notes.append(f"Not used: {'; '.join(parts)}.")
    telling = [table for table in tables if _OPERATIONAL.search(folded(table))]
    for table, names in columns.items():
        telling += [f"{name} in {table}" for name in names if _OPERATIONAL.search(folded(name))]
    mend = "The plan ignores what they say, so put it into the standard tables and columns."
    report.warn(telling, "addition", "to GTFS that may bear on the plan, not read", mend)
