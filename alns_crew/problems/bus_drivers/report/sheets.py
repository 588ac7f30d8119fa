"""The pages that people work from: a sheet for each driver, and a running board for each bus."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date

from alns_crew.engine.picture import Record, Sheet, Tone, duration
from alns_crew.files.clock import clock
from alns_crew.problems.bus_drivers.model import Instance, TripPart
from alns_crew.problems.bus_drivers.report.days import DRIVE, EMPTY_RUN, LEFT_OUT, STAY, Day, Entry
from alns_crew.problems.bus_drivers.report.plan import Handover, Plan

ALONE, PARKED, ATTENDED = "stands alone", "in the depot", "driver stays"
TONES: dict[str, Tone] = {
    DRIVE: "work",
    EMPTY_RUN: "support",
    "ride": "travel",
    "travel": "travel",
    "change bus": "travel",
    "rest": "rest",
    "break": "rest",
    "split": "off",
    STAY: "idle",
    LEFT_OUT: "missing",
}
BOARD_TONES: dict[str, Tone] = {ATTENDED: "idle", ALONE: "travel", PARKED: "off", LEFT_OUT: "missing"}


def duty_sheet(plan: Plan, day: Day) -> Sheet:
    facts = {
        "Date": _date(plan.instance),
        "Type": day.type if plan.config.contract and plan.config.contract.types else "",
        "Depot": day.depot,
        "Sign on": clock(day.start),
        "Sign off": clock(day.end),
        "Pieces": str(day.pieces),
        **{name.capitalize(): duration(day.minutes[name]) for name in ("spread", "driving", "work", "paid")},
        "Made up to": duration(day.minutes["paid"] + day.make_up) if day.make_up else "",
    }
    pay = {part: amount for part, amount in day.pay.items() if amount}
    pay["Pay in all" if day.duty else "Cost in all"] = day.cost
    return Sheet(
        plan.title(day),
        list(_duty_lines(plan, day)),
        facts={name: value for name, value in facts.items() if value},
        footer={part: f"{amount:,.2f}" for part, amount in pay.items()},
        tones=TONES | {entry.name: TONES[entry.activity] for entry in day.entries if entry.name},
    )


def running_board(plan: Plan, tour: int | str) -> Sheet:
    instance, numbers = plan.instance, plan.tours[tour]
    first, last = instance.trips_in(numbers[0])[0], instance.trips_in(numbers[-1])[-1]
    drivers = dict.fromkeys(plan.driver[number].name for number in numbers if number in plan.driver)
    handovers = [plan.handovers[number] for number in numbers if number in plan.handovers]
    alone = sum(max(one.taken - one.left, 0) for one in handovers if not one.is_depot)
    facts = {
        "Date": _date(instance),
        "Begins": f"{clock(first.start)}, {first.origin}",
        "Ends": f"{clock(last.end)}, {last.destination}",
        "Duties" if plan.config.contract else "Shifts": ", ".join(drivers),
        "Stands alone": f"{alone} min" if alone else "never",
    }
    lines = list(_board_lines(plan, numbers))
    return Sheet(
        f"Bus {tour}", lines, "", {name: one for name, one in facts.items() if one}, tones=BOARD_TONES
    )


def own_stops(instance: Instance, day: Day) -> Iterator[tuple[Entry, str, str]]:
    """Each entry with its two stops as the trips around it call them, since a position may merge stops."""
    legs, driven = day.legs, 0
    for entry in day.entries:
        if entry.leg is not None:
            parts, driven = instance.trips_in(entry.leg), driven + 1
            yield entry, parts[0].origin, parts[-1].destination
            continue
        arrival, departure = dict[str, str](), dict[str, str]()
        if driven:
            last = legs[driven - 1]
            position = instance.positions[instance.legs[last].end_position]
            arrival[position] = instance.trips_in(last)[-1].destination
        for following in legs[driven : driven + 1]:
            position = instance.positions[instance.legs[following].start_position]
            departure[position] = instance.trips_in(following)[0].origin
        origin = (departure | arrival).get(entry.origin, entry.origin)
        moves = entry.origin != entry.destination or entry.activity == "change bus"
        yield entry, origin, departure.get(entry.destination, entry.destination) if moves else origin


def _duty_lines(plan: Plan, day: Day) -> Iterator[Record | str]:
    parting = ""  # It waits for the end of any stay with the bus.
    for entry, origin, destination in own_stops(plan.instance, day):
        if parting and entry.activity != STAY:
            yield parting
            parting = ""
        if entry.leg is None:
            row = _row(entry.name or entry.activity, entry.start, entry.end, origin, "bus", "")
            if entry.activity in ("rest", "break", "split"):
                row["from"] = f"{entry.end - entry.start} min at {origin}" + ", with the bus" * entry.with_bus
            yield row | {"to": destination if destination != origin else ""}
            continue
        yield from filter(None, [plan.taking_over(entry.leg)])
        for part in plan.instance.trips_in(entry.leg):
            yield _trip_row(part, "bus", str(plan.instance.legs[entry.leg].tour))
        parting = plan.handing_over(entry.leg)


def _board_lines(plan: Plan, numbers: list[int]) -> Iterator[Record | str]:
    for number in numbers:
        day = plan.driver.get(number)
        for part in plan.instance.trips_in(number):
            yield _trip_row(part, plan.noun, day.name if day else "") | (
                {} if day else {"activity": LEFT_OUT}
            )
        if handover := plan.handovers.get(number):
            yield from _handover_lines(plan, handover)


def _handover_lines(plan: Plan, handover: Handover) -> Iterator[Record | str]:
    giver, taker, stop, arrives, left, taken, is_depot = handover
    if giver and left > arrives:
        yield _row(ATTENDED, arrives, left, stop, plan.noun, giver.name)
    if taken > left:
        yield _row(PARKED if is_depot else ALONE, left, taken, f"{taken - left} min at {stop}", plan.noun, "")
    if giver and taker and giver is not taker:
        yield f"{plan.title(taker)} takes over from {plan.noun} {giver.name} at {clock(taken)}."


def _row(activity: str, start: int, end: int, origin: str, column: str, name: str) -> Record:
    """`column` is that of the bus on a driver's sheet, and that of the driver on a board."""
    times = {"start": clock(start), "end": clock(end)}
    return times | {
        "activity": activity,
        column: name,
        "route": "",
        "from": origin,
        "to": "",
        "headsign": "",
        "trip": "",
    }


def _trip_row(part: TripPart, column: str, name: str) -> Record:
    origin, destination = part.origin, part.destination
    if part.trip_from:
        origin += f" (the trip left {part.trip_from[0]} at {clock(part.trip_from[1])})"
    if part.trip_to:
        destination += f" (the trip goes on to {part.trip_to[0]}, {clock(part.trip_to[1])})"
    row = _row(EMPTY_RUN if part.is_empty else DRIVE, part.start, part.end, origin, column, name)
    return row | {"route": part.route, "to": destination, "headsign": part.headsign, "trip": part.trip}


def _date(instance: Instance) -> str:
    """With the day of the week, unless the date is in the planner's own words."""
    with suppress(ValueError):
        return f"{date.fromisoformat(instance.service_date):%A} {instance.service_date}"
    return instance.service_date
