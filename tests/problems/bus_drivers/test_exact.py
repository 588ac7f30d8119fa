import numpy as np
import pytest
from hypothesis import given, settings

from alns_crew.columns.links import FREE, Links
from alns_crew.columns.pool import Columns
from alns_crew.engine.budget import Budget
from alns_crew.problems.bus_drivers.exact import ExactShiftPricer
from alns_crew.problems.bus_drivers.network import Network
from tests.buses import legal_shifts, random_instance, random_rules, seeds


def case(seed):
    """A pricer, its question, and the reduced cost of every shift that answers it."""
    rng = np.random.default_rng(seed)
    instance, rules = random_instance(seed, *[(3, 4), (2, 6), (2, 7)][seed % 3]), random_rules(seed)
    legal, count = legal_shifts(instance, rules), len(instance.legs)
    links = Links.none(count)
    if seed % 2 and (pairs := [shift for shift in legal if len(shift) == 2]):
        (tail, head), *banned = rng.permutation(pairs)[:3]
        links.after[tail], links.before[head] = head, tail
        links.open[rng.choice(np.flatnonzero((links.after == FREE) & (links.before == FREE)))] = False
        links = links._replace(banned=np.array(banned, int).reshape(-1, 2))
    scale = max(legal.values(), default=1) / rng.uniform(1, 5)
    duals = scale * rng.uniform(-0.2, 1, count)
    allowed = links.allow(Columns.of(list(legal), legal.values()))
    reduced = {s: legal[s] - duals[list(s)].sum() for s, keeps in zip(legal, allowed, strict=True) if keeps}
    ceiling = np.quantile([0, *reduced.values()], rng.random()) + 1e-3
    return (
        ExactShiftPricer(Network.of(instance, rules), np.arange(count), Budget()),
        duals,
        links,
        ceiling,
        reduced,
    )


@given(seeds)
@settings(max_examples=150)
def test_exact_pricing_agrees_with_enumeration_by_the_checker(seed):
    pricer, duals, links, ceiling, reduced = case(seed)
    below = {shift: cost for shift, cost in reduced.items() if cost < ceiling}

    columns, floors = pricer.price(duals, links, ceiling)
    assert all(floors[shift[0]] <= cost + 1e-6 for shift, cost in reduced.items())
    assert min(floors.min(), ceiling) == pytest.approx(min(below.values(), default=ceiling))
    assert columns.reduced_costs(duals) == pytest.approx([below[tuple(shift)] for shift in columns])
    assert columns.reduced_costs(duals).min(initial=ceiling) == pytest.approx(min(floors.min(), ceiling))

    assert sorted(tuple(shift) for shift in pricer.enumerate(duals, links, ceiling, 10**5)) == sorted(below)
    if below:
        assert pricer.enumerate(duals, links, ceiling, len(below) - 1) is None
