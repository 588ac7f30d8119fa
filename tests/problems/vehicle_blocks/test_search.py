import math

import numpy as np
import pytest
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from alns_crew import Config, check, solve
from alns_crew.colgen.columns import Columns
from alns_crew.colgen.cuts import Cuts
from alns_crew.colgen.partitioning.follow_ons import FollowOns
from alns_crew.colgen.partitioning.pricing import PricingRequest
from alns_crew.engine.budget import Budget
from alns_crew.problems.vehicle_blocks.generate import generate
from alns_crew.problems.vehicle_blocks.master.flow import cheapest_flow
from alns_crew.problems.vehicle_blocks.master.shortest_paths import FlowGraph
from alns_crew.problems.vehicle_blocks.model import Block, Solution
from alns_crew.problems.vehicle_blocks.pricing.pricer import BlockPricer
from alns_crew.problems.vehicle_blocks.state import Blocks, fewest_buses
from tests.blocks import all_blocks, optimum, random_case
from tests.conftest import public
from tests.effort import cases

SEEDS = range(cases(25))


def first_state(seed):
    return Blocks.first(*random_case(seed), Budget())


def in_rows(network, seed, fleet):
    rows = np.argsort(network.numbers)
    own = {trips: cost for (number, trips), cost in all_blocks(seed).items() if number == fleet}
    return Columns.of([rows[list(trips)].tolist() for trips in own], own.values())


@pytest.mark.parametrize("seed", SEEDS)
def test_costs_and_pricing_agree_with_enumeration(seed):
    network, rng = first_state(seed).network, np.random.default_rng(seed)
    size = len(network)
    for fleet in range(len(network.fleets.buses)):
        blocks = in_rows(network, seed, fleet)
        assert network.costs(blocks, fleet).tolist() == blocks.costs.tolist()
        blocks = blocks.take(np.isfinite(blocks.costs) & (network.fleets.buses[fleet] > 0))

        tails, heads = np.sort(rng.choice(size, (2, 2), replace=False)).T
        decided = FollowOns.none(size).fixing(tails[:1], heads[:1]).banning(tails[1], heads[1])
        for follow_ons in (FollowOns.none(size), decided):
            request = PricingRequest(rng.uniform(0, 400, size), Cuts.none(), follow_ons, 100.0)
            allowed = blocks.take(follow_ons.allow(blocks))
            reduced, least = allowed.reduced_costs(request.duals), np.full(size, np.inf)
            np.minimum.at(least, allowed.rows[allowed.starts[:-1]], reduced)
            pricer = BlockPricer(network, fleet, np.arange(size))
            priced = pricer.price(request)
            assert priced.least == pytest.approx(least)
            assert priced.columns.among(allowed).all()
            assert priced.columns.reduced_costs(request.duals).min(initial=np.inf) == pytest.approx(
                least.min()
            )
            if (listed := pricer.enumerate(request, 1000)) is not None:
                assert sorted(listed.keys()) == sorted(allowed.take(reduced < 100).keys())


@pytest.mark.parametrize("seed", SEEDS)
def test_the_flow_is_a_bound_and_exact_for_one_fleet_without_a_range(seed):
    state, (instance, config), (missing, cost, buses) = first_state(seed), random_case(seed), optimum(seed)
    network, penalty = state.network, state.model.penalty
    flow = cheapest_flow(network, np.arange(len(network)), network.fleets.buses, penalty, Budget())
    assert flow.cost <= penalty * missing + cost
    if [fleet.range for fleet in config.rules.fleets] == [None]:
        assert flow.cost == penalty * missing + cost
    assert missing or fewest_buses(instance, config) <= buses


@pytest.mark.parametrize("seed", SEEDS)
def test_solve_finds_the_optimum_of_enumeration(seed):
    (instance, config), (missing, cost, _) = random_case(seed), optimum(seed)
    result = solve(instance, config, iterations=25, seed=1, threads=1)
    assert len(result.violations) == missing
    assert missing or result.lower_bound <= result.objective == cost


@pytest.mark.parametrize("seed", range(20))
def test_shortest_paths_cost_as_much_as_the_flow_of_or_tools(seed):
    rng, other, graph = np.random.default_rng(seed), SimpleMinCostFlow(), FlowGraph(30)
    tails, heads = np.hstack((rng.integers(30, size=(2, 120)), [range(10), range(10, 20)]))
    costs, capacities = rng.integers(0, 50, 130), rng.integers(1, 4, 130)
    graph.add(tails, heads, costs, capacities)
    other.add_arcs_with_capacity_and_unit_cost(tails, heads, capacities, costs)
    other.set_nodes_supplies(np.arange(20), np.repeat([1, -1], 10))
    assert other.solve() == other.OPTIMAL
    assert graph.solve(np.arange(10), np.arange(10, 20), Budget()) == other.optimal_cost()


def test_one_depot_and_one_type_is_proved_optimal_without_a_search():
    result = solve(generate(600, 1, depots=1), iterations=50)
    assert (result.iterations, result.lower_bound) == (0, result.objective)


def test_too_few_buses_give_a_partial_plan_that_says_why():
    instance = generate(200, 1, depots=1)
    needed = fewest_buses(instance, Config.load("vehicle-blocks"))
    result = solve(instance, overrides={"rules.fleets": [{"buses": needed - 2}]}, iterations=50)
    assert (len(result.solution.blocks), result.stopped_by) == (needed - 2, "gap")
    assert all(one.left_out and "too few buses" in one.message for one in result.violations)
    assert f"must leave out at least {len(result.violations)} trips" in " ".join(result.notes)


def test_a_search_with_electric_buses_is_repeatable_and_beats_its_start():
    instance = generate(70, 2, electric=1)
    one, other = (solve(instance, iterations=4, seed=3, threads=2) for _ in range(2))
    assert one.solution == other.solution
    assert one.lower_bound <= one.objective < one.trace[0].objective


def test_a_start_keeps_its_legal_blocks_with_their_names():
    instance = generate(60, 1)
    first, second, *_ = solve(instance, iterations=0).solution.blocks
    start = Solution((first._replace(name="Red"), Block(0, second.trips[::-1], name="Backwards")))
    result = solve(instance, start=start, iterations=0, overrides={"opening": []})
    assert first._replace(name="Red") in result.solution.blocks
    assert check(instance, result).feasible
    assert any("1 illegal block, planned anew: Backwards" in note for note in result.notes)


@pytest.mark.parametrize(("name", "cost"), [("n50m2s0", 214727), ("n100m3s0", 347977)])
def test_published_optima_are_proved(name, cost):
    result = solve(public("vehicle-blocks") / f"{name}.inp", iterations=300, seed=1)
    assert math.isclose(result.lower_bound, cost)
    assert result.objective == cost
