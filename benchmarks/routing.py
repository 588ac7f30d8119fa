"""One day of dial-a-ride in OR-Tools routing, as its users would model it, for comparison."""

import math
from pathlib import Path

from ortools.constraint_solver import pywrapcp, routing_enums_pb2

import alns_crew
from alns_crew.problems.dial_a_ride.model import Instance, Route, Solution, Stop, Visit
from alns_crew.problems.dial_a_ride.rules import Rules
from alns_crew.problems.dial_a_ride.search.capacities import Seating

SCALE, HORIZON, UNSERVED = 10_000, 10_000, 10**10


def routed(path: Path, seconds: int, depots: str) -> tuple[float, int]:
    """The checker's cost of what guided local search finds, and the number of requests that it leaves out."""
    given = alns_crew.read_instance(path)
    assert isinstance(given, Instance)
    instance = given.under(Rules.model_validate({"depots": depots}))
    manager, model = _model(instance)
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    parameters.time_limit.seconds = seconds
    found, routes = model.SolveWithParameters(parameters), []
    for number, vehicle in enumerate(instance.vehicles if found else ()):
        index, stops = model.Start(number), []
        while not model.IsEnd(index := found.Value(model.NextVar(index))):
            stops.append(Stop(manager.IndexToNode(index) + 1))
        routes.append(Route(instance.days[0], vehicle.id, tuple(stops)))
    verdict = alns_crew.check(given, Solution(tuple(routes)), overrides={"rules.depots": depots})
    assert all(violation.left_out for violation in verdict.violations), verdict
    return verdict.objective, len(verdict.violations)


def _model(instance: Instance) -> tuple[pywrapcp.RoutingIndexManager, pywrapcp.RoutingModel]:
    """Travel times are rounded up, so its routes are legal. All callbacks are matrices, which run in C++."""
    size, fleet, travel = len(instance.requests), instance.vehicles, instance.travel
    visits = [instance.visit_at(node) for node in range(1, 2 * size + 1)]
    visits += (Visit(place, one.earliest, one.latest) for one in fleet for place in (one.start, one.end))
    starts, ends = (list(range(2 * size + side, len(visits), 2)) for side in (0, 1))
    manager = pywrapcp.RoutingIndexManager(len(visits), len(fleet), starts, ends)
    model = pywrapcp.RoutingModel(manager)
    costs = [[round(SCALE * travel.cost(a.place, b.place)) for b in visits] for a in visits]
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(costs))
    lags = [
        [math.ceil(SCALE * (a.service + travel.minutes(a.place, b.place))) for b in visits] for a in visits
    ]
    model.AddDimension(model.RegisterTransitMatrix(lags), _ticks(HORIZON), _ticks(HORIZON), False, "time")
    time = model.GetDimensionOrDie("time")

    indices = [manager.NodeToIndex(node) for node in range(2 * size)]
    indices += (end(number) for number in range(len(fleet)) for end in (model.Start, model.End))
    for index, visit in zip(indices, visits, strict=True):
        time.CumulVar(index).SetRange(_ticks(visit.earliest), _ticks(visit.latest))
    for number, vehicle in enumerate(fleet):
        time.SetSpanUpperBoundForVehicle(_ticks(vehicle.max_duration), number)
    for request, pickup, dropoff in zip(instance.requests, indices, indices[size:], strict=False):
        model.AddPickupAndDelivery(pickup, dropoff)
        model.solver().Add(model.VehicleVar(pickup) == model.VehicleVar(dropoff))
        ride = time.CumulVar(dropoff) - time.CumulVar(pickup)
        model.solver().Add(ride >= 0)
        model.solver().Add(ride <= _ticks(request.pickup.service + request.max_ride))
        for index in (pickup, dropoff):
            model.AddDisjunction([index], UNSERVED)

    seating = Seating.of(instance)
    for group, needs in enumerate(zip(*(seating.needs(one.needs) for one in instance.requests), strict=True)):
        loads = model.RegisterUnaryTransitVector([*needs, *(-need for need in needs), *[0] * 2 * len(fleet)])
        places = [seating.places(vehicle.capacity)[group] for vehicle in fleet]
        model.AddDimensionWithVehicleCapacity(loads, 0, places, True, f"load {group}")
    return manager, model


def _ticks(minutes: float) -> int:
    return round(SCALE * min(minutes, HORIZON))
