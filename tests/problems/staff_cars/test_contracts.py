"""Staff cars under a contract: its meaning, pricing against enumeration, and the files."""

import csv
import io
import json
from dataclasses import replace

import numpy as np
import pytest

import alns_crew
from alns_crew import Config
from alns_crew.engine.budget import Budget
from alns_crew.files.errors import InputError
from alns_crew.problems.staff_cars.duties import Duties
from alns_crew.problems.staff_cars.model import Duty, Fleet, Run, Solution, Step, Stop, Timetable, Trip
from alns_crew.problems.staff_cars.pricing.contract import ContractPricer
from alns_crew.problems.staff_cars.state import Plan
from tests.edits import saved
from tests.staff_contracts import case, solvable_case

SEEDS = range(10)
# Bus 7 is driven from the Mill, stands there from 8:00 to 8:30, and ends its morning there. Bus 8 runs later.
DAY = Timetable(
    "Depot",
    Fleet(1, 4),
    (
        Trip("1", Run("Mill", 360, "Mill", 480), "7"),
        Trip("2", Run("Mill", 510, "Mill", 570), "7"),
        Trip("3", Run("Depot", 780, "Mill", 840), "8"),
        Trip("4", Run("Mill", 845, "Depot", 905), "8"),
    ),
    {"Depot": Stop(True, None), "Mill": Stop(False, 20)},
    {},
)
QUICK = {"rules.car_step": 10}


def measured(*steps):
    config = Config.load("staff-cars", "depot-eu")
    steps = [Step(*step.split(" ", 1)) for step in steps]
    return Duties(DAY, config.rules, config.contract).options(steps)[0]


def test_a_split_between_two_travels_is_one_rest_and_makes_two_pieces():
    judged = measured(
        *("car 05:40 to Mill", "drive 1", "drive 2", "car 09:30 from Mill"),
        *("car 13:45 to Mill", "drive 4"),
    )
    assert not judged.faults
    assert [judged.duty[of] for of in ("pieces", "number of splits", "splits", "travel")] == [2, 1, 235, 60]
    assert [judged.duty[of] for of in ("spread", "platform", "breaks")] == [580, 270, 235]
    assert judged.cost == 420 + 15 + 45


def test_a_ride_is_travel_and_begins_no_piece():
    duty = measured("ride 3", "drive 4").duty
    assert [duty[of] for of in ("pieces", "travel", "driving", "platform", "bus changes")] == [
        1,
        60,
        60,
        60,
        0,
    ]


