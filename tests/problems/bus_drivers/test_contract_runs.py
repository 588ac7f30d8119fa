"""Runs under a contract: what they say, how they go on from a start, and the planner's function."""

from dataclasses import replace

import pytest
from click.testing import CliRunner

from alns_crew import check, solve
from alns_crew.cli import main
from alns_crew.engine.instances import instance_text
from alns_crew.experiments.cases import read_cases
from alns_crew.experiments.design import read_design
from alns_crew.experiments.plan import plan
from alns_crew.files.errors import InputError
from alns_crew.problems.bus_drivers.model import Solution
from tests.depot_days import at_the_yard, config_of, day

GUARANTEE = "pay: {time: {of: spread, at_least: 5:00}}"
MORNING = at_the_yard("6:00-7:00", "7:00-8:00", "8:00-9:00")


def solved(instance, config, **options):
    return solve(instance, config, iterations=3, threads=1, **options)


def command(folder, instance, contract):
    (folder / "day.json").write_text(instance_text(instance))
    (folder / "ours.yaml").write_text(f"contract:\n  {GUARANTEE}\n  {contract}\n")
    files = [folder / "day.json", "--config", folder / "ours.yaml", "--out", folder / "run"]
    return CliRunner().invoke(main, ["solve", *map(str, files), "--iterations", "3", "--threads", "1"])


def test_a_leg_that_fits_no_duty_is_left_out_by_the_name_of_the_rule():
    result = solved(
        at_the_yard("6:00-7:00", "8:00-13:00"), config_of("limits: {wheel: {of: driving, max: 4:00}}")
    )
    assert [(one.rule, one.excess) for one in result.violations] == [("wheel", 60)]
    assert "It is proved that no legal duty can hold 1 leg: leg 1 (tour 1, 08:00 to 13:00)." in result.notes


def test_a_contract_that_fits_no_leg_is_refused_with_the_line_of_the_rule(tmp_path):
    run = command(tmp_path, MORNING, "limits: {short day: {of: spread, max: 30}}")
    assert run.exit_code == 2
    assert "ours.yaml, line 3, contract.limits.short day: no leg fits into any legal duty" in run.output


def test_a_quota_that_cannot_be_met_is_named_with_the_nearest_plan(tmp_path):
    run = command(tmp_path, MORNING, "quotas: {drivers: {min: 5}}")
    assert run.exit_code == 1
    assert "Missed quota 'drivers': it asks for at least 5, and the plan has 3 of 3" in run.output
    assert "The nearest plan found misses 1 quota: cost 900" in run.output
    assert "Left out" not in run.output


def test_a_run_says_which_depot_it_assumes_and_why_it_has_no_bound():
    instance = replace(
        day("1 Cross 6:00 Mill 7:00", "1 Mill 7:00 Mill 8:00", depots=()), positions=("A", "B", "C")
    )
    result = solved(instance, config_of("", **{"proof.rows": 1}))
    assert sum("the busiest terminal, 'C'" in note for note in result.notes) == 1
    assert any("2 legs are more than proof.rows (1)" in note for note in result.notes)


def test_a_run_from_a_start_says_what_it_saves():
    result = solved(MORNING, config_of(GUARANTEE), start=Solution(((0,), (1,), (2,))))
    saved = {"saved cost": 600, "saved duties": 2, "saved paid hours": 0, "unchanged duties": 0, "changes": 2}
    assert saved.items() <= result.figures.items()
    assert result.notes[-1].startswith("This plan costs 600 (66.7%) less than the start: 300 against 900.")


def test_a_start_that_breaks_a_rule_is_costed_as_it_stands():
    config = config_of(f"{GUARANTEE}\nlimits: {{driving: {{max: 2:00}}}}")
    result = solved(MORNING, config, start=Solution(((0, 1, 2),), ("E1",)))
    assert (result.feasible, result.figures["saved cost"], result.solution.names[0]) == (True, -300, "E1")
    assert result.notes[-1].endswith("the start breaks rules in 1 of its duties.")


