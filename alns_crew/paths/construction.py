"""A quick plan from passes of pricing, at duals that pay for every minute at the wheel."""

from collections.abc import Sequence

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.cuts import Cuts
from alns_crew.colgen.partitioning.follow_ons import FollowOns
from alns_crew.colgen.partitioning.pricing import PricingRequest
from alns_crew.colgen.side_rows import SideRows
from alns_crew.engine.kernel import Floats, Mask
from alns_crew.paths.pricer import PathPricer

# A minute's dual starts at FIRST_RATE times a duty's least cost over TYPICAL_DUTY minutes. It grows whenever
# a pass covers little, so that full duties are taken before the scraps.
FIRST_RATE, TYPICAL_DUTY, GROWTH = 1.5, 600, 1.6


def construct(pricers: Sequence[PathPricer], quotas: SideRows, dearest: float) -> Columns:
    """Disjoint duties, by the steps of the pricers' network. Types that strain no quota are used first."""
    steps, rng = pricers[0].network.steps, np.random.default_rng(0)
    follow_ons = FollowOns.none(len(steps.start))
    minutes = steps.end - steps.start + 1
    chosen = [Columns.of()]
    strains = ((quotas.of_types < 0) & np.isfinite(quotas.lower)) | (
        (quotas.of_types > 0) & np.isfinite(quotas.upper)
    )
    unstrained: tuple[int, ...] = tuple(np.flatnonzero(~strains.any(axis=1)).tolist())
    for types in dict.fromkeys((unstrained, tuple(range(len(pricers))))):
        rate = (
            FIRST_RATE * max(pricer.least_cost for pricer in pricers) / TYPICAL_DUTY or dearest / TYPICAL_DUTY
        )
        while types and follow_ons.open.any():
            request = PricingRequest(np.minimum(rate * minutes, 2 * dearest), Cuts.none(), follow_ons, 0.0)
            found = Columns.joined([pricers[number](request, rng).typed(number) for number in types])
            chosen.append(_disjoint(found, request.duals, follow_ons.open))
            follow_ons = follow_ons.closing(chosen[-1].rows)
            if not len(chosen[-1]) and rate > 2 * dearest:
                break
            if len(chosen[-1].rows) < follow_ons.open.sum() / 5:
                rate *= GROWTH
    return Columns.joined(chosen)


def drivable(pricers: Sequence[PathPricer], covered: Mask, dearest: float) -> Mask:
    """False for the steps of which exact pricing proves that no legal duty holds them."""
    found = covered.copy()
    while not found.all():
        request = PricingRequest(
            np.where(found, 0, 2 * dearest), Cuts.none(), FollowOns.none(len(found)), 0.0
        )
        priced = [pricer.price(request) for pricer in pricers]
        new = Columns.joined([one.columns for one in priced]).covered(len(found)) & ~found
        if not new.any():
            return found | any((one.least < 0).any() for one in priced)
        found |= new
    return found


def _disjoint(columns: Columns, duals: Floats, is_open: Mask) -> Columns:
    """Those of negative reduced cost that overlap no better one."""
    reduced, free, taken = columns.reduced_costs(duals), is_open.copy(), []
    for column in np.argsort(reduced, kind="stable")[: (reduced < 0).sum()]:
        if free[columns[column]].all():
            free[columns[column]] = False
            taken.append(column)
    return columns.take(np.array(taken, int))
