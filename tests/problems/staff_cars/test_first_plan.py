from pathlib import Path

import pytest
from click.testing import CliRunner

import alns_crew
from alns_crew.cli import main

FEEDS = Path(__file__).parents[4] / "shared/data/gtfs"


@pytest.mark.skipif(not FEEDS.is_dir(), reason="the public feeds are absent")
@pytest.mark.parametrize("feed", ["weho_us", "bullrunner_us"])  # The second needs cars, and a shared one.
def test_a_city_feed_has_a_valid_plan_before_any_search(tmp_path, feed):
    day = tmp_path / "day.json"
    CliRunner().invoke(main, ["import-gtfs", f"{FEEDS / feed}.zip", "--problem=staff-cars", f"--out={day}"])
    result = alns_crew.solve(day, iterations=0, overrides={"opening": []})
    assert alns_crew.check(day, result.solution).feasible
