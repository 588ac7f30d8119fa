"""What all plans of a run share, and what the run has learnt so far."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from alns_crew.colgen.columns import Columns
from alns_crew.colgen.cuts import Cuts
from alns_crew.colgen.pool import ColumnPool, PoolSettings
from alns_crew.engine.budget import Budget
from alns_crew.engine.kernel import Ints
from alns_crew.engine.settings import Settings, Share
from alns_crew.problems.coach_drivers.master.formulation import Guess
from alns_crew.problems.coach_drivers.model import Instance
from alns_crew.problems.coach_drivers.pricing.graph import NEVER
from alns_crew.problems.coach_drivers.pricing.network import Network
from alns_crew.problems.coach_drivers.rules import Rules

Objective = Literal["work", "work_range", "steering", "steering_range", "ride_time"]


class SecondSettings(Settings):
    objective: Objective | None = None
    share: Share = 0.25  # of the run goes to it at least, and all that is left once the count is proved


@dataclass(eq=False)
class Workspace:
    """Only the loop's thread changes it."""

    network: Network
    store: ColumnPool
    second: SecondSettings
    budget: Budget
    guess: Guess
    bounds: Ints  # on the drivers of each part
    notes: list[str]
    polish_size: int = 3  # the days that a model for the second objective takes
    is_polished: bool = False  # whether the second objective is proved optimal

    @staticmethod
    def of(
        instance: Instance, rules: Rules, store: PoolSettings, second: SecondSettings, budget: Budget
    ) -> "Workspace":
        network = Network.of(instance, rules)
        columns, guess = ColumnPool(store, 2 * len(network.minutes)), Guess.of(network)
        columns.reprice(guess.of_entries, Cuts.none())
        notes = (
            ["Some stations are only assumed. Confirm those that the plan uses."] if instance.assumed else []
        )
        return Workspace(network, columns, second, budget, guess, _constructive_bounds(network), notes)

    def learn(self, used: Columns, guess: Guess | None = None, bounds: Ints | None = None) -> None:
        if bounds is not None:
            self.bounds = np.maximum(self.bounds, bounds)
        if guess is not None:
            self.guess = guess
            self.store.reprice(guess.of_entries, Cuts.none())
        self.store.add(used, chosen=False)


def _constructive_bounds(network: Network) -> Ints:
    """For each part, the larger of two bounds (Ammann et al., 3.3): by steering, and by coaches under way."""
    ways, limits, part = network.ways, network.limits, network.part_of_ride
    minutes = np.bincount(part[network.ride_of_segment], network.least_minutes, network.parts)
    bounds: Ints = np.ceil(minutes / min(limits.steering, limits.work)).astype(np.int64)
    # A coach that halts needs no driver, so only its segments count, unless drivers must stay aboard.
    begins = ways.segments if limits.whole_rides else np.arange(len(network.earliest) + 1)
    parts = part[network.ride_of_segment[begins[:-1]]]
    latest_start = parts * NEVER + network.latest_departure[begins[:-1]]
    earliest_end = np.maximum(parts * NEVER + ways.end[ways.of_segment[begins[1:] - 1]], latest_start)
    started, ended = (
        np.searchsorted(np.sort(times), latest_start, "right") for times in (latest_start, earliest_end)
    )
    np.maximum.at(bounds, parts, started - ended)
    return bounds
