"""The config keys of this problem."""

from typing import Annotated

from pydantic import Field

from alns_crew.colgen.partitioning.model import PartitionConfig
from alns_crew.problems.vehicle_blocks.rules import Rules


class BlocksConfig(PartitionConfig):
    # Whether the timetable's own blocks stay as they are. Otherwise they are only costed, as a baseline.
    keep_blocks: Annotated[bool, Field(strict=True)] = False
    rules: Rules = Rules()
