"""Problems that price their own columns, through the public interface and against enumeration."""

import math
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from alns_crew.operators.partition import dive, highs, root_dive

from alns_crew import InputError, plugin
from alns_crew.colgen.partitioning import branching
from alns_crew.colgen.partitioning.model import ProofSettings
from alns_crew.engine.budget import Budget
from tests.effort import cases

TASKS, DEAREST = 7, 40


class Heuristic:
    """It looks through a table of costs by column."""

    def __init__(self, table):
        self.table = table

    def allowed(self, subproblem):
        return {
            tasks: cost - subproblem.duals[list(tasks)].sum()
            for tasks, cost in self.table.items()
            if subproblem.may_begin[tasks[0]]
            and subproblem.may_end[tasks[-1]]
            and all(subproblem.may_follow(*pair) for pair in pairwise(tasks))
        }

    def cost(self, tasks):
        return self.table.get(tuple(tasks), math.inf)

    def price(self, subproblem, rng):
        reduced = self.allowed(subproblem)
        return sorted(reduced, key=reduced.get)[:5]


class Bounding(Heuristic):
    def bound(self, subproblem):
        least = np.full(len(subproblem.duals), np.inf)
        for tasks, reduced in self.allowed(subproblem).items():
            least[tasks[0]] = min(least[tasks[0]], reduced)
        return least


class Enumerating(Bounding):
    def enumerate(self, subproblem):
        return (tasks for tasks, cost in self.allowed(subproblem).items() if cost < subproblem.threshold)


class Given(plugin.PricedProblem):
    """Its instance is its master problem."""

    def master_problem(self, instance, config):
        return instance


def start_of(problem, **proof):
    config = plugin.PartitionConfig.model_construct(proof=ProofSettings(**proof))
    return Given().start(problem, config, Budget())


def solutions(tables, left=frozenset(range(TASKS))):
    if not left:
        yield ()
    for name, table in tables.items() if left else ():
        for tasks in table:
            if min(left) in tasks and left.issuperset(tasks):
                yield from (((name, tasks), *rest) for rest in solutions(tables, left.difference(tasks)))


def activity(row, solution):
    by_type = Counter(row.per_column) if isinstance(row.per_column, dict) else None
    return sum(
        (row.per_column if by_type is None else by_type[name])
        + sum(row.per_task[task] for task in tasks if row.per_task)
        for name, tasks in solution
    )


