"""The rules of a roster, and what it costs. Lengths and costs are in minutes."""

from typing import Annotated, Any

from pydantic import Field, field_validator

from alns_crew.engine.durations import NO_LIMIT, Duration
from alns_crew.engine.settings import Settings
from alns_crew.files.errors import bad_input, shown, suggest
from alns_crew.files.headers import folded
from alns_crew.problems.rosters.model import Driver

Minutes = Annotated[int, Duration(0, 100_000, null=0)]
Limit = Annotated[int, Duration(0, 100_000, null=NO_LIMIT)]
Weight = Annotated[float, Field(ge=0, le=1e5, strict=True)]


class Contract(Settings):
    """The limits and the pay of a driver's week. The defaults are those of `full-time`."""

    # The head count: the most drivers with this contract. A list of named drivers replaces it.
    drivers: Annotated[int, Field(ge=0, le=100_000, strict=True)] | None = None
    max_duties: Annotated[int, Field(ge=1, le=7, strict=True)] = 5  # the most duties in a week
    max_paid: Limit = 2880  # the most paid time in a week
    # A week has so many days off in a row. Its last and its first day count as neighbours.
    days_off_in_a_row: Annotated[int, Field(ge=0, le=6, strict=True)] = 2
    guarantee: Minutes = 2100  # the least that a week with any duty is paid for
    overtime_from: Limit = 2400  # the paid time above which the premium is due
    overtime_premium: Annotated[float, Field(ge=0, le=100, strict=True)] = 0.5  # for each such minute
    fixed_cost: Weight = 0  # the further cost of each driver who works


CONTRACTS = {
    "full-time": Contract(),
    "part-time": Contract(drivers=0, max_duties=4, max_paid=1800, guarantee=900),
}


class Costs(Settings):
    """Prices beside the pay."""

    start_spread: Weight = 0.1  # the cost of each minute between a week's earliest and latest sign-on
    wish: Weight = 30  # the cost of each wish that a duty goes against


class Rules(Settings):
    """docs/rosters.md defines each."""

    min_rest: Annotated[int, Duration(0, 2880, null=0)] = 660  # from a sign-off to the next sign-on
    late_after: Annotated[int, Duration(0, 2880)] = 1200  # A duty that signs off after this time is late.
    rota: bool = False  # whether to order the weeks so that the rest holds from each into the next
    # By name. `full-time` and `part-time` are always there, and a new one starts from the former's defaults.
    contracts: dict[str, Contract] = CONTRACTS
    costs: Costs = Costs()

    @field_validator("contracts", mode="before")
    @classmethod
    def _over_the_defaults(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            raise ValueError("give each contract under its name, as in {part-time: {drivers: 10}}")
        merged = {
            name: CONTRACTS[name].model_dump() | keys
            if name in CONTRACTS and isinstance(keys, dict)
            else keys
            for name, keys in given.items()
        }
        return CONTRACTS | merged

    def contract_named(self, name: str) -> str | None:
        """The key of the contract that `name` stands for, as `Part time` does for `part-time`."""
        alike = (key for key in self.contracts if folded(key) == folded(name))
        return name if name in self.contracts else next(alike, None)

    def contract_of(self, driver: Driver) -> str:
        if (name := self.contract_named(driver.contract)) is None:
            mend = f"{suggest(driver.contract, self.contracts)} Or state it under rules.contracts."
            message = f"there is no contract {shown(driver.contract)}. {mend}"
            raise bad_input("drivers", shown(driver.name), message)
        return name
