"""The config keys of this problem."""

from alns_crew.colgen.pool import PoolSettings
from alns_crew.engine.config import Config
from alns_crew.problems.coach_drivers.master.background import MasterSettings, ProofSettings
from alns_crew.problems.coach_drivers.master.workspace import SecondSettings
from alns_crew.problems.coach_drivers.rules import Rules


class CoachConfig(Config):
    store: PoolSettings = PoolSettings()
    master: MasterSettings = MasterSettings()
    proof: ProofSettings = ProofSettings()
    second: SecondSettings = SecondSettings()
    rules: Rules = Rules()