def random_side_row(rng, names):
    name, count = str(rng.choice(names)), int(rng.integers(0, 6))
    weights = rng.integers(-2, 3, TASKS).tolist()
    share = {other: (other == name) - 0.3 for other in names}
    rows = [
        plugin.SideRow("count", count + 1, count + 1),
        plugin.SideRow("range", count, count + 1),
        plugin.SideRow("of a type", count // 2, count // 2, {name: 1}),
        plugin.SideRow("least share", lower=0, per_column=share),
        plugin.SideRow("most share", upper=0, per_column=share),
        plugin.SideRow("budget", upper=sum(weights) + 2 * count, per_column={name: 2.5}, per_task=weights),
        plugin.SideRow("parity", sum(weights) + count, sum(weights) + count, {name: 2}, weights),
    ]
    return rows[rng.integers(len(rows))]


def random_problem(seed, pricer):
    """The tasks of its columns come in any order."""
    rng = np.random.default_rng(seed)
    paths = [(task,) for task in range(TASKS)]
    paths += [tuple(rng.permutation(TASKS)[: rng.integers(2, 4)].tolist()) for _ in range(22)]
    tables = {
        name: {path: int(rng.integers(20, DEAREST + 1)) for path in paths if rng.random() < 0.7}
        for name in ["early", "late", "split"][: 1 + seed % 3]
    }
    return problem_of(tables, [random_side_row(rng, list(tables)) for _ in range(rng.integers(1, 3))], pricer)


def quota_problem(seed, pricer):
    """Only types are to be chosen, and the LP takes 2.5 of the cheap one. Every sixth must take just that."""
    rng = np.random.default_rng(seed)
    tables = {
        name: {(task,): int(rng.integers(least, least + 20)) for task in range(TASKS)}
        for name, least in (("cheap", 0), ("dear", 20))
    }
    return problem_of(tables, [plugin.SideRow("quota", 5 if seed % 6 == 0 else 0, 5, {"cheap": 2})], pricer)


def problem_of(tables, rows, pricer):
    """A master problem, and the cost of each of its solutions."""
    costs = {
        frozenset(solution): sum(tables[name][tasks] for name, tasks in solution)
        for solution in solutions(tables)
        if all(row.lower - 1e-9 <= activity(row, solution) <= row.upper + 1e-9 for row in rows)
    }
    pricers = {name: pricer(table) for name, table in tables.items()}
    return plugin.MasterProblem(TASKS, pricers, DEAREST, rows, 1), costs


def prove(seed, pricer, make=random_problem, **proof):
    """Check every claim of branch and price on its way. Return whether there is a solution."""
    (problem, costs), rng = make(seed, pricer), np.random.default_rng(seed)
    state, optimum = start_of(problem, **proof), min(costs.values(), default=math.inf)
    tree = branching.partition_tree(state.without(range(len(state))), Budget())
    for _ in range(2000):
        if tree.is_over or state.is_impossible:
            break
        tree.step(rng)
        state.run.raise_bound(tree.bound)
        assert (tree.bound or 0) <= optimum, seed
    state.run.raise_bound(tree.bound)
    assert state.is_impossible == (not costs), seed
    assert bool(tree.incumbent.penalty) == (not costs), seed
    if costs:
        assert costs[frozenset(tree.incumbent.solution())] == optimum, seed
        assert tree.incumbent.objective() == tree.bound == optimum, seed
    return bool(costs)


@pytest.mark.parametrize("proof", [{}, {"mip": 0}])
def test_enumeration_proves_the_optimum_or_that_there_is_none(proof):
    assert {prove(seed, Enumerating, **proof) for seed in range(10)} == {True, False}


@pytest.mark.parametrize(
    ("pricer", "proof", "expected"),
    [
        (Bounding, {"heuristic": "integer_master", "branch_on_count": False}, {"follow_ons"}),
        (Bounding, {"make": quota_problem, "heuristic": "none", "branch_on_count": False}, {"barred"}),
        (Enumerating, {"pool": 0, "heuristic": "none"}, {"side", "follow_ons"}),
    ],
)
def test_branching_proves_the_optimum_or_that_there_is_none(pricer, proof, expected, monkeypatch):
    decisions, candidates = set(), branching.PartitionBranching.candidates

    def watched(self, master):
        families, parent = candidates(self, master), master.formulation
        for child, _ in families:
            decisions.update(
                key for key in ("side", "follow_ons", "barred") if vars(child)[key] is not vars(parent)[key]
            )
        return families

    monkeypatch.setattr(branching.PartitionBranching, "candidates", watched)
    # Seed 19 has no solution and a deep tree, which takes long with an integer master at every node.
    seeds = range(23, 26) if "make" in proof else range(19 if pricer is Enumerating else 20, cases(30))
    assert {prove(seed, pricer, **proof) for seed in seeds} == {True, False}
    assert decisions >= expected


def test_without_bound_nothing_is_proved_and_only_true_solutions_count_as_feasible():
    solvable = solved = 0
    for seed in range(10):
        (problem, costs), rng = random_problem(seed, Heuristic), np.random.default_rng(seed)
        state = root_dive(start_of(problem), rng, rounds=10)
        assert branching.partition_tree(state.without(range(len(state))), Budget()) is None
        for repair in (dive, highs) * 2:
            state = repair(state.without(rng.permutation(len(state))[:4]), rng)
            expected = None if state.penalty else state.objective()
            assert costs.get(frozenset(state.solution())) == expected, seed
        assert state.lower_bound is None
        assert not state.is_impossible
        solvable, solved = solvable + bool(costs), solved + (not state.penalty)
    assert solved >= 0.8 * solvable > 0


TABLE = {(0,): 4, (1,): 4, (2,): 4, (0, 1): 5, (1, 2): 5, (2, 0): 5}


def refusal(problem):
    with pytest.raises(InputError) as error:  # noqa: PT012
        state, rng = start_of(problem), np.random.default_rng(0)
        tree = branching.partition_tree(state.without(range(len(state))), Budget())
        while not tree.is_over:
            tree.step(rng)
    return str(error.value)


@pytest.mark.parametrize(
    ("member", "answer", "expected"),
    [
        ("price", None, "lists of distinct tasks from 0 to 2"),
        ("price", [0, 1], "lists of distinct tasks from 0 to 2"),
        ("price", [[3]], "lists of distinct tasks from 0 to 2"),
        ("price", [[-1]], "lists of distinct tasks from 0 to 2"),
        ("price", [[0, 0]], "lists of distinct tasks from 0 to 2"),
        ("price", [[0.5]], "lists of distinct tasks from 0 to 2"),
        ("price", [[]], "lists of distinct tasks from 0 to 2"),
        ("price", [[1, 0]], "only columns of finite cost"),
        ("cost", None, "a number from 0 to dearest (10)"),
        ("cost", -1, "a number from 0 to dearest (10)"),
        ("cost", 11, "a number from 0 to dearest (10)"),
        ("cost", math.nan, "a number from 0 to dearest (10)"),
        ("cost", np.ones(2), "a number from 0 to dearest (10)"),
        ("cost", 1.5, "a multiple of granularity (1)"),
        ("bound", None, "3 numbers, one for each task"),
        ("bound", 0, "3 numbers, one for each task"),
        ("bound", [0, 0], "3 numbers, one for each task"),
        ("bound", [0, [0, 0], 0], "3 numbers, one for each task"),
        ("bound", [0, 0, math.nan], "3 numbers, one for each task"),
        ("bound", [1e9] * 3, "the reduced cost of ["),
        ("enumerate", None, "lists of tasks"),
        ("enumerate", [[7]], "lists of distinct tasks from 0 to 2"),
        ("enumerate", [3], "lists of distinct tasks from 0 to 2"),
        ("enumerate", [[1, 0]], "only columns of finite cost"),
    ],
)
def test_a_faulty_answer_of_a_pricer_names_the_method_and_what_it_must_give(member, answer, expected):
    pricer = type("Faulty", (Enumerating,), {member: lambda *arguments: answer})(TABLE)
    message = refusal(plugin.MasterProblem(3, {"duty": pricer}, 10, granularity=1))
    assert message.startswith(f"Faulty.{member}: it gave ")
    assert expected in message


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"tasks": 0}, "tasks: give from 1"),
        ({"tasks": [0, 1]}, "tasks: give from 1"),
        ({"pricers": {}}, "pricers: give a dict"),
        ({"pricers": [Bounding(TABLE)]}, "pricers: give a dict"),
        ({"pricers": {"duty": object()}}, "pricer 'duty': it lacks the method cost(tasks)"),
        ({"pricers": {"duty": type("Half", (), {"cost": len})()}}, "lacks the method price(subproblem, rng)"),
        ({"dearest": math.inf}, "dearest: give from 0"),
        ({"granularity": -1}, "granularity: give from 0"),
        ({"side_rows": [("crews", 1, 2)]}, "Give a list of SideRow"),
        ({"side_rows": plugin.SideRow("crews")}, "Give a list of SideRow"),
        ({"side_rows": None}, "Give a list of SideRow"),
        ({"side_rows": [plugin.SideRow("crews", 2, 1)]}, "side row 'crews': give numbers for lower"),
        ({"side_rows": [plugin.SideRow("crews", None)]}, "side row 'crews': give numbers for lower"),
        ({"side_rows": [plugin.SideRow("crews", math.inf)]}, "infinite limit"),
        ({"side_rows": [plugin.SideRow("crews", per_task=[1])]}, "give per_task 3 numbers"),
        ({"side_rows": [plugin.SideRow("crews", per_task=1)]}, "give per_task 3 numbers"),
        ({"side_rows": [plugin.SideRow("crews", per_task=[1, 1, math.nan])]}, "give per_task 3 numbers"),
        ({"side_rows": [plugin.SideRow("crews", per_column=[1])]}, "give per_column a number"),
        ({"side_rows": [plugin.SideRow("crews", per_column={"dutty": 1})]}, "Did you mean 'duty'?"),
    ],
)
def test_a_faulty_master_problem_names_the_field_and_the_mend(fields, expected):
    message = refusal(plugin.MasterProblem(3, {"duty": Bounding(TABLE)}, 10, (), 1)._replace(**fields))
    assert message.startswith("Given.master_problem, ")
    assert expected in message


def test_anything_but_a_master_problem_is_refused():
    assert "It must give a MasterProblem" in refusal(None)
