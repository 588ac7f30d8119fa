import math
from dataclasses import replace
from datetime import date
from functools import cache
from itertools import combinations, permutations

import numpy as np
import pytest

import alns_crew
from alns_crew.colgen.columns import Columns
from alns_crew.colgen.cuts import Cuts
from alns_crew.colgen.partitioning.follow_ons import FollowOns
from alns_crew.colgen.partitioning.pricing import PricingRequest
from alns_crew.engine.budget import Budget
from alns_crew.problems.rosters import rota
from alns_crew.problems.rosters.bounds import least
from alns_crew.problems.rosters.check import WorkedWeek
from alns_crew.problems.rosters.config import RosterConfig
from alns_crew.problems.rosters.generate import generate
from alns_crew.problems.rosters.master.patterns import PatternModel
from alns_crew.problems.rosters.model import Driver, Duty, Instance
from alns_crew.problems.rosters.pricing.pricer import WeekPricer
from alns_crew.problems.rosters.state import Roster


def tiny(seed, size=8):
    """A week over a change of the clocks, under random values of every rule."""
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    def contract():
        return {
            "drivers": pick(None, None, 2, 3),
            "max_duties": pick(2, 3, 5, 7),
            "max_paid": pick(None, 1000, 1500, 2880),
            "days_off_in_a_row": pick(0, 1, 2, 4),
            "guarantee": pick(0, 900, 2100),
            "overtime_from": pick(None, 600, 1200),
            "overtime_premium": pick(0, 0.5, 2),
            "fixed_cost": pick(0, 100),
        }

    def days():
        return frozenset(np.flatnonzero(rng.random(7) < 0.15).tolist())

    depots = pick([""], ["", "A", "B"])
    starts, lengths = rng.integers(240, 1100, size).tolist(), rng.integers(300, 700, size).tolist()
    duties = [
        Duty(f"D{at}", int(rng.integers(7)), start, start + length, length - pick(0, 45), pick(*depots))
        for at, (start, length) in enumerate(zip(starts, lengths, strict=True))
    ]
    drivers = [
        Driver(
            f"N{at}", pick("full-time", "part-time"), pick(*depots), days(), days(), pick("", "early", "late")
        )
        for at in range(pick(0, 5))
    ]
    rules = {
        "min_rest": pick(0, 660, 900, 1500),
        "late_after": pick(900, 1200),
        "contracts": {"full-time": contract(), "part-time": contract()},
        "costs": {"start_spread": pick(0, 0.1, 1), "wish": pick(0, 30, 500)},
    }
    instance = Instance("tiny", tuple(duties), date(2027, 3, 25), "Europe/Vienna", tuple(drivers))
    return instance, RosterConfig.load("rosters", "exact", {"rules": rules})


def legal_weeks(instance, rules, driver):
    """By the set of duties, what the checker measures of each week that it accepts."""
    numbers = range(len(instance.duties))
    every = (one for count in range(1, 8) for one in combinations(numbers, count))
    apart = (one for one in every if len({instance.duties[at].day for at in one}) == len(one))
    weeks = {frozenset(one): WorkedWeek(instance, rules, driver, one) for one in apart}
    return {duties: week for duties, week in weeks.items() if not any(week.faults())}


def optimum(instance, rules, measure=lambda week: sum(week.costs().values())):
    staff = [(driver, 1) for driver in instance.drivers] or [
        (Driver("", name), 99 if terms.drivers is None else terms.drivers)
        for name, terms in rules.contracts.items()
    ]
    weeks = [
        {key: measure(week) for key, week in legal_weeks(instance, rules, one).items()} for one, _ in staff
    ]

    @cache
    def best(left, free):
        if not left:
            return 0
        first = min(left)
        return min(
            (
                cost + best(left - duties, (*free[:at], free[at] - 1, *free[at + 1 :]))
                for at in range(len(staff))
                for duties, cost in (weeks[at].items() if free[at] else ())
                if first in duties and duties <= left
            ),
            default=math.inf,
        )

    return best(frozenset(range(len(instance.duties))), tuple(size for _, size in staff))


@pytest.mark.parametrize("seed", range(25))
def test_pricing_finds_the_weeks_that_the_checker_accepts(seed):
    instance, config = tiny(seed, 9)
    state, rng = Roster.first(instance, config, Budget()), np.random.default_rng(seed)
    follow_ons = FollowOns.none(9)
    if seed % 2:
        follow_ons = follow_ons.fixing(np.array([1]), np.array([5])).banning(2, 6).closing(np.array([3]))
    request = PricingRequest(rng.uniform(0, 1100, 9), Cuts.none(), follow_ons, rng.uniform(-200, 600))
    rows = np.argsort(state.numbers)
    for number, group in enumerate(state.groups[:2]):
        weeks = legal_weeks(instance, config.rules, group.like)
        lists = [sorted(rows[list(duties)].tolist()) for duties in weeks]
        every = Columns.of(lists, [sum(week.costs().values()) for week in weeks.values()])
        wanted = every.take(
            follow_ons.allow(every) & (every.reduced_costs(request.duals) < request.threshold)
        )
        pricer = WeekPricer(state.data, number, np.arange(9))
        found = pricer.enumerate(request, 1000)
        assert dict(zip(map(tuple, found), found.costs, strict=True)) == pytest.approx(
            dict(zip(map(tuple, wanted), wanted.costs, strict=True))
        )
        expected = np.where(follow_ons.heads(), request.threshold, np.inf)
        np.minimum.at(expected, wanted.rows[wanted.starts[:-1]], wanted.reduced_costs(request.duals))
        assert pricer.price(request).least == pytest.approx(expected)
        allowed = every.take(follow_ons.allow(every))
        cut_short = WeekPricer(state.data, number, np.arange(9), Budget(0)).price(request).least
        assert (
            cut_short[allowed.rows[allowed.starts[:-1]]] <= allowed.reduced_costs(request.duals) + 1e-6
        ).all()


