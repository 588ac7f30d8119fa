"""The pricer of one category of duties: heuristic, exact and enumerating, over each of its depots."""

import copy
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator

from alns_crew.colgen.columns import Columns, offsets
from alns_crew.colgen.partitioning.follow_ons import FREE
from alns_crew.colgen.partitioning.pricing import Priced, PricingRequest
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Floats, Ints
from alns_crew.paths.categories import Category
from alns_crew.paths.completion import Completions
from alns_crew.paths.labelling import EVERY, EXACT, HEURISTIC, Labelled, Query, label, traced
from alns_crew.paths.labels import NO_LABEL, Labels, path_costs
from alns_crew.paths.network import CONTINUES, NO_ELEMENT, Arcs, Network
from alns_crew.paths.sampling import Sampling, selected
from alns_crew.paths.subproblem import Subproblem, subproblem_of

BARRED = -1e8  # No duty uses an element whose dual is below this.
BEAM, SAMPLE = 48, 24  # for each step in heuristic pricing: the labels, and about the new arcs that it tries
LOOKS = 5  # arcs that are looked at for each that is sampled
SHORT_GAP = 45  # minutes. A gap of this length is sampled half as often as one of none.
MARGIN = (
    0.01  # of a typical duty's cost. Duties of slightly positive reduced cost often pay a few rounds later.
)
EXACT_WIDTH, MOST_LABELS = 150_000, 6_000_000
# Where labels are too many, exact pricing lowers its threshold by about this share of what a duty earns. The
# bound loses that share, but would lose far more by the labels that there was no room for.
SHORTFALL, MANY_ARCS, TYPICAL_DRIVING = 0.012, 5_000_000, 400
LABELS_PER_COLUMN = 20  # that an enumeration may make for each column that it has room for
ARCS_PER_WORK = 200


class Paths(NamedTuple):
    """Paths through a network, compressed like columns."""

    starts: Ints
    steps: Ints
    gaps: Ints  # before each step
    arc_elements: Ints  # likewise


# What a user's function adds to the cost of a duty of this type, from this depot, with these elements.
Surcharge = Callable[[str, int, Ints], float]


