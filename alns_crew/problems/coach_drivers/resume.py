"""From a solution to the plan that a search goes on from."""

from collections import defaultdict

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns
from alns_crew.engine.kernel import Ints
from alns_crew.problems.coach_drivers.check import check
from alns_crew.problems.coach_drivers.construction import further_duties
from alns_crew.problems.coach_drivers.model import Instance, Move, Solution
from alns_crew.problems.coach_drivers.pricing.network import Network
from alns_crew.problems.coach_drivers.pricing.region import Region
from alns_crew.problems.coach_drivers.rules import Rules
from alns_crew.problems.coach_drivers.state import Plan
from alns_crew.problems.dropped import dropped_notes

DIVE_SHARE = 0.25  # the largest share of a time limit for planning around the duties that are kept


def resumed(start: Plan, instance: Instance, solution: Solution, rules: Rules, rng: Generator) -> Plan:
    """Keep the legal duties that fit together, and add new ones for the legs that they leave open."""
    run = start.run
    kept, dropped = _kept(start.network, instance, solution, rules)
    run.notes += dropped_notes(dropped)
    if not len(kept):
        return start
    run.pool.add(kept, chosen=True)
    plan = start.with_columns(kept + further_duties(start.network, kept))
    if len(plan) == len(kept):
        return plan
    return plan.without(range(len(kept), len(plan))).dived(
        run.budget.part(DIVE_SHARE * run.budget.remaining()), rng
    )


def _kept(
    network: Network, instance: Instance, solution: Solution, rules: Rules
) -> tuple[Columns, list[str]]:
    """The duties to keep, and the names of the others, each with its reason.

    Where two duties disagree on a coach's times, the one that drives it stays, or else the first.
    """
    faults = [fault for fault in check(instance, solution, rules).violations if not fault.left_out]
    # A passenger's coach may yet get a driver.
    broken = {fault.where: fault.rule for fault in reversed(faults) if fault.rule != "passenger"}
    legs, duties, dropped = _legs(network, solution), {}, {}
    for place, duty in enumerate(solution.drivers):
        driven = [move._replace(activity="steer") for move in duty]
        if rule := broken.get(solution.driver(place)):
            dropped[place] = rule
        elif not all(move in legs for move in driven):
            dropped[place] = "timetable"
        elif any(move.activity == "steer" for move in duty):
            rides = [move.activity == "ride" for move in duty]
            duties[place] = _trimmed(network, 2 * np.array([legs[move] for move in driven]) + rides)
        elif duty:
            dropped[place] = "steers nothing"
    if faults or any(rule != "steers nothing" for rule in dropped.values()):
        region = Region(network, np.ones(len(network.rides), bool), Columns.of())
        stranded = {fault.where for fault in faults if fault.rule == "passenger"}
        for place, entries in sorted(duties.items(), key=lambda pair: solution.driver(pair[0]) in stranded):
            if not region.to_steer[entries[entries % 2 == 0] // 2].all() or region.take(entries) is None:
                dropped[place] = "clashes with another"
                del duties[place]
    names = [f"{solution.driver(place)} ({dropped[place]})" for place in sorted(dropped)]
    return Columns.ones(list(duties.values())), names


def _legs(network: Network, solution: Solution) -> dict[Move, int]:
    """The leg of each move that a coach can make. A ride in a circle may have several that look alike."""
    alike = defaultdict(list)
    starts = [move.start for duty in solution.drivers for move in duty]
    for leg in np.flatnonzero(np.isin(network.legs.start, starts)).tolist():
        alike[network.move(2 * leg)].append(leg)
    legs = {move: own[0] for move, own in alike.items()}
    for moves in solution.timetable.values():
        last = -1
        for move in filter(alike.__contains__, moves):
            last = legs[move] = next((leg for leg in alike[move] if leg > last), legs[move])
    return legs


def _trimmed(network: Network, duty: Ints) -> Ints:
    """Drop the riding before a duty's first driven leg and after its last."""
    pieces = network.legs.ride[duty // 2] if network.limits.whole_rides else duty
    needed = np.flatnonzero(np.isin(pieces, pieces[duty % 2 == 0]))
    return duty[needed[0] : needed[-1] + 1]
