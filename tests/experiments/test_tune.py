from statistics import mean

import pytest

import alns_crew
from tests.sweeps import command, rows, stamps, write

WEEKS = [{"generate": "dial-a-ride", "sizes": 14, "seeds": [1, 2, 3]}]
RANGES = {"repair.walk.moves": {"low": 30, "high": 3000, "log": True}, "size.start": [4, 8, 500]}
BASE = {"name": "hasty", "repair": {"walk": {"moves": 1}}}


def tuning(tmp_path, out="out", trials=4, **keys):
    tune = {"ranges": RANGES, "trials": trials, "batch": 2} | keys.pop("tune", {})
    path = write(tmp_path, **{"instances": WEEKS, "configs": [BASE], "set": ..., "tune": tune} | keys)
    return command("tune", path, "--out", tmp_path / out, "--jobs", 1)


def test_tuning_goes_on_where_it_stopped_and_gives_a_config_that_wins_the_test(tmp_path):
    out = tmp_path / "out"
    assert tuning(tmp_path).exit_code == 0
    before, first = stamps(out), rows(out, "trials.csv")
    result = tuning(tmp_path, trials=8)
    trials = rows(out, "trials.csv")
    assert (before.items() <= stamps(out).items(), trials[:5], len(trials)) == (True, first, 9)
    assert all((row["score"] == "") == (row["size.start"] == "500") for row in trials)
    assert "It wins the test" in result.stdout

    base, tuned = rows(out)
    assert (base["instance"], base["config"], tuned["config"]) == ("dial-a-ride_14_3", "base", "tuned")
    assert not list(out.glob("runs/dial-a-ride_14_3/trial*"))
    [instance] = out.glob("instances/dial-a-ride_14_3*")
    assert alns_crew.Config.load("dial-a-ride", out / "tuned.yaml").stop.time_limit == 60
    assert alns_crew.solve(instance, out / "tuned.yaml", iterations=2, threads=1).objective == float(
        tuned["objective"]
    )

    best = min((row for row in trials if row["score"]), key=lambda row: float(row["score"]))
    costs = [
        [
            alns_crew.solve(file, config, overrides=keys, iterations=2, threads=1).objective
            for file in out.glob("instances/*_14_[12]-*")
        ]
        for config, keys in ((out / "tuned.yaml", {}), ("default", {"repair.walk.moves": 1}))
    ]
    assert float(best["score"]) == pytest.approx(
        mean((a - b) / max(a, b) for a, b in zip(*costs, strict=True))
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"tune": {"test": WEEKS}}, "tune.test: 'dial-a-ride_14_1' is the training instance"),
        ({"tune": {"ranges": {}}}, "tune.ranges: name a key to tune"),
        ({"tune": {"ranges": {"size.start": {"low": 5, "high": 2}}}}, "size.start.low: 5 is not below high"),
        ({"tune": {"ranges": {"size.spread": {"low": 0.5, "high": 2}}}}, "size.spread: 2 will not do"),
        ({"tune": {"ranges": {"size.strat": [1, 2]}}}, "Did you mean 'start'"),
        ({"tune": {"ranges": {"rules.speed": [1, 2]}}}, "a rule changes the problem"),
        ({"instances": [WEEKS[0] | {"seeds": 1}]}, "none can be kept for the test"),
        ({"configs": ["default", "paper"]}, "tuning starts from one config"),
        ({"grid": {"size.step": [1]}}, "tuning has no grid"),
    ],
)
def test_a_fault_is_named_before_any_run(tmp_path, keys, message):
    result = tuning(tmp_path, **keys)
    assert (result.exit_code, (tmp_path / "out").exists()) == (2, False)
    assert message in result.stderr
