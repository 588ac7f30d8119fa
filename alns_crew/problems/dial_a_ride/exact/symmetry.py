"""Symmetry breaking (4.3), only among vehicles that are alike on every day of the model."""

import math
from collections import defaultdict
from itertools import pairwise

from alns_crew.problems.dial_a_ride.exact.formulation import Formulation, Routes, Row


def break_symmetry(model: Formulation, routes: Routes) -> Routes:
    """Add the rows, and return the `routes` with their vehicles permuted so that they satisfy them."""
    fleet = model.net.fleet
    types = defaultdict(list)
    for vehicle in range(model.net.vehicles):
        types[tuple(day.graph.vehicle_type.get(vehicle) for day in model.days)].append(vehicle)
    vehicle_of = {node // 2: route % fleet for route, nodes in routes.items() for node in nodes}
    first_party: dict[int | None, float] = defaultdict(lambda: math.inf)
    for day in model.days:
        for at, ride in enumerate(day.graph.rides.tolist()):
            first_party[vehicle_of.get(ride)] = min(
                first_party[vehicle_of.get(ride)], model.party_of(day, at)
            )

    names: dict[int | None, int] = {}
    for alike in types.values():
        fixed = [vehicle_of.get(ride) for ride in _fix(model, alike)]
        _order(model, alike[len(fixed) :])
        rest = sorted(set(alike).difference(fixed), key=lambda vehicle: (first_party[vehicle], vehicle))
        names |= dict(zip((*fixed, *rest), alike, strict=False))
    return {
        route - route % fleet + names.get(route % fleet, route % fleet): nodes
        for route, nodes in routes.items()
    }


def _fix(model: Formulation, alike: list[int]) -> list[int]:
    """Fix the rides of the largest conflict clique that only these vehicles can serve, one to a vehicle."""
    choices = [
        (clique, day)
        for day in model.days
        for clique in day.graph.cliques(
            [at for at, carries in enumerate(day.carries) if list(carries) == alike]
        )
    ]
    if not choices:
        return []
    clique, day = max(choices, key=lambda choice: len(choice[0]))
    model.rows += (
        Row((day.carries[ride][vehicle],), least=1) for ride, vehicle in zip(clique, alike, strict=False)
    )
    return [int(day.graph.rides[ride]) for ride in clique[: len(alike)]]


def _order(model: Formulation, alike: list[int]) -> None:
    """Eq. 69: a vehicle serves a party only if the vehicle before it serves that party or an earlier one."""
    for before, vehicle in pairwise(alike):
        earlier: tuple[int, ...] = ()
        for _, met in sorted(model.parties.items()):
            if vehicle in met:
                earlier += (met[before],)
                model.rows.append(Row((met[vehicle],), earlier, most=0))
