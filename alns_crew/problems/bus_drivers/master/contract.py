"""The master problem under a contract: a column type for each category of duty, a side row for each quota."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.partitioning.model import ColumnType, PartitionModel
from alns_crew.colgen.side_rows import SideRows
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints
from alns_crew.paths.categories import (
    Category,
    categories_of,
    cost_granularity,
    dearest_cost,
    least_mean_cost,
    quota_rows,
)
from alns_crew.paths.construction import construct, drivable
from alns_crew.paths.network import Network
from alns_crew.paths.pricer import PathPricer, Surcharge
from alns_crew.problems.bus_drivers.config import BusConfig
from alns_crew.problems.bus_drivers.model import Instance, stops_of
from alns_crew.problems.bus_drivers.pricing.duties import MOST_ARCS, LegNetworks
from alns_crew.rules.contract import MOST_SURCHARGE


class ContractMaster:
    """It prices and costs duties. The instance's legs are in driving order."""

    def __init__(
        self,
        instance: Instance,
        config: BusConfig,
        earlier: Sequence[Sequence[int]],
        budget: Budget,
        surcharge: Surcharge | None = None,
    ) -> None:
        assert config.contract
        contract, self.stops = config.contract, stops_of(instance, config.contract)
        self._config = config
        self._budget = budget
        self._legs = len(instance.legs)
        self._surcharge = surcharge
        self.categories = categories_of(contract, [self.stops.names[depot] for depot in self.stops.depots])
        self._change = config.rules.costs.change if earlier else 0.0
        longest = max((category.clauses.longest_spread for category in self.categories), default=0)
        self._networks = LegNetworks(instance, contract, self.stops, earlier, longest)
        self._side_rows = list(quota_rows(contract, self.categories))
        self._granularity = cost_granularity(contract, [self._change])
        # A duty has more legs than this only if most of them take no time.
        lengths = np.sort([leg.end - leg.start for leg in instance.legs])
        legs = int(np.searchsorted(np.cumsum(lengths), longest, "right"))
        self._usual = dearest_cost(self.categories, longest, min(legs, 10)) + 10 * self._change
        self._dearest = (
            dearest_cost(self.categories, longest, legs, instance.legs[-1].start)
            + legs * self._change
            + MOST_SURCHARGE * bool(surcharge)
        )

    def columns(
        self, duties: Sequence[Sequence[int]], choices: Sequence[tuple[str, int]], pinned: bool
    ) -> Columns:
        """Each in the category of its chosen type and depot if it fits that, or else in its cheapest.

        A duty that is not pinned may move to a cheaper depot of the same category.
        """
        columns = Columns.of(duties, [0] * len(duties))
        costs, at_home = (
            self._costs(columns, homes)[0] for homes in (None, np.array([at for _, at in choices]))
        )
        is_chosen = np.array(
            [[one.duty_type == name for name, _ in choices] for one in self.categories], bool
        )
        is_chosen &= np.isfinite(at_home)
        costs = np.where(is_chosen | ~is_chosen.any(axis=0), at_home if pinned else costs, np.inf)
        return Columns(columns.starts, columns.rows, costs.min(axis=0), costs.argmin(axis=0).astype(np.int32))

    def start(self, pinned: Columns, kept: Columns) -> tuple[PartitionModel, Columns]:
        """The model that covers the legs which the `pinned` duties leave open, and its first solution."""
        model = self._model(pinned)
        duties = kept + self._construct(np.flatnonzero(model.coverable & ~kept.covered(self._legs)))
        legs, covered = np.flatnonzero(model.coverable), duties.covered(self._legs)
        if not covered[legs].all():
            coverable, pricers = model.coverable.copy(), [self._pricer(one, legs) for one in self.categories]
            coverable[legs] = drivable(pricers, covered[legs], self._dearest)
            model = replace(model, coverable=coverable)
        return model, duties

    def notes(self, model: PartitionModel) -> list[str]:
        """Why the run can prove no bound, if it cannot."""
        legs, most = np.flatnonzero(model.coverable), self._config.proof.rows
        if len(legs) > most:
            return [f"There will be no lower bound: {len(legs):,} legs are more than proof.rows ({most:,})."]
        if len(legs) and not self._networks.among(legs).is_whole:
            return [
                f"There will be no lower bound: the legs have more than {MOST_ARCS:,} connections, so the "
                "search sees only a sample of them. To have a bound, plan fewer routes at a time."
            ]
        return []

    def described(self, duties: Columns) -> tuple[list[str], list[int]]:
        """The duty type and the depot of each."""
        depots = self._costs(duties)[1][duties.types, np.arange(len(duties))]
        return [self.categories[number].duty_type for number in duties.types], depots.tolist()

    def _costs(self, duties: Columns, homes: Ints | None = None) -> tuple[Floats, Ints]:
        """By category and duty: the cost, which is infinite if it does not fit, and the cheapest depot."""
        if not len(duties):
            return np.zeros((len(self.categories), 0)), np.zeros((len(self.categories), 0), int)
        network, paths, broken = self._networks.along(duties, homes)
        found = [
            self._pricer_on(network, category, np.arange(self._legs)).costs(paths)
            for category in self.categories
        ]
        costs = np.array([columns.costs for columns, _ in found])
        costs[:, broken] = np.inf
        return costs, np.array(self.stops.depots)[np.array([depots for _, depots in found])]

    def _model(self, pinned: Columns) -> PartitionModel:
        types = [
            ColumnType(
                one.name, partial(self._cost, number), partial(self._pricer, one), partial(self._pricer, one)
            )
            for number, one in enumerate(self.categories)
        ]
        unit = self._granularity or 1
        return PartitionModel(
            coverable=~pinned.covered(self._legs),
            types=types,
            construct=lambda legs, kept: self._construct(legs),
            penalty=unit * float(np.ceil((self._legs + 1) * self._dearest / unit)),
            dual_limit=2 * self._usual,
            cheapest=least_mean_cost(self.categories, () if len(pinned) else self._side_rows),
            granularity=self._granularity,
            most=(self._config.rules.max_shifts or self._legs) - len(pinned),
            proof=self._config.proof,
            side_rows=self._side_rows,
            fixed=pinned,
            prices_cuts=False,
        )

    def _pricer(self, category: Category, legs: Ints, budget: Budget | None = None) -> PathPricer:
        return self._pricer_on(self._networks.among(legs), category, legs, budget)

    def _pricer_on(
        self, network: Network, category: Category, legs: Ints, budget: Budget | None = None
    ) -> PathPricer:
        def surcharge(duty_type: str, depot: int, steps: Ints) -> float:
            assert self._surcharge
            return self._surcharge(duty_type, self.stops.depots[depot], legs[steps])

        return PathPricer(
            network,
            category,
            budget or self._budget.part(),
            self._change,
            surcharge if self._surcharge else None,
        )

    def _cost(self, category: int, legs: Ints) -> float:
        return float(self._costs(Columns.ones([legs]))[0][category, 0])

    def _construct(self, legs: Ints) -> Columns:
        """It does not stop with the time limit, since a run must end with a full plan."""
        if not len(legs):
            return Columns.of()
        quotas = SideRows.of(self._side_rows, [one.name for one in self.categories], self._legs)
        pricers = [self._pricer(category, legs, Budget()) for category in self.categories]
        return construct(pricers, quotas, self._dearest).renumbered(legs)
