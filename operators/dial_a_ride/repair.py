"""Insertion as a start and as a repair."""

from numpy.random import Generator

from alns_crew.engine.settings import Count, Share
from alns_crew.problems.dial_a_ride.construction import built_by_regret, built_by_user
from alns_crew.problems.dial_a_ride.state import Partial, Plan

from .walk import by_template

NOISY = 0.5  # the share of repairs with noise (5.2)


def by_user(plan: Plan, rng: Generator, template: Share = 0.2) -> Plan:
    """Insert greedily, choosing each user's drivers for all days at once.

    A large week whose requests recur on most days, and whose users may have two or more drivers but not any
    number, begins from one day that holds all requests. It gets at most the share `template` of the run.
    """
    return built_by_user(by_template(plan, rng, template) if template else plan, rng)


def by_regret(plan: Plan, rng: Generator, routes: Count = 2) -> Plan:
    """The initial solution of Braekers and Kovacs: regret insertion into empty routes.

    A ride's regret is taken over its best `routes`.
    """
    start = built_by_regret(plan.without(()), rng, routes, 0.0)
    plan.run.first_cost = start.evaluation(0)
    return start


def regret(
    partial: Partial, rng: Generator, routes: tuple[Count | None, ...] = (2, 3, 4, None), noise: Share = 0.3
) -> Plan:
    """Regret insertion (Eq. 77): first insert the ride that loses most without its best routes.

    The number of routes that are compared is drawn from `routes`, where None stands for all.
    It takes a day at a time, and caches offers for up to 500 rides at once. Half of the repairs disturb the
    costs by `noise`.
    """
    depth = (routes[rng.integers(len(routes))] if routes else None) or partial.origin.model.net.vehicles
    return built_by_regret(partial, rng, depth, float(noise) * (rng.random() < NOISY))


def greedy(partial: Partial, rng: Generator, noise: Share = 0.3) -> Plan:
    """Greedy insertion: first insert the ride that adds least to the cost.

    Half of the repairs disturb the costs by `noise`.
    """
    return regret(partial, rng, (1,), noise)
