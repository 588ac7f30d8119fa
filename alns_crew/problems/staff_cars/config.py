"""The config keys of this problem."""

from alns_crew.colgen.background import BackgroundSettings, ShareSettings
from alns_crew.colgen.pool import PoolSettings
from alns_crew.engine.config import Config
from alns_crew.engine.settings import Count, Positive, Settings, Share
from alns_crew.problems.staff_cars.rules import Duties, Rules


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
