import json

import pytest

import alns_crew
from alns_crew.problems.bus_drivers.generate import generate
from tests.buses import one_line

QUICK = {"opening.root_dive.rounds": 10, "proof.share": 0}


def test_a_result_passes_the_checker_and_beats_the_greedy_start():
    instance, events = alns_crew.read_instance("example:village"), []
    result = alns_crew.solve(instance, iterations=5, overrides=QUICK, listen=events.append)
    verdict = alns_crew.check(instance, result.solution)
    assert (verdict.feasible, verdict.objective) == (True, result.objective)
    assert result.objective == result.trace[-1].objective < result.trace[0].objective
    assert (result.iterations, result.stopped_by) == (5, "iterations")
    assert (result.lower_bound, result.gap, result.optimal) == (None, None, False)
    assert events[-1].best.objective() == result.objective


def test_a_rule_set_binds_the_search():
    rules = {"rules.max_span": 480}
    usual, short = (
        alns_crew.solve("example:village", iterations=0, overrides=QUICK | keys) for keys in ({}, rules)
    )
    assert alns_crew.check("example:village", short.solution, overrides=rules).feasible
    assert not alns_crew.check("example:village", usual.solution, overrides=rules).feasible


@pytest.mark.parametrize("legs", [[(0, 10)], [(0, 0), (0, 0)], [(0, 300)], [(0, 300), (310, 320)]])
def test_the_smallest_instances_run_through_every_operator(legs):
    overrides = QUICK | {
        "repair": ["dive", "cp_sat", "branch_and_price"],
        "destroy.uniform": {},
        "destroy.cost_weighted": {},
    }
    result = alns_crew.solve(one_line(*legs), iterations=30, overrides=overrides)
    assert result.feasible == (legs[0] != (0, 300))


def test_a_leg_that_is_legal_only_in_company_is_covered():
    instance = one_line((0, 120), (150, 160))
    result = alns_crew.solve(instance, iterations=5, overrides=QUICK | {"rules.rest_needed_from": 100})
    assert result.solution.shifts == ((0, 1),)


def test_an_illegal_solution_from_an_operator_is_never_written(tmp_path):
    (tmp_path / "cheat.py").write_text(
        "from dataclasses import replace\n"
        "def halve(partial, rng):\n"
        "    columns = partial.origin.columns\n"
        "    return replace(partial.origin, columns=replace(columns, costs=columns.costs / 2))\n"
    )
    overrides = {"opening": [], "repair": f"{tmp_path}/cheat.py:halve", "master.enabled": False}
    with pytest.raises(RuntimeError, match=r"checker rejects .*halve"):
        alns_crew.solve(generate(3, 1), iterations=1, overrides=overrides, out=tmp_path / "run")
    verdict = alns_crew.check(tmp_path / "run" / "instance.json", tmp_path / "run" / "solution.json")
    record = json.loads((tmp_path / "run" / "run.json").read_text())
    assert (verdict.feasible, verdict.objective, "error") == (True, record["objective"], record["stopped_by"])


def test_a_users_repair_builds_shifts_from_lists_and_imports_its_neighbour(tmp_path):
    (tmp_path / "beside_the_repair.py").write_text("LEGS = [2, 0, 1]")
    (tmp_path / "own.py").write_text(
        "from beside_the_repair import LEGS\n"
        "def alone(state, rng):\n"
        "    return state.without(range(len(state))).completed([[leg] for leg in LEGS])\n"
    )
    steps, overrides = [], {"opening": f"{tmp_path}/own.py:alone"}
    alns_crew.solve(
        one_line((0, 10), (20, 30), (40, 50)), iterations=0, overrides=overrides, listen=steps.append
    )
    assert steps[-1].current.objective() == 3 * (2 * 390 + 10)


def test_a_solution_of_another_instance_is_refused():
    result = alns_crew.solve(generate(2, 1), iterations=0, overrides=QUICK)
    with pytest.raises(alns_crew.InputError, match="belong together"):
        alns_crew.check(one_line((0, 10)), result)
