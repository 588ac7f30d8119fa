"""Plan a week of public GTFS feeds with `alns-crew plan`, within the wall time that each is allowed.

FEEDS holds the feeds as NAME.zip. Each plan is added to results/week.csv.
"""

import json
import math
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic
from typing import NamedTuple

import click
from runs import COMMAND, commit, keep, peak_megabytes, table

import alns_crew
from alns_crew.engine.registry import find_problem

STAGES = {"blocks": "buses", "duties": "duties", "roster": "drivers"}  # and a figure of each


class Case(NamedTuple):
    depot: str  # a stop of the feed, or a position of our choosing
    week: str
    seconds: int


CASES = {
    "weho_us": Case("34.0853,-118.3840", "2022-01-10", 60),
    "cairns_au": Case("750432", "2014-06-02", 180),
    "kingston_ca": Case("1154", "2026-01-05", 600),
}


def measured(feed: Path, case: Case, out: Path) -> dict[str, object]:
    options = f"--week={case.week}", f"--depot={case.depot}", f"--time-limit={case.seconds}", f"--out={out}"
    command, began = (
        [*COMMAND, "plan", str(feed), *options, "--seed=1", "--threads=2", "--quiet"],
        monotonic(),
    )
    megabytes = peak_megabytes(subprocess.Popen(command, stdout=sys.stderr))
    seconds = monotonic() - began
    for record in (*out.glob("*/run.json"), *out.glob("blocks/*/run.json")):
        verdict = alns_crew.check(record.with_name("instance.json"), record.parent, record)
        if broken := [violation for violation in verdict.violations if not violation.left_out]:
            raise click.ClickException(f"{record.parent} does not pass the checker: {broken[0]}")

    plan = json.loads((out / "plan.json").read_text())
    figures, duties = plan["figures"], [day["duties"] for day in plan["days"].values()]
    yardstick = max(*duties, math.ceil(sum(duties) / 5))
    gaps = {stage: figures[name]["cost_gap"] for stage, name in STAGES.items()}
    return {
        "feed": feed.stem,
        "week": case.week,
        "limit": case.seconds,
        "seconds": round(seconds, 1),
        "megabytes": round(megabytes),
        **{name.replace(" ", "_"): figure["value"] for name, figure in figures.items()},
        "yardstick": yardstick,  # the busiest day's duties or a fifth of the week's, whichever is more
        "drivers_above": round(100 * (figures["drivers"]["value"] / yardstick - 1), 1),
        "least_buses": figures["buses"]["least"],
        "least_drivers": figures["drivers"]["least"],
        **{f"{stage}_gap": None if gap is None else round(100 * gap, 2) for stage, gap in gaps.items()},
        "left_out": len(plan["left_out"]),
    }


@click.command(help=__doc__)
@click.argument("feeds", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("names", nargs=-1, type=click.Choice(list(CASES)))
def main(feeds: Path, names: tuple[str, ...]) -> None:
    for problem, preset in (
        ("vehicle-blocks", "default"),
        ("bus-drivers", "depot-eu"),
        ("rosters", "default"),
    ):
        find_problem(problem).compile(alns_crew.Config.load(problem, preset))  # It is outside the limit.
    rows = []
    for name in names or CASES:
        with TemporaryDirectory() as scratch:
            rows.append(measured(feeds / f"{name}.zip", CASES[name], Path(scratch, "week")))
        keep("week", {"commit": commit()} | rows[-1])
    table(list(rows[0]), [list(map(str, row.values())) for row in rows])


if __name__ == "__main__":
    main()
