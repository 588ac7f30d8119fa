"""The master problem under `rules`: set partitioning with a row for each leg and a column for each shift.

A leg in no shift costs more than any schedule, but the LP prices it at about three dear shifts until a proof
needs more.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from alns_crew.colgen.bounds import granularity_of
from alns_crew.colgen.columns import Columns
from alns_crew.colgen.partitioning.model import ColumnType, PartitionModel
from alns_crew.engine.budget import Budget
from alns_crew.problems.bus_drivers.config import BusConfig
from alns_crew.problems.bus_drivers.construction import greedy_shifts
from alns_crew.problems.bus_drivers.model import Instance
from alns_crew.problems.bus_drivers.pricing.exact import ExactShiftPricer
from alns_crew.problems.bus_drivers.pricing.heuristic import ShiftPricer
from alns_crew.problems.bus_drivers.pricing.network import Network, shift_cost


class ShiftMaster:
    """It prices and costs shifts. The instance's legs are in driving order."""

    def __init__(
        self, instance: Instance, config: BusConfig, earlier: Sequence[Sequence[int]], budget: Budget
    ) -> None:
        self._network = Network.of(instance, config.rules, earlier)
        self._config = config
        self._budget = budget

    def columns(
        self, shifts: Sequence[Sequence[int]], choices: Sequence[tuple[str, int]], pinned: bool
    ) -> Columns:
        return Columns.of(shifts, (shift_cost(*self._network, np.array(legs, np.int32)) for legs in shifts))

    def start(self, pinned: Columns, kept: Columns) -> tuple[PartitionModel, Columns]:
        """The model that covers the legs which the `pinned` shifts leave open, and its first solution."""
        model = _model(self._network, pinned, self._config, self._budget)
        open_legs = np.flatnonzero(model.coverable & ~kept.covered(model.tasks))
        return model, kept + model.construct(open_legs, kept)

    def notes(self, model: PartitionModel) -> list[str]:
        return []

    def described(self, shifts: Columns) -> tuple[list[str], list[int]]:
        """These rules know neither duty types nor depots."""
        return [], []


def _model(network: Network, pinned: Columns, config: BusConfig, budget: Budget) -> PartitionModel:
    rules, legs = config.rules, network.legs
    longest_leg = min(rules.max_block_driving, rules.max_driving, rules.max_span, rules.max_work)
    dual_limit, penalty = _uncovered_leg_costs(network)
    # A pricer is deep-copied for each thread, and a bound method would take the budget along.
    pricer = partial(ShiftPricer, network, is_late=lambda: budget.expired())
    shift = ColumnType("shift", partial(shift_cost, *network), pricer, partial(ExactShiftPricer, network))
    return PartitionModel(
        coverable=(legs["end"] - legs["start"] <= longest_leg) & ~pinned.covered(len(legs)),
        types=[shift],
        construct=lambda legs, kept: greedy_shifts(network, legs, budget),
        penalty=penalty,
        dual_limit=dual_limit,
        cheapest=rules.costs.paid_minute * rules.min_paid,
        granularity=granularity_of(weight for _, weight in rules.costs),
        most=(rules.max_shifts or len(legs)) - len(pinned),
        proof=config.proof,
        fixed=pinned,
    )


def _uncovered_leg_costs(network: Network) -> tuple[float, float]:
    """The cost of an uncovered leg in an LP, and in a state of the search.

    The first is about that of three expensive shifts. The second is more than any schedule costs.
    """
    legs, _, rules = network
    span = min(rules.max_span, int(legs["sign_off"].max() - legs["sign_on"].min()))
    minutes = (rules.paid_minute + rules.span_minute + rules.ride_minute) * max(span, rules.min_paid)
    connection = rules.tour_change + rules.change
    in_lp = 3 * (minutes + 10 * connection + 3 * rules.split) + 1
    # A schedule has no more shifts than legs, and no more connections.
    return in_lp, max(in_lp, len(legs) * (minutes + connection + rules.split) + 1)
