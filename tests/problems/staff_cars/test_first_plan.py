from pathlib import Path

import numpy as np
import pytest
from alns_crew.operators.staff_cars import repair
from click.testing import CliRunner

import alns_crew
from alns_crew.cli import main
from alns_crew.colgen import diving
from alns_crew.problems.staff_cars.state import Plan

FEEDS = Path(__file__).parents[4] / "shared/data/gtfs"


@pytest.mark.skipif(not FEEDS.is_dir(), reason="the public feeds are absent")
@pytest.mark.parametrize("feed", ["weho_us", "bullrunner_us"])  # The second needs cars, and a shared one.
def test_a_city_feed_has_a_valid_plan_before_any_search(tmp_path, feed):
    day = tmp_path / "day.json"
    CliRunner().invoke(main, ["import-gtfs", f"{FEEDS / feed}.zip", "--problem=staff-cars", f"--out={day}"])
    result = alns_crew.solve(day, iterations=0, overrides={"opening": []})
    assert alns_crew.check(day, result.solution).feasible


def test_a_dive_that_runs_out_of_time_is_completed(monkeypatch):
    dive, mended, seen = diving.dive, repair._mended, []

    def cut_short(master, rule, rng):
        assert master.budget.expired()
        found = dive(master, rule, rng)
        return found._replace(solution=found.solution.take(np.arange(2)))

    def watched(plan: Plan, rng):
        seen.append(plan)
        return mended(plan, rng)

    monkeypatch.setattr(repair, "DIVE_SHARE", 0)
    monkeypatch.setattr(diving, "dive", cut_short)
    monkeypatch.setattr(repair, "_mended", watched)
    overrides = {"duties.listed": 1, "rules.cars": 50, "opening.root_dive.rounds": 1}
    alns_crew.solve("example:country", time_limit=600, iterations=0, threads=1, overrides=overrides)
    assert [plan.is_feasible for plan in seen] == [True]
