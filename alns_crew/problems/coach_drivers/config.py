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

    every: Count = 5  # iterations from a job's snapshot to its collection, where the clock must not decide
    region: Count = 80  # the most days of the plan in a dive


class ProofSettings(ShareSettings):
    drivers: Count = 20  # Branching is for components with at most this many.


class SecondSettings(Settings):
    objective: Objective | None = None
    share: Share = 0.25  # of the run goes to it at least, and all that is left once the count is proved


class CoachConfig(Config):
    store: PoolSettings = PoolSettings()
    master: MasterSettings = MasterSettings()
    proof: ProofSettings = ProofSettings()
    second: SecondSettings = SecondSettings()
    rules: Rules = Rules()
