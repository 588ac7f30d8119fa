"""The config keys of this problem."""

from typing import Literal

from alns_crew.colgen.background import BackgroundSettings, ShareSettings
from alns_crew.colgen.pool import PoolSettings
from alns_crew.engine.config import Config
from alns_crew.engine.settings import Count, Settings, Share
from alns_crew.problems.coach_drivers.rules import Rules

Objective = Literal["work", "work_range", "steering", "steering_range", "ride_time"]


class MasterSettings(BackgroundSettings):
    """Dives over large neighbourhoods, which start from the column pool."""

    # Iterations from a job's start to its collection, without a time limit or with one thread.
    every: Count = 5
    region: Count = 80  # the most duties of the plan in a dive


class ProofSettings(ShareSettings):
    drivers: Count = 20  # Only components whose first bound is at most this are branched on.


class SecondSettings(Settings):
    # What to minimise among plans with equally many drivers: `work`, `work_range`, `steering`,
    # `steering_range` or `ride_time`.
    objective: Objective | None = None
    share: Share = 0.25  # the last share of the run, which goes to it even if the count is not proved


class CoachConfig(Config):
    store: PoolSettings = PoolSettings()
    master: MasterSettings = MasterSettings()
    proof: ProofSettings = ProofSettings()
    second: SecondSettings = SecondSettings()
    rules: Rules = Rules()