def test_a_driver_attends_the_bus_before_taking_the_car():
    early, late = (
        measured("car 05:40 to Mill", "drive 1", f"car {time} from Mill") for time in ("08:15", "08:20")
    )
    assert [fault[:2] for fault in early.faults] == [("connection", 5)]
    assert (late.faults, late.duty["attending"]) == ([], 20)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_kernels_list_the_checkers_duties_at_its_costs(seed):
    instance, _, config, legal = case(seed)
    plan = Plan.empty(instance, config, Budget())
    model, listed = plan.model, plan.listed
    keys = [
        (model.elements.steps(duty), model.contract.categories[category].duty_type)
        for duty, category in zip(listed, listed.types, strict=True)
    ]
    assert len(keys) == len(legal)
    assert dict(zip(keys, listed.costs, strict=True)) == pytest.approx(
        {key: one.cost for key, one in legal.items()}, abs=1e-5
    )
    some = listed.take(np.arange(0, len(listed), len(listed) // 10 + 1))
    assert plan.columns_from(some).keys().tolist() == some.keys().tolist()


@pytest.mark.parametrize("seed", SEEDS)
def test_exact_pricing_finds_the_best_ratio_of_duals_to_cost(seed):
    instance, _, config, _ = case(seed)
    plan, rng = Plan.empty(instance, config, Budget()), np.random.default_rng(seed)
    listed, duals = plan.listed, rng.uniform(-100, 400, plan.model.elements.rows)
    ratio = ((listed.costs - listed.reduced_costs(duals)) / np.maximum(listed.costs, 1e-9)).max()
    bound, found = ContractPricer(plan.model.contract).bound(duals, 1000, Budget())
    assert found.among(listed).all()
    assert bound == pytest.approx(1000 / max(ratio, 1), rel=1e-3, abs=1e-3)
    assert bound <= 1000 / max(ratio, 1) + 1e-6


@pytest.mark.parametrize("seed", [3, 4])
def test_bounds_and_optima_agree_with_enumeration(seed):
    instance, keys, best = solvable_case(seed)
    priced = alns_crew.solve(instance, overrides=keys | {"duties.listed": 1}, iterations=12)
    assert (priced.lower_bound or 0) <= best + 1e-5
    assert not priced.feasible or priced.objective >= best - 1e-5
    listed = alns_crew.solve(instance, "exact", overrides=keys, iterations=200)
    assert (listed.objective, listed.optimal) == (pytest.approx(best), True)


def test_a_plan_reads_back_with_its_types_and_can_be_started_from(tmp_path):
    keys = QUICK | {"contract.quotas.straights.min": "50%", "contract.quotas.trippers.max": "50%"}
    result = alns_crew.solve(DAY, "depot-us", overrides=keys, iterations=5, out=tmp_path / "run")
    document = json.loads((tmp_path / "run" / "solution.json").read_text())
    assert (document["format_version"], sorted(document["types"])) == (2, ["straight", "tripper"])
    rows = list(csv.DictReader(io.StringIO((tmp_path / "run" / "schedule.csv").read_text("utf-8-sig"))))
    assert sum(float(row["pay"] or 0) for row in rows) == result.objective == 480 + 140
    for name in ("solution.json", "schedule.csv"):
        again = alns_crew.solve(
            DAY, "depot-us", overrides=keys | {"opening": []}, iterations=0, start=tmp_path / "run" / name
        )
        assert (again.solution, again.objective) == (result.solution, result.objective)

    retyped = saved(tmp_path, [row | {"type": row["type"] and "tripper"} for row in rows])
    verdict = alns_crew.check(DAY, retyped, "depot-us", overrides=keys)
    assert {violation.rule for violation in verdict.violations} == {"straights", "trippers"}


def test_a_quota_that_cannot_be_met_is_named_beside_a_plan_for_all_trips():
    keys = QUICK | {"contract.quotas.drivers.max": 1, "contract.limits.spread.max": "8:00"}
    result = alns_crew.solve(DAY, "depot-eu", overrides=keys, iterations=5)
    verdict = alns_crew.check(DAY, result, "depot-eu", overrides=keys)
    assert [(violation.rule, violation.excess) for violation in verdict.violations] == [("drivers", 1)]


def test_the_papers_search_covers_all_trips_with_a_sample_of_a_contracts_duties():
    keys = QUICK | {
        "contract": Config.load("staff-cars", "depot-eu").contract.model_dump(),
        "duties.listed": 1,
    }
    result = alns_crew.solve(DAY, "paper", overrides=keys, iterations=3)
    assert (result.feasible, result.lower_bound) == (True, None)


def test_a_duty_cannot_be_repeated_to_meet_a_quota():
    duty = Duty((Step("drive", "3"), Step("drive", "4")))
    afternoon, keys = replace(DAY, trips=DAY.trips[2:]), {"contract.quotas.drivers.min": 2}
    verdict = alns_crew.check(afternoon, Solution((duty, duty), ()), "depot-eu", overrides=keys)
    assert [violation.rule for violation in verdict.violations] == ["repeated"]


@pytest.mark.parametrize("listed", [1, 100_000])
def test_a_function_forbids_duties_and_adds_to_their_cost(tmp_path, listed):
    path = tmp_path / "ours.py"
    path.write_text("def rule(duty):\n    return 'no splits' if duty.rests('splits') else 7\n")
    keys = QUICK | {"contract.function": f"{path}:rule", "duties.listed": listed}
    result = alns_crew.solve(DAY, "depot-eu", overrides=keys, iterations=5)
    assert (result.feasible, result.objective) == (True, 2 * 427)


@pytest.mark.parametrize(
    ("instance", "keys", "words"),
    [
        ("example:duty-list", {}, "a duty list has its own costs"),
        (DAY, {"rules.max_spread": 700}, "state the rule under contract.limits.spread.max"),
        (DAY, {"contract.depots": "Mill"}, "staff cars have one depot"),
    ],
)
def test_what_a_contract_cannot_stand_beside_is_refused(instance, keys, words):
    with pytest.raises(InputError, match=words):
        alns_crew.solve(instance, "depot-eu", overrides=keys, iterations=1)
