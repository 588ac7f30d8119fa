"""What a planner's table says that each stop allows."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from alns_crew.files.errors import shown
from alns_crew.files.faults import Faults
from alns_crew.files.reading import remark
from alns_crew.files.spreadsheets.sheets import Entry
from alns_crew.files.spreadsheets.stops import answers
from alns_crew.files.words import plain
from alns_crew.rules.contract import Place

COLUMNS = ("relief", "breaks", "unattended")
_NO_LIMIT = ("yes", "any", "unlimited", "no limit", "null", "inf")


def read_places(rows: Mapping[int, Sequence[Entry]], count: int, depots: Collection[int]) -> dict[int, Place]:
    """`rows` has the rows of some of the `count` positions. Of several, the one that allows most counts."""
    keys: list[dict[str, Any]] = [{} for _ in range(count)]
    with Faults() as faults:
        for column in ("relief", "breaks"):
            with faults.caught():
                said = answers(rows, column)
                if said and all(said.values()):
                    said = _only_where_marked(rows[next(iter(said))][0], column, said, count, depots)
                for number, answer in said.items():
                    keys[number][column] = answer
        for number, some in rows.items():
            if limits := faults.each((row for row in some if row.get("unattended")), _unattended):
                keys[number]["unattended"] = None if None in limits else max(filter(None, limits), default=0)
    return {number: Place(**some) for number, some in enumerate(keys) if some}


def _only_where_marked(
    row: Entry, column: str, said: dict[int, bool], count: int, depots: Collection[int]
) -> dict[int, bool]:
    """A column that never says no lists the stops that allow a thing."""
    others = [number for number in range(count) if number not in said and number not in depots]
    if others:
        remark(
            f"{row.path.name}: the column {shown(row.called(column))} never says no, so it is taken to mean "
            "no for every stop that it does not mark, except the depots."
        )
    return said | dict.fromkeys(others, False)


def _unattended(row: Entry) -> int | None:
    word = plain(row.get("unattended"))
    return None if word in _NO_LIMIT else 0 if word in ("no", "never") else row.minutes("unattended")
