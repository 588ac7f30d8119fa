"""An agency's day under the preset `paratransit`: a large plan, and one new ride in a live plan.

python benchmarks/paratransit.py --out runs/paratransit
"""

import statistics
import time
from dataclasses import replace
from pathlib import Path

import click
from runs import generated, run, table

import alns_crew
from alns_crew.problems.dial_a_ride.model import Instance

NOW, NOTICE = 630, 60  # A new ride is booked at 10:30, for at least an hour later.
ANSWER_SECONDS = 1  # of search; the rest of the two seconds goes into matching, timing and checking


@click.command()
@click.option("--out", type=click.Path(path_type=Path), required=True, help="A folder for the runs.")
@click.option("--seeds", default=3, help="The number of days of each kind.")
@click.option("--rides", default=2000, help="The rides of a large day.")
@click.option("--live", default=500, help="The rides of a live plan.")
def main(out: Path, seeds: int, rides: int, live: int) -> None:
    days = range(1, seeds + 1)
    alns_crew.solve("example:week", iterations=1)  # so that no timed run has to compile
    large = "Seed", "Rides", "Left out", "All served after (s)", "Search and files (s)", "MB", "Vans", "Cost"
    table(large, [large_day(rides, seed, out) for seed in days])
    answers = "Seed", "Rides", "New rides taken", "Promises broken", "Median answer (s)", "Slowest (s)"
    table(answers, [live_day(live, seed, out) for seed in days])


def large_day(rides: int, seed: int, out: Path) -> list[str]:
    instance = generated("dial-a-ride", rides, seed, out, "paratransit=true")
    found = run(instance, out, "--config=paratransit", "--time-limit=15", partial=True)
    files = [path.stat().st_mtime for path in (found.folder / "instance.json", found.folder / "report.html")]
    vans = alns_crew.check(instance, found.folder, "paratransit").figures["vehicles"]
    served = "never" if found.first_feasible is None else f"{found.first_feasible:.1f}"
    figures = f"{files[1] - files[0]:.1f}", f"{found.megabytes:.0f}", str(vans), f"{found.cost:.0f}"
    return [str(seed), str(rides), str(found.left_out), served, *figures]


def live_day(rides: int, seed: int, out: Path, calls: int = 5) -> list[str]:
    """Each answer is timed from the call of `solve` to its checked result, with the kernels loaded."""
    day = alns_crew.read_instance(generated("dial-a-ride", rides + calls, seed, out, "paratransit=true"))
    assert isinstance(day, Instance)
    new = [one for one in day.requests if (one.ready or 0) >= NOW + NOTICE][:calls]
    booked = tuple(one for one in day.requests if one not in new)
    plan = alns_crew.solve(replace(day, requests=booked), "paratransit", time_limit=10)
    seconds, taken, broken = [], 0, 0
    for number, request in enumerate(new):
        booked, began = (*booked, request), time.perf_counter()
        plan = alns_crew.solve(
            replace(day, requests=booked),
            "paratransit",
            start=plan,
            now=NOW + number,
            time_limit=ANSWER_SECONDS,
        )
        seconds.append(time.perf_counter() - began)
        taken += all(one.request != request.id for one in plan.solution.left_out)
        broken += sum(one.reason == "promise" for one in plan.solution.left_out)
    times = f"{statistics.median(seconds):.2f}", f"{max(seconds):.2f}"
    return [str(seed), str(rides), f"{taken} of {len(new)}", str(broken), *times]


if __name__ == "__main__":
    main()
