"""The config keys of this problem."""

from alns_crew.colgen.partitioning.model import PartitionConfig
from alns_crew.problems.bus_drivers.rules import Rules


class BusConfig(PartitionConfig):
    rules: Rules = Rules()
