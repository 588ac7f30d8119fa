"""The config keys of this problem."""

from alns_crew.colgen.background import BackgroundSettings, ShareSettings
from alns_crew.colgen.pool import PoolSettings
from alns_crew.engine.config import Config
from alns_crew.engine.settings import Count, Positive, Settings, Share
from alns_crew.problems.staff_cars.rules import Duties, Rules


class DutySettings(Settings):
    """Where the duties of a timetable come from."""

    listed: Duties = 100_000  # If the legal duties are no more, they are all listed. Else they are priced.
    sampled: Duties = 500_000  # for the operators that need a list


class MasterSettings(BackgroundSettings):
    """The integer master over the column pool."""

    region: Count = 40  # the most duties of the plan in a model
    columns: Count = 400  # the most duties of the pool in a model
    nodes: Count = 30
    elite: Share = 0.5  # of the models take only duties that have been part of a plan


class StaffCarConfig(Config):
    duties: DutySettings = DutySettings()
    store: PoolSettings = PoolSettings()
    master: MasterSettings = MasterSettings()
    proof: ShareSettings = ShareSettings()
    fault_price: Positive = 2  # of a broken rule on cars, in trips left out
    rules: Rules = Rules()
