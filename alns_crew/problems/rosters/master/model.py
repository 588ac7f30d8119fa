"""Rosters as set partitioning: a row is a duty, a column a week, and a type a group of like drivers."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from alns_crew.colgen.bounds import granularity_of
from alns_crew.colgen.partitioning.model import ColumnType, PartitionModel, ProofSettings
from alns_crew.colgen.side_rows import SideRow
from alns_crew.engine.kernel import Mask
from alns_crew.files.clock import DAY
from alns_crew.problems.rosters.local_search import greedy
from alns_crew.problems.rosters.model import DAYS
from alns_crew.problems.rosters.pricing.pricer import WeekPricer
from alns_crew.problems.rosters.pricing.weeks import ANY, Data, Group, cost_of

WEEKS_IN_A_PENALTY = 10  # A duty that is left out costs as much as so many of the dearest weeks.


def coverable(data: Data) -> Mask:
    """The duties that some driver may work."""
    duties, fits = data.duties, np.zeros(len(data.duties), bool)
    for group, patterns in zip(data.groups, data.patterns, strict=True):
        at_depot = (duties["depot"] == ANY) | (group["depot"] == ANY) | (duties["depot"] == group["depot"])
        is_short = duties["paid"] <= group["max_paid"]
        fits |= patterns[1 << duties["day"]] & at_depot & is_short & bool(group["size"])
    return fits


def dearest_week(data: Data) -> float:
    groups = data.groups
    paid = np.minimum(groups["max_paid"], DAYS * int(data.duties["paid"].max(initial=0)))
    pay = groups["fixed_cost"] + np.maximum(paid, groups["guarantee"]) + groups["premium"] * paid
    return float(math.ceil(pay.max() + data.spread_price * DAY + data.wish_price * DAYS)) + 1


def partition_model(data: Data, groups: Sequence[Group], proof: ProofSettings) -> PartitionModel:
    names = [f"{group.like.contract} {number}" for number, group in enumerate(groups)]
    pricers = [partial(WeekPricer, data, number) for number in range(len(groups))]
    terms, dearest = data.groups, dearest_week(data)
    prices = [
        1,
        data.spread_price,
        data.wish_price,
        *terms["premium"].tolist(),
        *terms["fixed_cost"].tolist(),
    ]
    return PartitionModel(
        coverable=coverable(data),
        types=[
            ColumnType(name, partial(cost_of, data, number), pricers[number], pricers[number])
            for number, name in enumerate(names)
        ],
        construct=partial(greedy, data),
        penalty=WEEKS_IN_A_PENALTY * dearest,
        dual_limit=dearest,
        cheapest=float((terms["guarantee"] + terms["fixed_cost"]).min()),
        granularity=granularity_of(prices),
        most=min(len(data.duties), int(terms["size"].sum())),
        proof=proof,
        side_rows=[
            SideRow(name, upper=group.size, per_column={name: 1})
            for name, group in zip(names, groups, strict=True)
            if group.size < len(data.duties)
        ],
        prices_cuts=False,
        hard_limits=True,
    )
