"""The config keys of this problem."""

from alns_crew.colgen.partitioning.model import PartitionConfig
from alns_crew.problems.bus_drivers.rules import Rules
from alns_crew.rules.contract import Contract


class BusConfig(PartitionConfig):
    rules: Rules = Rules()
    contract: Contract | None = None  # a depot's own rules, in place of those under `rules`
