"""Solve generated weeks of duties, and give a compact CP-SAT model the same time limit.

Each pair of runs is added to results/rosters.csv.
"""

from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import click
from ortools.sat.python import cp_model
from runs import commit, generated, keep, run, table

import alns_crew
from alns_crew.problems.rosters.model import DAYS, Instance, Solution, Week
from alns_crew.problems.rosters.rules import Rules

CANDIDATES = 160  # drivers for each duty in the compact model. Up to 500 duties, that is all of them.
TENTHS = 10  # CP-SAT needs whole costs.


class Case(NamedTuple):
    duties: int
    seconds: int
    keys: tuple[str, ...] = ()  # of the generator. The compact model has neither depots nor named drivers.


CASES = {
    "500": Case(500, 30),
    "500-short": Case(500, 30, ("lengths=short",)),
    "500-long": Case(500, 30, ("lengths=long",)),
    "500-named": Case(500, 30, ("named=true", "depots=2")),
    "3000": Case(3000, 180),
    "3000-named": Case(3000, 180, ("named=true", "depots=3")),
}


class CompactModel:
    """A Boolean for each duty and driver, under the default rules, with a greedy roster as a complete hint.

    Rest and pay are stated on each driver's sums, so the model needs no constraint for a pair of duties.
    """

    def __init__(self, instance: Instance, greedy: Solution) -> None:
        self.instance, self.model, self.rules = instance, cp_model.CpModel(), Rules()
        duties = instance.duties
        starts = [sum(duties[at].start for at in week.duties) / len(week.duties) for week in greedy.weeks]
        hinted = {duty: driver for driver, week in enumerate(greedy.weeks) for duty in week.duties}
        self.takes: list[dict[int, Any]] = [{} for _ in starts]  # by driver and duty
        for number, duty in enumerate(duties):
            distances = [
                (at != hinted[number], abs(start - duty.start), at) for at, start in enumerate(starts)
            ]
            drivers = [driver for _, _, driver in sorted(distances)[:CANDIDATES]]
            for driver in drivers:
                self.takes[driver][number] = self._variable(1, driver == hinted[number])
            self.model.add_exactly_one(self.takes[driver][number] for driver in drivers)
        self.model.minimize(sum(map(self._week, self.takes, greedy.weeks)))

    def _variable(self, most: int, hint: int) -> Any:
        variable = self.model.new_int_var(0, most, "")
        self.model.add_hint(variable, int(hint))
        return variable

    def _week(self, takes: dict[int, Any], hint: Week) -> Any:
        """State one driver's rules, and return the cost."""
        model, duties, terms = self.model, self.instance.duties, self.rules.contracts["full-time"]
        hinted, horizon = {duties[at].day: duties[at] for at in hint.duties}, max(duty.end for duty in duties)
        by_day = defaultdict(list)
        for number in takes:
            by_day[duties[number].day].append(number)

        def total(field: str, day: int, most: int) -> Any:
            variable = self._variable(most, getattr(hinted.get(day), field, 0))
            model.add(variable == sum(getattr(duties[at], field) * takes[at] for at in by_day[day]))
            return variable

        works, is_used = [self._variable(1, day in hinted) for day in range(DAYS)], self._variable(1, True)
        start, end, paid = (
            [total(name, day, horizon) for day in range(DAYS)] for name in ("start", "end", "paid")
        )
        hinted_starts, hinted_paid = (
            [one.start for one in hinted.values()],
            sum(one.paid for one in hinted.values()),
        )
        earliest = self._variable(horizon, min(hinted_starts))
        spread = self._variable(horizon, max(hinted_starts) - min(hinted_starts))
        breaks = [self._variable(1, not {day, (day + 1) % DAYS} & hinted.keys()) for day in range(DAYS)]
        model.add_bool_or(breaks)
        for day in range(DAYS):
            model.add_exactly_one([~works[day], *(takes[at] for at in by_day[day])])
            model.add_implication(works[day], is_used)
            model.add_bool_and([~works[day], ~works[(day + 1) % DAYS]]).only_enforce_if(breaks[day])
            model.add(start[day] >= earliest).only_enforce_if(works[day])
            model.add(start[day] <= earliest + spread)
            if day:
                model.add(1440 + start[day] - end[day - 1] >= self.rules.min_rest).only_enforce_if(works[day])
        model.add(sum(works) <= terms.max_duties * is_used)
        pay = self._variable(terms.max_paid, max(hinted_paid, terms.guarantee))
        overtime = self._variable(terms.max_paid, max(hinted_paid - terms.overtime_from, 0))
        model.add(pay >= sum(paid))
        model.add(pay >= terms.guarantee * is_used)
        model.add(overtime >= sum(paid) - terms.overtime_from)
        premium, steadiness = (
            round(TENTHS * one) for one in (terms.overtime_premium, self.rules.costs.start_spread)
        )
        return TENTHS * pay + premium * overtime + steadiness * spread

    def solved(self, seconds: float) -> Solution | None:
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = seconds
        solver.parameters.num_workers = 2
        # With its default settings it is still in presolve when the time is up. These did best.
        solver.parameters.use_lns_only, solver.parameters.cp_model_presolve = True, False
        solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
        if solver.solve(self.model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return None
        chosen = (tuple(duty for duty, taken in takes.items() if solver.value(taken)) for takes in self.takes)
        return Solution(
            tuple(Week(f"Driver {at}", "full-time", one) for at, one in enumerate(chosen, 1) if one)
        )


def compact_cost(path: Path, seconds: int) -> float:
    """Building the model is not counted. If CP-SAT finds nothing, its hint stands."""
    instance = alns_crew.read_instance(path)
    assert isinstance(instance, Instance)
    greedy = alns_crew.solve(instance, overrides={"opening": []}, iterations=0).solution
    verdict = alns_crew.check(instance, CompactModel(instance, greedy).solved(seconds) or greedy)
    if not verdict.feasible:
        raise click.ClickException(f"CP-SAT's roster does not pass the checker: {verdict.violations[0]}")
    return verdict.objective


def measured(name: str, seed: int, scratch: Path, compact: bool) -> dict[str, object]:
    case = CASES[name]
    instance = generated("rosters", case.duties, seed, scratch, *case.keys)
    outcome = run(instance, scratch, f"--time-limit={case.seconds}")
    has_compact = compact and "named=true" not in case.keys
    return {
        "case": name,
        "seed": seed,
        "cost": outcome.cost,
        "bound": outcome.lower_bound,
        "gap": round(outcome.proved_gap, 2),
        "seconds": outcome.seconds,
        "megabytes": outcome.megabytes,
        "cp_sat_cost": compact_cost(instance, case.seconds) if has_compact else "",
        "cp_sat_seconds": case.seconds if has_compact else "",
    }


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(CASES)))
@click.option("--seeds", type=click.IntRange(1), default=1, help="Instances of each case.")
@click.option("--compact/--no-compact", default=True, help="Whether to run CP-SAT too.")
def main(names: tuple[str, ...], seeds: int, compact: bool) -> None:
    rows = []
    for name in names or CASES:
        for seed in range(1, seeds + 1):
            with TemporaryDirectory() as scratch:
                rows.append(measured(name, seed, Path(scratch), compact))
            keep("rosters", {"commit": commit()} | rows[-1])
    table(list(rows[0]), [list(map(str, row.values())) for row in rows])


if __name__ == "__main__":
    main()
