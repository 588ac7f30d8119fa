"""Template routes: one day that holds all requests, from which each day takes the rides that it has.

Each request then has one driver. Where most requests recur on most days, that is a good plan, and one move on
the template does the work of a move on every day.
"""

from dataclasses import replace

import numpy as np

from alns_crew.problems.dial_a_ride.search.model import RoutingModel
from alns_crew.problems.dial_a_ride.search.network import network_of
from alns_crew.problems.dial_a_ride.search.working_solution import LinkedRoutes
from alns_crew.problems.dial_a_ride.state import Plan, RoutingRun

DENSE = 0.7  # The least share of the days on which the mean request is made.


def is_dense(plan: Plan) -> bool:
    """Whether the requests recur on most days, and no earlier plan ties them to vehicles."""
    instance = plan.instance
    is_week = len(instance.days) > 1 and not instance.commitments
    return is_week and len(plan) >= DENSE * len(instance.requests) * len(instance.days)


def template_of(plan: Plan) -> Plan:
    """The empty plan of the busiest day's fleet and all requests. It belongs to a run of its own."""
    model, instance = plan.model, plan.instance
    day = instance.days[np.bincount(model.net.rides["day"]).argmax()]
    requests = tuple(one._replace(days=(day,)) for one in instance.requests)
    instance = replace(instance, days=(day,), requests=requests)
    net = network_of(instance, model.rules, dummies=False)
    run = RoutingRun(plan.run.pool, plan.run.budget)
    return Plan(RoutingModel(instance, net, model.penalties, model.rules), run, LinkedRoutes.empty(net))


def projected(template: Plan, plan: Plan) -> Plan:
    """The template's routes on each day of `plan`, less those that break a rule there."""
    net, requests = plan.model.net, template.model.net.rides["request"].tolist()
    ride_of = {(request, day): ride for ride, (request, _, day) in enumerate(net.rides.tolist())}
    found = plan.with_links(LinkedRoutes.empty(net))
    for day in range(len(plan.instance.days)):
        routes = {}
        for vehicle, nodes in template.routes.items():
            rides = ((ride_of.get((requests[node // 2], day)), node % 2) for node in nodes)
            routes[day * net.fleet + vehicle] = [2 * ride + end for ride, end in rides if ride is not None]
        found = _with_legal(found, list(routes.items()))
    return found


def _with_legal(plan: Plan, routes: list[tuple[int, list[int]]]) -> Plan:
    """Add those of the routes that are legal, which are found by halving."""
    if (found := plan.with_routes(plan.routes | dict(routes))) is not None:
        return found
    if len(routes) <= 1 or plan.run.budget.expired():
        return plan
    return _with_legal(_with_legal(plan, routes[::2]), routes[1::2])
