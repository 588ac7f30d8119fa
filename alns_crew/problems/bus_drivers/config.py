"""The config keys of this problem."""

from typing import Any, Self

from pydantic import field_validator, model_validator

from alns_crew.colgen.partitioning.model import PartitionConfig
from alns_crew.engine.settings import refusal
from alns_crew.problems.bus_drivers.rules import Costs, Rules
from alns_crew.rules.validation import CheckedContract

DEPOT_PRESETS = "depot-eu, depot-de, depot-gb or depot-us"
# Where a contract states what the keys of `rules` do. All others are about breaks.
_IN_A_CONTRACT = {
    "max_span": "limits.spread.max",
    "max_driving": "limits.driving.max",
    "max_work": "limits.work.max",
    "min_split": "gaps.splits.min",
    "min_rest": "gaps.breaks.min",
    "min_paid": "pay, with at_least",
    "first_rest_by": "gaps, with begins",
    **dict.fromkeys(("max_block_driving", "driving_break"), "stretches"),
    **dict.fromkeys(("driving_break_in_two", "driving_break_in_three"), "stretches"),
    **dict.fromkeys(("unpaid_margin", "centred_margin", "max_unpaid", "max_unpaid_centred"), "measures.paid"),
}
# Words in a key that `rules` lacks, for things that only a contract states.
_OF_CONTRACTS = (
    "piece",
    "splits",
    "changes",
    "overtime",
    "night",
    "meal",
    "depot",
    "quota",
    "type",
    "attend",
)


class BusConfig(PartitionConfig):
    rules: Rules = Rules()
    contract: CheckedContract | None = None  # a depot's own rules, in place of those under `rules`

    @field_validator("rules", mode="before")
    @classmethod
    def _point_to_contracts(cls, rules: Any) -> Any:
        for key in map(str, rules) if isinstance(rules, dict) else ():
            if key not in Rules.model_fields and any(word in key for word in _OF_CONTRACTS):
                raise refusal(
                    key,
                    f"unknown key. A contract can state such a rule: add --config {DEPOT_PRESETS}, and "
                    "change it as in --set contract.limits.pieces.max=3. docs/duty-rules.md lists its keys.",
                )
        return rules

    @model_validator(mode="after")
    def _one_rule_set(self) -> Self:
        """Of `rules`, only `max_shifts` and `costs.change` apply beside a contract."""
        changed: list[tuple[tuple[str, ...], str]] = [
            ((key,), _IN_A_CONTRACT.get(key, "limits"))
            for key, default in Rules()
            if key not in ("max_shifts", "costs") and getattr(self.rules, key) != default
        ]
        changed += [
            (("costs", key), "pay")
            for key, default in Costs()
            if key != "change" and getattr(self.rules.costs, key) != default
        ]
        for key, instead in changed if self.contract else ():
            mend = f"Remove it, and state the rule under contract.{instead}."
            raise refusal(("rules", *key), f"it would have no effect, as the contract replaces it. {mend}")
        return self
