"""Prices, sizes and times at the ends of their ranges."""

from threading import Event

import numpy as np
import pytest

import alns_crew
from alns_crew.colgen.cuts import Cuts
from alns_crew.colgen.partitioning.follow_ons import FollowOns
from alns_crew.colgen.partitioning.pricing import PricingRequest
from alns_crew.problems.bus_drivers import construction
from alns_crew.problems.bus_drivers.generate import generate
from alns_crew.problems.bus_drivers.io import solutions
from alns_crew.problems.bus_drivers.model import Solution
from alns_crew.problems.bus_drivers.pricing import cost_to_go
from alns_crew.problems.bus_drivers.pricing.heuristic import ShiftPricer
from alns_crew.problems.bus_drivers.pricing.network import Network
from alns_crew.problems.bus_drivers.rules import Rules
from tests.buses import one_line


@pytest.mark.parametrize("preset", ["default", "exact"])
@pytest.mark.parametrize(("legs", "price"), [(2, 13_000), (2, 1_000_000), (15, 1_000_000)])
def test_no_price_on_change_makes_it_better_to_leave_a_leg_out(preset, legs, price):
    instance = one_line(*((480 + 10 * leg, 490 + 10 * leg) for leg in range(legs)))
    start = Solution(tuple((leg,) for leg in range(legs)))
    keys = {"rules.max_shifts": 1, "rules.costs.change": price}
    result = alns_crew.solve(instance, preset, overrides=keys, start=start, iterations=50)
    assert (result.objective, result.optimal) == (2 * 390 + 10 * legs + price * (legs - 1), True)


def test_a_matrix_that_would_be_too_large_to_read_is_not_written(tmp_path, monkeypatch):
    monkeypatch.setattr(solutions, "MAX_MEGABYTES", 0)
    instance = one_line((480, 540))
    result = alns_crew.solve(instance, iterations=0, out=tmp_path)
    assert not (tmp_path / "matrix.csv").exists()
    assert any("matrix.csv" in note for note in result.notes)
    assert alns_crew.check(instance, tmp_path).feasible


@pytest.mark.parametrize("is_late", [False, True])
def test_a_start_that_is_built_in_batches_drives_every_leg(is_late, monkeypatch):
    monkeypatch.setattr(construction, "HASTY_BATCH" if is_late else "BATCH", 7)
    interrupt = Event()
    if is_late:
        interrupt.set()
    assert alns_crew.solve(generate(6, 1), "paper", iterations=0, interrupt=interrupt).feasible


def test_pricing_of_a_large_day_gives_up_within_a_round_when_the_time_is_up():
    instance, answers = generate(cost_to_go.LEGS_PER_TIME_CHECK // 8, 1), iter([False, True])
    count = len(instance.legs)
    pricer = ShiftPricer(Network.of(instance, Rules()), np.arange(count), lambda: next(answers))
    request = PricingRequest(np.full(count, 1000.0), Cuts.none(), FollowOns.none(count), 0.0)
    assert len(pricer(request, np.random.default_rng(0))) == 0
