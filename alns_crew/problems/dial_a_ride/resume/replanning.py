"""From an earlier plan to what binds a new run: pins, a price on change, and the day so far."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate

from alns_crew.files.clock import DAY, clock, minutes_of
from alns_crew.files.errors import InputError, bad_input, shown, suggest
from alns_crew.files.reading import remark
from alns_crew.files.spreadsheets.retyped import KnownNames
from alns_crew.files.words import some
from alns_crew.problems.dial_a_ride.check import check, muddles
from alns_crew.problems.dial_a_ride.check.times import Timetable
from alns_crew.problems.dial_a_ride.model import (
    Break,
    Commitments,
    Hours,
    Instance,
    Kept,
    Route,
    Solution,
    Stop,
)
from alns_crew.problems.dial_a_ride.report.itinerary import SLACK, Step, itinerary
from alns_crew.problems.dial_a_ride.resume.matching import Merger
from alns_crew.problems.dial_a_ride.rules import MAX_BREAKS, Rules

Key = tuple[str, str]  # a day and a vehicle
Moment = tuple[str, float]  # a day and a time
SHOWN_ROUNDING = 0.499  # Times that move by less are shown as before.


def continued(
    instance: Instance, earlier: Instance, solution: Solution, rules: Rules, now: str | float | None
) -> tuple[Instance, Solution]:
    """The `instance` with the commitments of the `solution` of the `earlier` one, and that in its numbers.

    Without a `now`, what the earlier run had to keep stays kept.
    """
    moment = _moment(earlier, solution, now)
    merger = Merger(replace(instance, commitments=None), earlier)
    if not (moment or solution.pinned or rules.costs.change):
        if merger.is_unchanged:
            return merger.instance(), solution
        routes = [route._replace(stops=merger.surviving(route)) for route in solution.routes]
        merger.remark_cancelled()
        return merger.instance(), Solution(tuple(map(merger.numbered, routes)), (), solution.rounding)
    replanner = _Replanner(merger, earlier, solution, rules, moment)
    instance = replanner.instance()
    merger.remark_cancelled()
    assert instance.commitments is not None
    routes = [Route(*key, kept.stops) for key, kept in instance.commitments.routes.items()]
    pinned = frozenset(key for key in solution.pinned if instance.kept(*key).stops)
    commitments = replace(instance.commitments, pinned=pinned)
    return replace(instance, commitments=commitments), Solution(tuple(routes), pinned=pinned)


def as_planned(instance: Instance, earlier: Instance) -> Instance:
    """The `earlier` instance if it is the given one with commitments, and with what they add to it."""
    given = earlier.commitments
    if given is None or instance.commitments is not None:
        return instance
    travel, size = earlier.travel, len(instance.travel.names)
    times, costs = (one and tuple(row[:size] for row in one[:size]) for one in (travel.times, travel.costs))
    travel = replace(travel, names=travel.names[:size], points=travel.points[:size], times=times, costs=costs)
    requests, vehicles = (
        earlier.requests[: len(instance.requests)],
        earlier.vehicles[: len(instance.vehicles)],
    )
    is_booked = all(
        one.is_call or (one.days[0], node) in given.times
        for node, one in enumerate(earlier.requests, 1)
        if node > len(requests)
    )
    if is_booked and (travel, requests, vehicles) == (instance.travel, instance.requests, instance.vehicles):
        return earlier
    if given.now is None:
        return instance
    message = f"it was planned at {clock(round(given.now))} for other bookings or vehicles"
    raise InputError(f"solution: {message}. Check it against the instance.json in its folder.")


def _moment(earlier: Instance, solution: Solution, now: str | float | None) -> Moment | None:
    before = earlier.commitments
    last = (before.day, before.now) if before and before.day is not None and before.now is not None else None
    if now is None:
        return last
    day, time = "", now if type(now) in (int, float) else None
    if isinstance(now, str) and (
        match := re.fullmatch(r"(.*?)(?:(?<=\d)T|[\s,]*)(\d+[:h]\d\d[^-]*)", now.strip())
    ):
        day, time = match[1], minutes_of(match[2])
    if not isinstance(time, int | float) or not 0 <= time <= 5 * DAY:
        raise bad_input("--now", "", f"{shown(now)} is no time. Write 10:30, or with a day 'Tue 10:30'.")
    if not day and len(earlier.days) > 1:
        example = f"'{earlier.days[0]} {clock(round(time))}'"
        raise bad_input("--now", "", f"the plan has several days. Name one, as in {example}.")
    if (day := KnownNames(earlier.days)(day) if day else earlier.days[0]) not in earlier.days:
        raise bad_input("--now", "", f"the plan has no day {shown(day)}. {suggest(day, earlier.days)}")
    if last and (earlier.days.index(day), time) < (earlier.days.index(last[0]), last[1]):
        message = f"the start was planned at {clock(round(last[1]))} on day {last[0]}, which is later"
        raise bad_input("--now", "", f"{message}. Give a later time, or start from an earlier run.")
    return day, float(time)


class _Replanner:
    def __init__(
        self, merger: Merger, earlier: Instance, solution: Solution, rules: Rules, moment: Moment | None
    ) -> None:
        self._merger, self._solution, self._rules, self._moment = merger, solution, rules, moment
        self._earlier = earlier.under(rules)
        self._promised = earlier.commitments.promises if earlier.commitments else {}
        self._kept: dict[Key, Kept] = {}
        self._gaps: dict[Key, list[Break]] = {}  # the times off duty that have begun
        self._promises: dict[tuple[str, int], float] = {}
        self._refuse_faults()

    def instance(self) -> Instance:
        merger = self._merger
        today, now = self._moment or (None, None)
        if today is not None:
            merger.add_day(today)
        for route in self._solution.routes:
            if route.stops:
                self._add(route._replace(stops=self._timed(route)))
        routes = {
            key: kept._replace(stops=merger.numbered(Route(*key, kept.stops)).stops)
            for key, kept in self._kept.items()
        }
        promises = {(day, merger.node(number)): time for (day, number), time in self._promises.items()}
        instance = replace(merger.instance(), commitments=Commitments(routes, today, now, promises))
        ruled = instance.under(self._rules)
        routes = {key: self._settled(ruled, key, kept) for key, kept in routes.items()}
        limits = dict(instance.max_drivers) | dict(_outgrown_limits(instance, routes, self._rules))
        return replace(instance, max_drivers=limits, commitments=Commitments(routes, today, now, promises))

    def _refuse_faults(self) -> None:
        """Times may be wrong, as when a vehicle is late. Who rides with whom must be clear."""
        for fault in muddles(self._earlier, self._solution):
            raise bad_input("--start", fault.where, f"{fault.message}. Correct it, or name another start.")

    def _timed(self, route: Route) -> tuple[Stop, ...]:
        """The stops with exact times, which are legal ones if any agree with those given."""
        earlier, rounding = self._earlier, self._solution.rounding
        times: Sequence[float | None] | None = [time for _, time in route.stops]
        if rounding or None in (times or ()):
            tables = (
                Timetable(earlier, route, self._rules, off)
                for off in (min(SHOWN_ROUNDING, rounding), rounding)
            )
            times = next(filter(None, (table.exact_times() for table in tables)), None)
        stops, ready, place = [], 0.0, earlier.fleet[route.vehicle].start
        for at, (node, given) in enumerate(route.stops):
            visit, time = earlier.visit_at(node), times[at] if times else given
            if time is None:
                time = max(visit.earliest, ready + earlier.travel.minutes(place, visit.place))
            stops.append(Stop(node, time))
            ready, place = time + visit.service, visit.place
        return tuple(stops)

    def _now_on(self, day: str) -> float:
        if self._moment is None:
            return -math.inf
        ahead = self._earlier.days.index(day) - self._earlier.days.index(self._moment[0])
        return -math.inf if ahead > 0 else math.inf if ahead else self._moment[1]

    def _add(self, route: Route) -> None:
        earlier, merger, key, now = (
            self._earlier,
            self._merger,
            (route.day, route.vehicle),
            self._now_on(route.day),
        )
        done = sum(time <= now for time in accumulate((time or 0 for _, time in route.stops), max))
        steps = itinerary(earlier, route)[done] if now > -math.inf else []
        begun = [step for step in steps if step.start < now]
        is_under_way = done < len(route.stops) and any(
            step.kind == "drive" and step.start < now for step in _after_last_gap(steps)
        )
        head = merger.history(route, done, is_under_way)
        rest = merger.surviving(route, done + is_under_way)
        is_pinned = key in self._solution.pinned
        is_closed = is_pinned or now == math.inf
        if head:
            gaps = [one for one in earlier.hours(*key).breaks if one.at_depot and one.earliest < now]
            if done and not is_under_way and not is_closed:
                place, time, gap = self._whereabouts(route, done, begun, steps, now)
                gaps += [gap] if gap else []
                head += merger.call(route, place, time) if place is not None else ()
                vehicle = earlier.fleet[route.vehicle]
                is_closed = done == len(route.stops) and gap is not None and vehicle.start != vehicle.end
            self._gaps[key] = gaps
            is_closed |= not merger.add_vehicle(route)
        elif not merger.has_vehicle(route):
            if is_pinned:
                raise bad_input(
                    "--start", _where(key), "it is pinned, but does not work then. Remove the pin."
                )
            merger.add_vehicle(route)
        for node, planned in route.stops[done + is_under_way :] if self._moment else ():
            if earlier.is_pickup(node) and (number := merger.unchanged(node, route.day)) is not None:
                self._promises[route.day, number] = self._promised.get((route.day, node), planned or 0)
        if head or rest:
            self._kept[key] = Kept((*head, *rest), len(head), is_closed)

    def _whereabouts(
        self, route: Route, done: int, begun: Sequence[Step], steps: Sequence[Step], now: float
    ) -> tuple[int | None, float, Break | None]:
        """Where and until when an idle vehicle stands by, or else its time off duty."""
        node, time = route.stops[done - 1]
        visit = self._earlier.visit_at(node)
        if (time or 0) + visit.service >= now:
            return None, now, None
        if done == len(route.stops):
            return None, now, Break(steps[0].end, steps[0].end, max(now - steps[0].end, 0), at_depot=True)
        off = next((step for step in steps if step.kind == "off duty" and step.end >= now), None)
        if off and any(step.kind != "break" for step in begun):
            return None, now, Break(off.start, off.start, off.end - off.start, at_depot=True)
        depot = next((step.place for step in begun if step.kind == "off duty"), visit.place)
        return depot, max([now, *(step.end for step in begun)]), None

    def _settled(self, instance: Instance, key: Key, kept: Kept) -> Kept:
        """The route with the hours and the arrivals that its fixed stops leave possible."""
        is_pinned = key in self._solution.pinned
        if kept.fixed:
            kept = _with_facts(instance, key, kept, self._gaps[key], self._rules)
        if not is_pinned:
            return kept
        routes = {key: kept._replace(is_closed=False)}
        assert instance.commitments is not None
        alone = replace(instance, commitments=replace(instance.commitments, routes=routes))
        for fault in check(alone, Solution((Route(*key, kept.stops),)), self._rules).violations:
            if not fault.left_out:
                message = f"it is pinned, but {fault.message}. Correct it, or remove the pin."
                raise bad_input("--start", _where(key), message)
        return kept._replace(fixed=len(kept.stops), late={})


def _where(key: Key) -> str:
    return f"day {key[0]}, vehicle {key[1]}"


def _after_last_gap(steps: Sequence[Step]) -> Sequence[Step]:
    return steps[max((at for at, step in enumerate(steps) if step.kind == "off duty"), default=0) :]


def _with_facts(instance: Instance, key: Key, kept: Kept, gaps: Sequence[Break], rules: Rules) -> Kept:
    """Excuse what the vehicle can no longer help even if it only delivers those aboard, and remark on it."""
    vehicle, minutes, now = instance.fleet[key[1]], instance.travel.minutes, instance.now_on(key[0])
    stops, size = list(kept.stops[: kept.fixed]), len(instance.requests)
    if len(stops) > 1 and (stops[-1].time or 0) > now and not instance.request_at(stops[-1].node).is_call:
        stops[-1] = Stop(stops[-1].node, max(stops[-1].time or 0, _arrival(instance, *stops[-2:])))
    begun, late = dict(stops), {}
    for node, _ in kept.stops[kept.fixed :]:
        if node - size in begun:
            late[node] = max(_arrival(instance, stops[-1], Stop(node)), instance.visit_at(node).earliest, now)
            stops.append(Stop(node, late[node]))
    for node, time in stops:
        if (time or 0) > now:
            _remark_if_late(instance, key[0], Stop(node, time), begun.get(node - size), rules)

    last = instance.visit_at(stops[-1].node)
    leaves = (stops[0].time or 0) - minutes(vehicle.start, instance.visit_at(stops[0].node).place)
    is_back = (stops[-1].time or 0) + last.service + minutes(last.place, vehicle.end)
    usual = vehicle.hours(key[0])
    if (over := max(is_back - usual.latest, is_back - leaves - usual.max_duration)) > 0.5:
        remark(f"Vehicle {vehicle.id} is back at {clock(round(is_back))}, {over:.0f} min beyond its hours.")
    hours = Hours(
        min(usual.earliest, leaves), max(usual.latest, is_back), max(usual.max_duration, is_back - leaves)
    )
    kept = Kept((*stops[: kept.fixed], *kept.stops[kept.fixed :]), kept.fixed, kept.is_closed, hours, late)

    def fits(hours: Hours) -> bool:
        trial = replace(
            instance,
            commitments=Commitments({key: kept._replace(hours=hours, fixed=len(stops), stops=tuple(stops))}),
        )
        return not Timetable(trial, Route(*key, tuple(stops)), rules).faults("")

    ahead = [one for one in usual.breaks if one.at_depot and one.earliest + one.minutes > now]
    at_start = is_back - minutes(last.place, vehicle.end) + minutes(last.place, vehicle.start)
    is_closed = kept.is_closed
    for one in (*_united([*gaps, *ahead]), *(one for one in reversed(usual.breaks) if not one.at_depot)):
        longer, ends = hours.with_break(one), one.earliest + one.minutes
        if one.at_depot and one.earliest < at_start < ends and not (longer and fits(longer)):
            remark(
                f"Vehicle {vehicle.id} is at its depot at {clock(round(at_start))}, late for its {one.name}."
            )
            longer = hours.with_break(Break(at_start, at_start, ends - at_start, at_depot=True))
        if longer and len(longer.breaks) > MAX_BREAKS:
            is_closed |= one.at_depot or one.latest >= now
        elif longer and fits(longer):
            hours = longer
        elif not one.at_depot and (rested := _rested_at_depot(hours, one, now)):
            hours = rested
        elif longer:
            remark(f"Vehicle {vehicle.id} cannot have its {one.name} any more, as it is not empty in time.")
    return kept._replace(hours=hours, is_closed=is_closed)


def _united(gaps: Sequence[Break]) -> list[Break]:
    united: list[Break] = []
    for gap in sorted(gaps):
        if united and gap.earliest <= united[-1].earliest + united[-1].minutes + SLACK:
            minutes = max(united[-1].minutes, gap.earliest - united[-1].earliest + gap.minutes)
            united[-1] = united[-1]._replace(minutes=minutes)
        else:
            united.append(gap)
    return united


def _rested_at_depot(hours: Hours, pause: Break, now: float) -> Hours | None:
    """If time off duty falls into the window of the `pause`, the hours in which it lasts as long as that."""
    for at, gap in enumerate(hours.breaks):
        if (
            gap.at_depot
            and gap.earliest <= pause.latest + pause.minutes
            and pause.earliest <= gap.earliest + gap.minutes
        ):
            least = max(pause.earliest - gap.earliest, 0) + pause.minutes
            if at == len(hours.breaks) - 1 and gap.earliest + gap.minutes >= now - SLACK:
                return hours._replace(
                    breaks=(*hours.breaks[:at], gap._replace(minutes=max(gap.minutes, least)))
                )
            return hours
    return None


def _arrival(instance: Instance, before: Stop, stop: Stop) -> float:
    here, there = instance.visit_at(before.node), instance.visit_at(stop.node)
    return (before.time or 0) + here.service + instance.travel.minutes(here.place, there.place)


def _remark_if_late(instance: Instance, day: str, stop: Stop, boarded: float | None, rules: Rules) -> None:
    request, due = instance.request_at(stop.node), instance.visit_at(stop.node).latest
    if boarded is not None:
        due = min(due, boarded + request.pickup.service + request.max_ride)
    elif instance.commitments:
        planned = instance.commitments.planned[day, stop.node]
        due = min(due, (planned or 0) + rules.promise_margin)
    if (stop.time or 0) > due + 0.5 and not request.is_call:
        what = "pickup" if boarded is None else "drop-off"
        promise = f"the {what} of request {request.id} (user {request.user}) is due by {clock(round(due))}"
        remark(f"A promise must be broken: {promise}, and cannot be before {clock(round(stop.time or 0))}.")


def _outgrown_limits(
    instance: Instance, routes: Mapping[Key, Kept], rules: Rules
) -> Iterator[tuple[str, int]]:
    """The users who have met more drivers than their limit, or are pinned to more, with that number."""
    met = defaultdict(set)
    for (_, vehicle), kept in routes.items():
        for node, _ in kept.stops[: kept.fixed]:
            met[instance.request_at(node).user].add(vehicle)
    for user, vehicles in met.items():
        if len(vehicles) > (instance.driver_limit(user, rules) or math.inf):
            remark(f"User {user} keeps {len(vehicles)} drivers, over the limit: {some(sorted(vehicles))}.")
            yield user, len(vehicles)
