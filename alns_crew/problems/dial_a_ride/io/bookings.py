"""What a booking system's export says of a ride: who comes along, in which night, and what else binds it."""

import re
from collections.abc import Sequence

from alns_crew.files.clock import DAY, exact_clock, minutes_of
from alns_crew.files.errors import bad_input, shown
from alns_crew.files.headers import key_of
from alns_crew.files.midnight import counted_on
from alns_crew.files.spreadsheets.service_days import day_columns
from alns_crew.files.spreadsheets.sheets import Entry, is_yes_or_no, remark_rows, tidy
from alns_crew.files.words import plain
from alns_crew.problems.dial_a_ride.io.layouts import BOOKED, BREAK, COMPANIONS, MOBILITY, PEOPLE, WINDOW
from alns_crew.problems.dial_a_ride.io.records import PRIORITIES
from alns_crew.problems.dial_a_ride.model import KINDS
from alns_crew.problems.dial_a_ride.rules import MAX_AMOUNT, MAX_PRIORITY

_MOBILITY = {
    "seat": r"|-|no|none|any|seat(ed)?|walk(s|er|ing)?|amb(ulant|ulatory)?|am|cane|standard|sedan|car",
    "wheelchair": r"(manual |power |electric )?wheel ?chair( van| user)?|w/?c|wav",
    "stretcher": r"stretcher|gurney",
}
_NOTHING = ("", "-", "0", "no", "n", "false", "none")
# Headers that plainly bear on the plan, each with the columns that could say the same.
_UNUSABLE = {
    r"(arrive|arrival|arr|due|deadline|appt|eta|mustarrive)(by|at|before|start)?": "dropoff_latest",
    r"(depart|departure|dep|leave|ready|pu|collect|requested)(at|from|after)?": "pickup_earliest",
    r"return|returntrip|roundtrip": "a row of its own for the way back",
    r"shifts?|hours|workinghours|until": "earliest and latest",
    r"break(start|end|s)?|lunch": "break_earliest and break_minutes",
    "|".join(map(key_of, (*PEOPLE, "party_size", "guests", "children", "adults", "seats"))): "seat",
    "|".join(map(key_of, COMPANIONS)): "staff",
    "wc|w/c|wheelchairuser|scooter": "wheelchair",
}
# Headers of yes or no, each with the answer that takes a row out of the plan.
_SWITCHES = {"available|inservice": False, "outofservice|unavailable|noshow": True}


def drop_own_columns(rows: Sequence[Entry]) -> None:
    """A booking system's `priority` or `alone` may have values of its own. Such a table still opens."""
    priorities = {*PRIORITIES, *map(str, range(1, MAX_PRIORITY + 1))}
    for column, is_ours, mend in (
        (
            "priority",
            lambda cell: plain(tidy(cell)) in priorities,
            f"{', '.join(PRIORITIES)} or 1 to {MAX_PRIORITY}",
        ),
        ("alone", is_yes_or_no, "yes or no"),
    ):
        if odd := [row for row in rows if row.get(column) and not is_ours(row.get(column))]:
            header, cell = shown(odd[0].called(column)), shown(odd[0].get(column))
            remark_rows(odd, f"the column {header} is not used, as it has {cell}. Write {mend} in it.")
            for row in rows:
                row.cells.pop(column, None)


def refuse_unusable(rows: Sequence[Entry], is_requests: bool) -> None:
    """Refuse a column that the reader does not know, but whose cells would plainly change the plan."""
    others, dated = [row.others() for row in rows], day_columns(rows)
    has_times = any(
        row.get(column) for row in rows for column in row.cells if column.endswith(WINDOW + BOOKED)
    )
    for header in others[0] if others else ():
        key, cells = key_of(header), {plain(row[header]) for row in others}
        filled = cells.difference(_NOTHING)
        meant = [ours for pattern, ours in _UNUSABLE.items() if filled and re.fullmatch(pattern, key)]
        if filled and not has_times and all(minutes_of(cell) is not None for cell in filled):
            meant.append("pickup_earliest or dropoff_latest" if is_requests else "earliest and latest")
        if header in dated:
            meant.append("days")
        if is_requests and key in map(key_of, MOBILITY) and not all(map(_kind_of, cells)):
            meant.append("mobility")
        for pattern, takes_out in _SWITCHES.items():
            if re.fullmatch(pattern, key) and (filled if takes_out else cells - filled - {""}):
                meant.append("only the rows that are to be planned")
        if meant:
            mend = f"Give {meant[0]} in its place, or put 'note' before its name to have it ignored."
            if meant[0].isidentifier():
                mend += f' If it means just that, add --column {meant[0]}="{header}".'
            message = f"the column {shown(header)} would change the plan, but is unknown."
            raise bad_input(rows[0].path, "", f"{message} {mend}")


def places_needed(row: Entry) -> dict[str, int]:
    """The places that a request needs, by kind.

    `party_size` counts everyone but the companions. Those who need no wheelchair or stretcher take seats.
    """
    needs = {kind: _count(row, kind) for kind in KINDS}
    if (kind := _kind_of(plain(row.get("mobility")))) is None:
        message = f"{shown(row.get('mobility'))} is no kind of place. Write seat, wheelchair or stretcher."
        raise row.error(message, "mobility")
    if kind != "seat":
        needs[kind] = needs[kind] or 1
    placed = needs["seat"] + needs["wheelchair"] + needs["stretcher"]
    people = row.number("party_size", 1, MAX_AMOUNT, max(placed, 1))  # A companion does not ride alone.
    if people < placed or (needs["seat"] and people not in (placed, placed + needs["staff"])):
        message = f"it says {people}, but seat, wheelchair and stretcher add up to {placed}. Make them agree."
        raise row.error(message, "party_size")
    needs["seat"] = needs["seat"] or people - placed
    return {kind: amount for kind, amount in needs.items() if amount}


def _count(row: Entry, kind: str) -> int:
    return int(row.says_yes(kind)) if row.get(kind).isalpha() else row.number(kind, 0, MAX_AMOUNT, 0)


def _kind_of(mobility: str) -> str | None:
    return next((kind for kind, words in _MOBILITY.items() if re.fullmatch(words, mobility)), None)


def carry_past_midnight(row: Entry) -> bool:
    """Move to the next day the times of a row that fall back over midnight. Returns whether any did."""
    before = dict(row.cells)

    def falls_back(earlier: str, later: str) -> bool:
        first, second = minutes_of(row.get(earlier)), minutes_of(row.get(later))
        if first is None or second is None:
            return False
        return counted_on(int(second), int(first), DAY // 2) > second

    def carry(earlier: str, later: str) -> None:
        if falls_back(earlier, later):
            row.cells[later] = exact_clock((minutes_of(row.get(later)) or 0) + DAY)

    if falls_back("pickup_earliest", "dropoff_latest"):
        carry("pickup_earliest", "dropoff_earliest")
        carry("pickup_earliest", "dropoff_latest")
    for prefix in ("", "pickup_", "dropoff_"):
        carry(f"{prefix}earliest", f"{prefix}latest")
    carry("ready", "appointment")
    for column in BREAK[:3]:
        carry("earliest", column)
        carry(BREAK[0], column)
    return row.cells != before
