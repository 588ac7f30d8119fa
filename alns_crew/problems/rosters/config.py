"""The config keys of this problem."""

from alns_crew.colgen.partitioning.model import PartitionConfig
from alns_crew.problems.rosters.rules import Rules


class RosterConfig(PartitionConfig):
    rules: Rules = Rules()
