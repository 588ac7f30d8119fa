"""A road instance in PyVRP and in VROOM, for comparison. The extra `compare` installs them.

Both get the instance's own objective, with its fixed cost. Each function returns the nodes of its routes.
"""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from datetime import timedelta
from functools import partial
from pathlib import Path

import numpy as np

import alns_crew
from alns_crew.engine.problem import Verdict
from alns_crew.problems.dial_a_ride.model import Instance, Route, Solution, Stop, Visit

THREADS = 2

Routes = list[list[int]]


def judged(solver: str, path: Path, seconds: int) -> Verdict:
    """What our checker says of the solver's routes."""
    instance = alns_crew.read_instance(path)
    assert isinstance(instance, Instance)
    routes = (
        Route(instance.days[0], vehicle.id, tuple(map(Stop, nodes)))
        for vehicle, nodes in zip(instance.vehicles, SOLVERS[solver](instance, seconds), strict=False)
    )
    return alns_crew.check(instance, Solution(tuple(routes)))


def by_pyvrp(instance: Instance, seconds: int) -> Routes:
    """PyVRP uses one thread, so this is the better of two seeds that run side by side."""
    with ProcessPoolExecutor(THREADS) as pool:
        return min(pool.map(partial(_pyvrp_run, instance, seconds), range(1, THREADS + 1)))[1]


def _pyvrp_run(instance: Instance, seconds: int, seed: int) -> tuple[float, Routes]:
    import pyvrp
    from pyvrp.stop import MaxRuntime

    van, minutes, size = instance.vehicles[0], np.array(instance.travel.times, int), len(instance.requests)
    shipments = [
        pyvrp.Shipment(
            one.pickup.place,
            one.dropoff.place,
            *map(int, (*one.pickup[1:4], *one.dropoff[1:4])),
            amount=[sum(one.needs.values())],
        )
        for one in instance.requests
    ]
    fleet = pyvrp.VehicleType(
        len(instance.vehicles),
        [van.capacity["seat"]],
        fixed_cost=int(van.fixed_cost),
        tw_early=int(van.earliest),
        tw_late=int(van.latest),
    )
    places = [pyvrp.Location(lon, lat) for lat, lon in instance.travel.points]
    depots = [pyvrp.Depot(van.start)]
    data = pyvrp.ProblemData(places, [], depots, [fleet], [minutes], [minutes], shipments=shipments)
    result = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False)
    return result.cost(), [
        [1 + stop.idx + size * stop.is_delivery() for stop in route if stop.is_shipment()]
        for route in result.best.routes()
    ]


def by_vroom(instance: Instance, seconds: int) -> Routes:
    """At its highest level of exploration. It may end before the time is up."""
    import vroom

    def step(visit: Visit) -> object:
        window = vroom.TimeWindow(int(visit.earliest), int(visit.latest))
        return vroom.ShipmentStep(
            visit.place, visit.place, default_service=int(visit.service), time_windows=[window]
        )

    problem = vroom.Input()
    problem.set_durations_matrix("car", np.array(instance.travel.times, np.uint32))
    for number, van in enumerate(instance.vehicles):
        hours = vroom.TimeWindow(int(van.earliest), int(van.latest))
        costs, room = vroom.VehicleCosts(fixed=int(van.fixed_cost)), [van.capacity["seat"]]
        problem.add_vehicle(
            vroom.Vehicle(number, van.start, van.end, capacity=room, time_window=hours, costs=costs)
        )
    for one in instance.requests:
        problem.add_shipment(step(one.pickup), step(one.dropoff), vroom.Amount([sum(one.needs.values())]))
    steps = problem.solve(5, THREADS, timedelta(seconds=seconds)).routes
    stops = steps[steps["type"].isin(("pickup", "delivery"))]
    return [list(map(int, route["id"])) for _, route in stops.groupby("vehicle_id")]


SOLVERS: dict[str, Callable[[Instance, int], Routes]] = {"pyvrp": by_pyvrp, "vroom": by_vroom}
