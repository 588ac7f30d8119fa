"""Small staff car instances, and their answers by enumeration."""

from heapq import heappop, heappush
from itertools import combinations, permutations
from pathlib import Path

from hypothesis import assume
from hypothesis import strategies as st

from alns_crew.engine.budget import Budget
from alns_crew.problems.staff_cars.check import Day
from alns_crew.problems.staff_cars.config import DutySettings, StaffCarConfig
from alns_crew.problems.staff_cars.io.duty_lines import packed
from alns_crew.problems.staff_cars.model import DutyList, Fleet, Run, Step, Stop, Timetable, Travel, Trip
from alns_crew.problems.staff_cars.rules import Rules
from alns_crew.problems.staff_cars.state import Plan


def travel(id, stop, start, is_out, minutes=10):
    ends = ("D", stop) if is_out else (stop, "D")
    return Travel(id, Run(ends[0], start, ends[1], start + minutes), is_out)


def duty_list(trips, travels, lines, cars=1, seats=4):
    trips = tuple(Trip(id, None) for id in trips)
    numbers = {item.id: number for number, item in enumerate((*trips, *travels))}
    return DutyList("D", Fleet(cars, seats), trips, tuple(travels), lines, packed(Path("x"), lines, numbers))


@st.composite
def travel_lists(draw, most=6):
    return [
        travel(
            f"c{n}",
            draw(st.sampled_from("AAB")),
            10 * draw(st.integers(0, 3) if n % 2 == 0 else st.integers(1, 6)),
            n % 2 == 0,
        )
        for n in range(draw(st.integers(0, most)))
    ]


@st.composite
def duty_lists(draw):
    """The last duty covers everything at a high price, so there is always a plan."""
    trips, travels = [f"t{n}" for n in range(draw(st.integers(2, 5)))], draw(travel_lists())
    lines = []
    for _ in range(draw(st.integers(3, 8))):
        ids = draw(st.lists(st.sampled_from(trips), min_size=1, max_size=3, unique=True))
        if travels:
            ids += draw(st.lists(st.sampled_from([one.id for one in travels]), max_size=2, unique=True))
        lines.append(f"{draw(st.integers(0, 40)) / 2} {' '.join(draw(st.permutations(ids)))}")
    lines.append(f"90 {' '.join(trips)}")
    return duty_list(trips, travels, lines, draw(st.integers(0, 2)), draw(st.integers(1, 2)))


def fewest_cars(travels):
    """Over every way to match these travels, or None if there is none."""
    outs, homes = ([one for one in travels if one.is_out == way] for way in (True, False))
    counts = [
        max(
            (sum(out.run.start <= t.run.start <= home.run.end for out, home in pairs) for t in outs),
            default=0,
        )
        for order in (permutations(homes) if len(outs) == len(homes) else ())
        for pairs in [list(zip(outs, order, strict=True))]
        if all(out.stop == home.stop and out.run.end <= home.run.start for out, home in pairs)
    ]
    return min(counts, default=None)


def cheapest_plan(instance, rules=None):
    costs, (cars, seats) = [], instance.fleet.under(rules or Rules())
    for size in range(1, len(instance.duties) + 1):
        for lines in combinations(map(str.split, instance.duties), size):
            ids = [id for _, *ids in lines for id in ids]
            made = [one for one in instance.given_travels if one.id in ids]
            if all(trip.id in ids for trip in instance.trips) and all(ids.count(t.id) <= seats for t in made):
                needed = fewest_cars(made)
                if needed is not None and needed <= cars:
                    costs.append(sum(float(cost) for cost, *_ in lines))
    return min(costs)


