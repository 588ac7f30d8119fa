import numpy as np
import pytest
from alns_crew.operators import exact, partition
from alns_crew.operators.bus_drivers import destroy
from hypothesis import given, settings

from alns_crew import solve
from alns_crew.problems.bus_drivers.generate import generate
from alns_crew.problems.bus_drivers.rules import Rules
from tests.buses import (
    assert_legal,
    greedy,
    least_cost,
    legal_shifts,
    one_line,
    random_instance,
    random_rules,
    seeds,
)

EXACT_IN_SIZE = [destroy.uniform, destroy.cost_weighted, destroy.worst_removal, destroy.linked_shifts]


@pytest.mark.parametrize("operator", EXACT_IN_SIZE)
@pytest.mark.parametrize("size", [1, 5, 1000])
def test_removes_as_many_shifts_as_asked(operator, size):
    schedule = greedy(generate(10, 1))
    partial = operator(schedule, np.random.default_rng(0), size)
    assert partial.removed.sum() == min(size, len(schedule))
    assert np.flatnonzero(partial.open).tolist() == sorted(partial.old.rows)


def test_tour_remover_frees_whole_tours():
    schedule = greedy(generate(20, 1))
    partial = destroy.tour_remover(schedule, np.random.default_rng(0), 6)
    freed = [tour for tour, legs in schedule.instance.tours.items() if partial.open[legs].all()]
    assert set().union(*map(schedule.shifts_on, freed)) == set(np.flatnonzero(partial.removed))
    assert 6 <= partial.removed.sum() < len(schedule)


@pytest.mark.parametrize("operator", [destroy.cost_weighted, destroy.worst_removal])
def test_dear_shifts_are_removed_more_often(operator):
    schedule, rng = greedy(generate(20, 1)), np.random.default_rng(0)
    schedule.run.pool.reprice(schedule.model.first_duals(np.zeros(schedule.model.tasks)))
    counts = sum(operator(schedule, rng, 6).removed.astype(int) for _ in range(1000))
    assert np.corrcoef(counts, schedule.columns.costs)[0, 1] > 0.4


@pytest.mark.parametrize("repair", [partition.dive, partition.cp_sat, exact.branch_and_price])
@settings(max_examples=30)
@given(seed=seeds)
def test_repairs_pass_the_checker_and_leave_their_origin_alone(repair, seed):
    rules, rng = random_rules(seed), np.random.default_rng(seed)
    schedule = greedy(random_instance(seed, tours=6), rules)
    before = schedule.solution()
    assert_legal(repair(destroy.uniform(schedule, rng, 5), rng), rules)
    assert_legal(partition.root_dive(schedule, rng, rounds=5), rules)
    assert schedule.solution() == before


# CP-SAT sees only the columns of the LP before any follow-on is fixed, which need not hold an optimum.
@pytest.mark.parametrize(("repair", "gap"), [("dive", 0), ("cp_sat", 0.005)])
@pytest.mark.parametrize("seed", range(6))
def test_search_reaches_the_optimum_found_by_enumeration(repair, gap, seed):
    instance = random_instance(seed)
    optimum = least_cost(legal_shifts(instance, Rules()), range(12))
    most = optimum * (1 + gap)
    overrides = {"opening": [], "repair": [repair], "stop.target": most, "proof.share": 0}
    assert optimum <= solve(instance, iterations=400, overrides=overrides).objective <= most


def test_search_reaches_a_published_optimum(collection):
    path = collection / "instances" / "realistic_10_1.json"
    assert solve(path, iterations=300, overrides={"stop.target": 14417}).objective == 14417


@pytest.mark.parametrize(
    ("shifts", "message"), [([[0], [0]], "twice"), ([[9]], "rows from 0"), ([[0, 1]], "breaks a rule")]
)
def test_a_repair_cannot_hand_in_faulty_shifts(shifts, message):
    with pytest.raises(ValueError, match=message):
        greedy(one_line((0, 200), (205, 400))).without([0, 1]).completed(shifts)


def test_an_operator_reads_the_instance_and_hands_in_plain_lists():
    schedule = greedy(one_line((0, 100), (105, 200), (205, 230)))
    assert [leg.start for leg in schedule.instance.legs] == [0, 105, 205]
    partial = schedule.without(list(range(len(schedule))))
    for shifts in ([[2, 0], [1]], [[0, 2]]):  # A leg that stays open is covered greedily.
        repaired = partial.completed(shifts)
        assert repaired.solution().shifts == ((0, 2), (1,))
        assert repaired.objective() == 2 * (2 * 390) + 230 + 95
        assert_legal(repaired)


def test_a_dive_that_is_out_of_time_still_gives_a_whole_schedule():
    schedule = greedy(generate(10, 1))
    schedule.run.budget.close()
    rounded = partition.root_dive(schedule, np.random.default_rng(0))
    assert_legal(rounded)
    assert rounded.objective() <= schedule.objective()
