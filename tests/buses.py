"""Bus driver instances for tests, and answers found by enumeration with the checker alone."""

from collections import defaultdict
from random import Random

from hypothesis import strategies as st

from alns_crew.colgen.partitioning.model import ProofSettings
from alns_crew.colgen.pool import PoolSettings
from alns_crew.engine.budget import Budget
from alns_crew.problems.bus_drivers.check import Shift, check
from alns_crew.problems.bus_drivers.config import BusConfig
from alns_crew.problems.bus_drivers.model import Instance, Leg, driving_order
from alns_crew.problems.bus_drivers.rules import Costs, Rules
from alns_crew.problems.bus_drivers.state import Schedule

seeds = st.integers(0, 10**6)


def one_line(*times, start_work=0, end_work=0):
    """One tour at one position, with a leg for each (start, end)."""
    legs = tuple(Leg(1, start, end, 0, 0) for start, end in times)
    return Instance(legs, ("0",), ((2,),), (start_work,), (end_work,))


def random_instance(seed, tours=3, legs=4):
    """Gaps lie on and beside the limits of the rules."""
    random, made = Random(seed), []
    for tour in range(tours):
        now, here = random.randrange(300, 700), random.randrange(3)
        for _ in range(legs):
            end, there = now + random.choice([0, 30, 45, 60, 90, 119, 120]), random.randrange(3)
            made.append(Leg(tour, now, end, here, there))
            now, here = end + random.choice([0, 5, 14, 15, 19, 20, 29, 30, 45, 90, 179, 180]), there
    distances = tuple(
        tuple(2 if one == other else random.choice([5, 15, 30, 99999]) for other in range(3))
        for one in range(3)
    )
    in_order = tuple(made[number] for number in driving_order(made))
    return Instance(in_order, tuple("012"), distances, (15, 0, 0), (10, 0, 5))


def random_rules(seed):
    random = Random(seed)
    if random.random() < 0.4:
        return Rules()
    choices = {
        "max_span": [500, 840],
        "max_driving": [300, 540],
        "max_block_driving": [100, 240, 400],
        "driving_break": [20, 45],
        "max_work": [400, 600],
        "min_paid": [0, 390],
        "min_split": [90, 180],
        "min_rest": [5, 15],
        "main_rest": [15, 45],
        "rest_needed_from": [100, 360],
        "first_rest_by": [120, 360],
        "long_work": [300, 540],
        "long_work_rest": [45, 90],
        "unpaid_margin": [0, 120],
        "centred_margin": [60, 180],
        "max_unpaid": [0, 60],
    }
    costs = Costs(**{name: random.choice([0, 0.5, weight]) for name, weight in Costs()})
    return Rules(**{name: random.choice(values) for name, values in choices.items()}, costs=costs)


def any_rules(seed):
    """Every limit and every weight is drawn, and may lie at an end of its range."""
    random = Random(seed)

    def minutes(low, high, *ends):
        return random.choice(ends) if random.random() < 0.1 else 5 * random.randint(low // 5, high // 5)

    drawn = {
        "max_span": minutes(300, 900, 130, 100_000),
        "max_driving": minutes(150, 600, 100, 100_000),
        "max_block_driving": minutes(120, 400, 100, 100_000),
        "max_work": minutes(250, 700, 130, 100_000),
        "min_paid": minutes(0, 500, 0, 1000),
        "min_split": minutes(40, 240, 1, 100_000),
        "rest_needed_from": minutes(150, 450, 0, 100_000),
        "first_rest_by": minutes(60, 400, 0, 100_000),
        "long_work": minutes(150, 600, 0, 100_000),
        "long_work_rest": minutes(0, 120, 0, 100_000),
        "unpaid_margin": minutes(0, 150, 0, 100_000),
        "centred_margin": minutes(0, 200, 0, 100_000),
    }
    for names, high in (
        (("driving_break_in_three", "driving_break_in_two", "driving_break"), 50),
        (("min_rest", "main_rest"), 50),
        (("max_unpaid", "max_unpaid_centred"), 120),
    ):
        drawn |= zip(names, sorted(minutes(5, high, 1, 100_000) for _ in names), strict=True)
    weights = {name: random.choice([0, 0.1, 1, weight, weight, weight, 13_000]) for name, weight in Costs()}
    return Rules(**drawn, costs=Costs(**weights))


def chains(instance, rules):
    """Every sequence of legs whose connections can be made."""
    stack = [(number,) for number in range(len(instance.legs))]
    while stack:
        chain = stack.pop()
        yield chain
        for number in range(chain[-1] + 1, len(instance.legs)):
            gap = Shift(instance, rules, (chain[-1], number)).gaps[0]
            if gap.minutes >= gap.needed:
                stack.append((*chain, number))


def legal_shifts(instance, rules):
    shifts = (Shift(instance, rules, chain) for chain in chains(instance, rules))
    return {shift.numbers: shift.cost for shift in shifts if not any(True for _ in shift.faults())}


def least_cost(columns, rows):
    """The optimum of a set partitioning problem, by dynamic programming over sets of rows."""
    known, by_first_row = {frozenset(): 0}, defaultdict(list)
    for column in columns:
        by_first_row[min(column)].append(column)

    def best(left):
        if left not in known:
            fitting = filter(left.issuperset, by_first_row[min(left)])
            known[left] = min((columns[c] + best(left.difference(c)) for c in fitting), default=float("inf"))
        return known[left]

    return best(frozenset(rows))


def greedy(instance, rules=None, proof=None, **store):
    config = BusConfig.model_construct(
        rules=rules or Rules(), store=PoolSettings(**store), proof=ProofSettings(**proof or {})
    )
    return Schedule.first(instance, config, Budget())


def assert_legal(schedule, rules=None):
    verdict = check(schedule.instance, schedule.solution(), rules or Rules())
    assert all(violation.left_out for violation in verdict.violations)
    assert verdict.feasible == (schedule.penalty == 0)
    assert abs(verdict.objective + schedule.penalty - schedule.objective()) < 1e-6