class PathPricer:
    """It numbers tasks as the network's elements. A request's follow-ons are between its steps."""

    def __init__(
        self,
        network: Network,
        category: Category,
        budget: Budget,
        new_gap_cost: float = 0,
        surcharge: Surcharge | None = None,
    ) -> None:
        self.network, self._category, self._budget = network, category, budget
        self._new_gap_cost, self._surcharge = new_gap_cost, surcharge
        self._promising = np.zeros(0, np.int32)  # the arcs of the last round's labels
        self._shortfall = SHORTFALL * (len(network.arcs.tail) > MANY_ARCS)
        self._scale = 0.0  # the mean cost of the duties last found

    def __deepcopy__(self, memo: object) -> Self:
        """Threads share all but the arrays that pricing writes to."""
        other = copy.copy(self)
        vars(other).pop("_completions", None)
        return other

    def spending(self, budget: Budget) -> Self:
        """From now on its work counts against this budget."""
        self._budget = budget
        return self

    @property
    def least_cost(self) -> float:
        return self._category.clauses.least_cost

    def __call__(self, request: PricingRequest, rng: Generator) -> Columns:
        """Heuristic pricing, over the arcs that were promising before and a sample of the others."""
        arcs, numbers = self._arcs(request, SAMPLE, int(rng.integers(1 << 31)))
        query = self._query(request, BEAM, HEURISTIC)._replace(
            threshold=request.threshold + MARGIN * self._scale
        )
        found, promising = [], []
        for labelled in self._labelled(arcs, query, BEAM * len(arcs.first)):
            promising.append(numbers[labelled.records["arc"][labelled.records["parent"] != NO_LABEL]])
            found.append(self._columns(arcs, labelled, _best_at_each_end(labelled)))
        columns, self._promising = Columns.joined(found), np.concatenate(promising)
        self._scale = float(columns.costs.mean()) if len(columns) else self._scale
        return columns

    def price(self, request: PricingRequest, helpers: Executor | None = None) -> Priced:
        """Exact pricing. The duals of cuts and a user's function only add cost, so the bound ignores them."""
        arcs = self._arcs(request)[0]
        found, least = [], np.full(len(arcs.first) - 1, np.inf if self.network.is_whole else -np.inf)
        steps, is_complete, labels = self.network.steps, True, 0
        typical = TYPICAL_DRIVING * abs(request.duals.sum()) / max((steps.end - steps.start).sum(), 1)
        request = request._replace(threshold=request.threshold - self._shortfall * typical)
        for labelled in self._labelled(arcs, self._query(request, EXACT_WIDTH, EXACT), MOST_LABELS):
            is_complete, labels = is_complete and labelled.is_complete, max(labels, len(labelled.records))
            found.append(self._columns(arcs, labelled, _best_at_each_end(labelled)))
            least = np.minimum(least, labelled.least)
        if not is_complete:
            self._shortfall = min(self._shortfall + SHORTFALL / 3, 2 * SHORTFALL)
        elif labels < MOST_LABELS / 3:
            self._shortfall = max(self._shortfall - SHORTFALL / 3, 0)
        return Priced(Columns.joined(found), least)

    def enumerate(self, request: PricingRequest, room: int) -> Columns | None:
        arcs, found = self._arcs(request)[0], Columns.of()
        most_labels = min(LABELS_PER_COLUMN * room + len(arcs.first), MOST_LABELS)
        for labelled in self._labelled(arcs, self._query(request, EXACT_WIDTH, EVERY), most_labels):
            last = np.flatnonzero(np.isfinite(labelled.records["cost"]))
            if not labelled.is_complete or not self.network.is_whole or len(found) + len(last) > room:
                return None
            found += self._columns(arcs, labelled, last)
        return found.distinct()

    def costs(self, paths: Paths) -> tuple[Columns, Ints]:
        """The paths as columns, each at the cost of its cheapest depot, and that depot."""
        elements = np.column_stack((paths.arc_elements, self.network.steps.element[paths.steps])).ravel()
        is_listed, costs = elements != NO_ELEMENT, np.empty((len(self._subproblems), len(paths.starts) - 1))
        columns = Columns(
            offsets(is_listed)[2 * paths.starts], elements[is_listed].astype(np.int32), costs[0]
        )
        for depot, subproblem, own in zip(self._category.depots, self._subproblems, costs, strict=True):
            path_costs(subproblem, Labels.empty(subproblem, 2), *paths[:3], own)
            for column in np.flatnonzero(np.isfinite(own)).tolist() if self._surcharge else ():
                own[column] += self._surcharge(self._category.duty_type, depot, columns[column])  # type: ignore[misc]
        cheapest = costs.round(6).argmin(axis=0)
        return Columns(columns.starts, columns.rows, costs.min(axis=0).round(6)), np.array(
            self._category.depots
        )[cheapest]

    @cached_property
    def _subproblems(self) -> list[Subproblem]:
        category = self._category
        return [
            subproblem_of(self.network, category.clauses, category.views, depot, self._new_gap_cost)
            for depot in category.depots
        ]

    @cached_property
    def _completions(self) -> list[Completions]:
        return list(map(Completions.empty, self._subproblems))

    @cached_property
    def _chances(self) -> Floats:
        """The weight of each gap in a sample, which is 0 if it is forbidden."""
        gaps = self._subproblems[0].gaps
        weights = SHORT_GAP / (SHORT_GAP + gaps.amounts[:, 0])
        return np.where(
            np.any([np.isfinite(one.gaps.costs[:, 0]) for one in self._subproblems], axis=0), weights, 0
        )

    @cached_property
    def _continuing(self) -> Ints:
        return np.flatnonzero(self.network.gaps.has(CONTINUES)[self.network.arcs.gap]).astype(np.int32)

    def _labelled(self, arcs: Arcs, query: Query, most_labels: int) -> Sequence[Labelled]:
        pairs = zip(self._subproblems, self._completions, strict=True)
        return [
            label(subproblem, arcs, completions, query, most_labels, self._budget)
            for subproblem, completions in pairs
        ]

    def _query(self, request: PricingRequest, width: int, mode: int) -> Query:
        follow_ons, duals = request.follow_ons, np.append(request.duals, 0.0)
        is_open = follow_ons.open & (duals[self.network.steps.element] > BARRED)
        opening, closing = (
            np.where(is_open & (other == FREE), 0, np.inf) for other in (follow_ons.before, follow_ons.after)
        )
        return Query(duals, opening, closing, float(request.threshold), width, mode)

    def _arcs(self, request: PricingRequest, sample: float = np.inf, seed: int = 0) -> tuple[Arcs, Ints]:
        """The arcs that the request allows, or a sample of them, and their numbers in the network."""
        arcs, is_allowed = self.network.arcs, np.append(request.duals, 0) > BARRED
        is_open = request.follow_ons.open & is_allowed[self.network.steps.element]
        follow_ons = request.follow_ons._replace(open=is_open)
        sampling = Sampling(
            self._chances, np.sort(np.append(self._promising, self._continuing)), float(sample), seed
        )
        may_lead = max(float((is_open & (follow_ons.after == FREE)).mean()), 1e-3)
        looks = LOOKS * sample / may_lead if is_allowed.all() else np.inf
        first, numbers = selected(arcs, follow_ons, is_allowed, sampling, looks)
        self._budget.spend(int(min(len(arcs.tail), looks * len(first))) // ARCS_PER_WORK)
        return Arcs(first, arcs.tail[numbers], arcs.gap[numbers], arcs.element[numbers]), numbers

    def _columns(self, arcs: Arcs, labelled: Labelled, last: Ints) -> Columns:
        starts, labels = traced(labelled.records, last)
        records = labelled.records[labels]
        gaps = np.zeros(len(labels), np.int64)
        elements = np.full(len(labels), NO_ELEMENT)
        has_arc = records["parent"] != NO_LABEL
        gaps[has_arc], elements[has_arc] = (
            field[records["arc"][has_arc]] for field in (arcs.gap, arcs.element)
        )
        columns = self.costs(Paths(starts, records["step"].astype(np.int64), gaps, elements))[0]
        return columns.take(np.isfinite(columns.costs))


def _best_at_each_end(labelled: Labelled) -> Ints:
    """The last labels of the best duty that begins with each step, and of the best that ends with each."""
    records = labelled.records
    last = np.flatnonzero(np.isfinite(records["cost"]))
    last = last[np.argsort(records["cost"][last] - records["earned"][last], kind="stable")]
    firsts, lasts = (np.unique(records[end][last], return_index=True)[1] for end in ("first", "step"))
    return np.asarray(last[np.union1d(firsts, lasts)])