@pytest.mark.parametrize("seed", range(25))
def test_no_roster_beats_the_pattern_relaxation(seed):
    instance, config = tiny(seed)
    state, fewest = Roster.first(instance, config, Budget()), least(instance, config.rules)
    relaxed = PatternModel(state.data, state.model.coverable, state.model.penalty).solve(Budget())
    assert relaxed.bound <= optimum(instance, config.rules)
    assert fewest.drivers <= optimum(instance, config.rules, lambda week: 1)
    assert (
        60 * fewest.paid_hours
        <= optimum(instance, config.rules, lambda week: week.paid + week.make_up) + 1e-6
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_proved_optimum_is_that_of_enumeration(seed):
    instance, config = tiny(seed)
    best = optimum(instance, config.rules)
    result = alns_crew.solve(instance, config, iterations=150 if best < math.inf else 10, threads=1)
    assert result.feasible == (best < math.inf)
    if result.feasible:
        assert (result.objective, result.lower_bound) == pytest.approx((best, best))


def test_patching_makes_one_rota_whenever_some_order_does():
    rng, joined = np.random.default_rng(0), 0
    for _ in range(200):
        rested = rng.integers(0, 12, 5)
        sign_on = rested + rng.integers(0, 7, 5)

        def holds(order, rested=rested, sign_on=sign_on):
            return (rested[list(order)] <= sign_on[np.roll(order, -1)]).all()

        cycles = rota.cycles(rested, sign_on)
        assert sorted(week for cycle in cycles for week in cycle) == list(range(5))
        assert all(map(holds, cycles))
        assert (len(cycles) == 1) == any(holds((0, *rest)) for rest in permutations(range(1, 5)))
        joined += len(cycles) == 1
    assert 20 < joined < 180


def test_500_duties_come_within_one_percent_and_make_a_rota_for_each_depot():
    result = alns_crew.solve(generate(500, 1, depots=2), overrides={"rules.rota": True}, iterations=0)
    assert result.feasible
    assert result.lower_bound > 0.99 * result.objective
    assert len(result.solution.rotas) == 2
    assert result.figures["drivers"] <= 110


def test_too_few_drivers_leave_out_no_more_than_they_must_and_say_why():
    overrides = {"rules.contracts.full-time.drivers": 10}
    result = alns_crew.solve(generate(60, 1), overrides=overrides, iterations=20, threads=1)
    assert len(result.violations) == 60 - 10 * 5
    assert all(one.left_out and "of 10 drivers" in one.message for one in result.violations)


@pytest.mark.parametrize(
    ("key", "value", "why"), [("drivers", 0, "head count"), ("max_paid", 60, "max_paid")]
)
def test_rules_that_allow_no_duty_end_the_run_at_once(key, value, why):
    result = alns_crew.solve(generate(10, 1), overrides={f"rules.contracts.full-time.{key}": value})
    assert (result.iterations, len(result.violations)) == (0, 10)
    assert why in result.violations[0].message


def test_at_equal_cost_hours_late_duties_and_weekends_are_shared_evenly():
    shapes = {"short": (1100, 400), "long": (1300, 440)}
    duties = [Duty(name, day, 700, *shape) for day in (1, 2) for name, shape in shapes.items()]
    duties += [Duty("weekend", day, 700, 1100, 400) for day in (5, 6)]
    overrides = {"stop.gap": 0, "rules.contracts.full-time.days_off_in_a_row": 0}
    result = alns_crew.solve(Instance("even", tuple(duties)), overrides=overrides, iterations=0)
    shares = [sorted(duties[at].name for at in week.duties) for week in result.solution.weeks]
    assert shares == [["long", "short", "weekend"]] * 2


def test_a_start_keeps_its_legal_weeks_and_their_names():
    instance = generate(40, 2)
    first = alns_crew.solve(instance, iterations=0).solution
    weeks = [week._replace(driver=f"No. {at}") for at, week in enumerate(first.weeks)]
    weeks[:2] = [weeks[0]._replace(duties=weeks[0].duties + weeks[1].duties)]
    again = alns_crew.solve(
        instance, start=replace(first, weeks=tuple(weeks)), iterations=0, overrides={"opening": []}
    )
    assert again.feasible
    assert set(weeks[1:]) <= set(again.solution.weeks)
    assert any("the week of No. 0" in note for note in again.notes)


def test_the_bound_counts_whole_drivers_at_each_depot():
    """Each depot's seven duties need two drivers, although three could work all fourteen."""
    duties = [Duty(depot, day, 400, 820, 420, depot) for depot in "AB" for day in range(7)]
    instance, config = Instance("two depots", tuple(duties)), RosterConfig.load("rosters", "default")
    assert least(instance, config.rules) == (4, 4 * 35)