@st.composite
def timetables(draw, most=5, car_steps=(20, 30)):
    """A timetable with few duties, and rules under which each limit can matter."""
    stops = {"D": Stop(draw(st.booleans()), None), "A": Stop(draw(st.booleans()), draw(st.integers(5, 30)))}
    stops["B"] = Stop(draw(st.booleans()), draw(st.none() | st.integers(5, 30)))
    walks = {pair: draw(st.integers(0, 12)) for pair in draw(st.sets(st.sampled_from(["DB", "AB"])))}
    trips, now = [], 300
    for number in range(draw(st.integers(1, most))):
        start, (origin, destination) = now + draw(st.integers(-15, 45)), draw(st.permutations("DAB"))[:2]
        if trips and draw(st.booleans()):
            origin = trips[-1].run.destination
        now = start + draw(st.integers(15, 60))
        trips.append(
            Trip(str(number), Run(origin, start, destination, now), draw(st.sampled_from(["x", "y", None])))
        )
    rules = Rules(
        car_step=draw(st.sampled_from(car_steps)),
        max_spread=draw(st.integers(120, 300)),
        max_work=draw(st.integers(100, 260)),
        max_block_driving=draw(st.integers(50, 130)),
        min_break=draw(st.integers(10, 30)),
        max_break=draw(st.integers(30, 50)),
        max_unpaid=draw(st.integers(0, 40)),
        min_paid=draw(st.integers(0, 200)),
        max_wait=draw(st.integers(0, 30)),
        bus_change=draw(st.integers(0, 12)),
        sign_on=draw(st.integers(0, 20)),
        sign_off=draw(st.integers(0, 20)),
        cars=draw(st.none() | st.integers(0, 2)),
        seats=draw(st.none() | st.integers(1, 2)),
    )
    both_ways = {ends: minutes for (a, b), minutes in walks.items() for ends in ((a, b), (b, a))}
    return Timetable("D", Fleet(draw(st.integers(0, 2)), 2), tuple(trips), stops, both_ways), rules


def legal_duties(timetable, rules):
    """The cost of every sequence of steps that the checker passes."""
    travels = {one.id: one for one in timetable.travels(rules)}
    runs = {Step(activity, trip.id): trip.run for trip in timetable.trips for activity in ("drive", "ride")}
    runs |= {Step("car", id): one.run for id, one in travels.items()}
    found, open_ends = {}, [(step,) for step in runs]
    while open_ends:
        steps = open_ends.pop()
        day = Day(timetable, rules, travels, steps)
        faults = [(rule, message) for rule, message, _ in day.faults()]
        if not faults:
            found[steps] = day.cost
        if not any(_is_beyond_mending(*fault, day) for fault in faults):
            end = runs[steps[-1]].end
            open_ends += [(*steps, step) for step, run in runs.items() if 0 <= run.start - end <= 65]
    return found


def cheapest_duties(timetable, rules):
    """The cost of the best plan, or infinity. It tries all sets of legal duties, the cheapest first."""
    travels, (cars, seats) = {one.id: one for one in timetable.travels(rules)}, timetable.fleet.under(rules)
    duties = {}
    for steps, cost in sorted(legal_duties(timetable, rules).items(), key=lambda pair: -pair[1]):
        duties[frozenset(step for step in steps if step.activity != "ride")] = cost
    assume(len({step for steps in duties for step in steps if step.activity == "car"}) <= 7)
    queue, seen = [(0, (), ())], set()
    while queue:
        cost, driven, aboard = heappop(queue)
        if (driven, aboard) in seen or any(aboard.count(id) > seats for id in aboard):
            continue
        seen.add((driven, aboard))
        needed = fewest_cars([travels[id] for id in set(aboard)])
        if len(driven) == len(timetable.trips) and needed is not None and needed <= cars:
            return cost
        for steps, price in duties.items():
            trips, lifts = ({id for activity, id in steps if activity == kind} for kind in ("drive", "car"))
            if trips.difference(driven) or lifts.difference(aboard):
                grown = tuple(sorted(trips.union(driven))), tuple(sorted((*aboard, *lifts)))
                heappush(queue, (cost + price, *grown))
    return float("inf")


def _is_beyond_mending(rule, message, day):
    last = day.steps[-1]
    awaits_trip = last.activity == "car" and day.travels[last.id].is_out and last.id in message
    return (
        rule in ("connection", "pause", "driving_break")
        or "it begins" in message
        or (rule == "car_use" and not awaits_trip)
    )


def empty_plan(instance, rules=None, listed=100_000):
    config = StaffCarConfig.model_construct(rules=rules or Rules(), duties=DutySettings(listed=listed))
    return Plan.empty(instance, config, Budget())
