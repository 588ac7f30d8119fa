"""The config keys of this problem."""

from typing import Self

from pydantic import model_validator

from alns_crew.colgen.background import BackgroundSettings, ShareSettings
from alns_crew.colgen.pool import PoolSettings
from alns_crew.engine.config import Config
from alns_crew.engine.settings import Count, Positive, Settings, Share, refusal
from alns_crew.problems.staff_cars.rules import Duties, Rules
from alns_crew.rules.validation import CheckedContract

# The keys of `rules` that a contract replaces, and where it states them.
_IN_A_CONTRACT = {
    "max_spread": "limits.spread.max",
    "max_work": "limits.work.max",
    "max_block_driving": "stretches",
    "min_break": "gaps.breaks.min",
    "max_unpaid": "measures.paid",
    "min_paid": "pay, with at_least",
}


class DutySettings(Settings):
    """Where the duties of a timetable come from."""

    listed: Duties = 100_000  # A timetable with at most so many legal duties is solved as a list.
    sampled: Duties = 500_000  # the size of the sample for operators that need a list


class MasterSettings(BackgroundSettings):
    """The integer master over the column pool."""

    region: Count = 40  # the most duties of the plan in a model
    columns: Count = 400  # the most duties of the pool in a model
    nodes: Count = 30  # branch-and-bound nodes for a model
    elite: Share = 0.5  # the share of models that take only duties that have been part of a plan


class StaffCarConfig(Config):
    duties: DutySettings = DutySettings()
    store: PoolSettings = PoolSettings()
    master: MasterSettings = MasterSettings()
    proof: ShareSettings = ShareSettings()
    # The price, in trips left out, of an unmatched travel, a passenger too many, or a car too many at a
    # departure.
    fault_price: Positive = 2
    rules: Rules = Rules()
    # A depot's own rules for a timetable's duties, in place of the limits and the pay under `rules`.
    contract: CheckedContract | None = None

    @model_validator(mode="after")
    def _one_rule_set(self) -> Self:
        usual = dict(Rules()) | {"min_break": min(Rules().min_break, self.rules.max_break)}
        for key, instead in _IN_A_CONTRACT.items() if self.contract else ():
            if getattr(self.rules, key) != usual[key]:
                mend = f"Remove it, and state the rule under contract.{instead}."
                raise refusal(("rules", key), f"it would have no effect, as the contract replaces it. {mend}")
        return self