@pytest.mark.parametrize(("price", "cost", "changes"), [(100, 500, 2), (301, 900, 0)])
def test_a_change_is_made_only_if_it_saves_more_than_its_price(price, cost, changes):
    config = config_of(GUARANTEE, **{"rules.costs.change": price})
    result = solved(MORNING, config, start=Solution(((0,), (1,), (2,))))
    assert (result.objective, result.figures["changes"]) == (cost, changes)


TWO_DEPOTS = replace(MORNING, depots=(0, 2))
TYPES = "types: {plain: {}, dear: {pay: {bonus: {amount: 7}}}}"


@pytest.mark.parametrize("quotas", ["", "quotas: {mill: {depots: Mill, max: 1}}"])
def test_a_pinned_duty_keeps_its_dearer_type_and_depot(quotas):
    start = Solution(((0,), (1, 2)), ("A", "B"), frozenset("A"), types=("dear", "dear"), depots=(2, 2))
    result = solved(TWO_DEPOTS, config_of(f"{TYPES}\n{quotas}"), start=start)
    found = result.solution
    assert (found.shifts[0], found.types[0], found.depots[0]) == ((0,), "dear", 2)
    assert (result.feasible, result.objective) == (True, (30 + 60 + 30 + 7) + 120)


def test_a_plan_that_is_pinned_whole_stays_as_it_is():
    result = solved(MORNING, config_of(""), start=Solution(((0, 1, 2),), ("A",), frozenset("A")))
    assert (result.objective, result.figures["unchanged duties"]) == (180, 1)


def test_a_pinned_duty_that_does_not_fit_its_type_is_refused():
    start = Solution(((0, 1, 2),), ("A",), frozenset("A"), types=("short",))
    with pytest.raises(InputError, match=r"duty A: it is pinned, but .* 60 more than the limit of 120"):
        solved(MORNING, config_of("types: {long: {}, short: {limits: {spread: {max: 120}}}}"), start=start)


def with_function(folder, body, contract=""):
    (folder / "ours.py").write_text(f"def rule(duty):\n    {body}\n")
    (folder / "ours.yaml").write_text(f"contract:\n  {GUARANTEE}\n  function: ours.py:rule\n  {contract}\n")
    return folder / "ours.yaml"


def test_a_function_forbids_and_prices_duties_and_its_run_can_be_checked_again(tmp_path):
    config = with_function(
        tmp_path, "return 'three legs' if len(duty.legs) > 2 else 0.25 * duty.legs[-1].task"
    )
    result = solved(MORNING, config, out=tmp_path / "run")
    assert (result.solution.shifts, result.objective) == (((0,), (1, 2)), 600.5)
    assert check(MORNING, tmp_path / "run", tmp_path / "run" / "run.json").objective == 600.5
    assert [str(one) for one in check(MORNING, Solution(((0, 1, 2),)), config).violations] == [
        "duty 1: function: three legs"
    ]


def test_a_sweep_has_new_runs_once_the_function_is_edited(tmp_path):
    (sweep := tmp_path / "sweep.yaml").write_text(
        "instances: [day.json]\nconfigs: [ours.yaml]\niterations: 1\n"
    )
    (tmp_path / "day.json").write_text(instance_text(MORNING))
    folders = []
    for body in ("return 1", "return 1", "return 2"):
        with_function(tmp_path, body)
        design = read_design(sweep)
        (run,) = plan(design, read_cases(design, design.instances, sweep, None), sweep)
        folders.append(run.folder)
    assert folders[0] == folders[1] != folders[2]


def test_a_function_sees_only_duties_that_keep_the_other_rules(tmp_path):
    config = with_function(tmp_path, "assert duty['driving'] <= 120", "limits: {driving: {max: 120}}")
    assert solved(MORNING, config, start=Solution(((0, 1, 2),))).objective == 600


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return -5", "returned -5. Return None to allow"),
        ("return [1]", r"returned \[1\]"),
        ("return float('nan')", "returned nan"),
        ("return duty['sprad']", "raised KeyError in line 2: the contract has no measure 'sprad'. Did you"),
    ],
)
def test_a_wrong_answer_of_the_function_is_bad_input(tmp_path, body, message):
    with pytest.raises(InputError, match=f"ours.py, rule: for the duty from .* it {message}"):
        solved(MORNING, with_function(tmp_path, body))
