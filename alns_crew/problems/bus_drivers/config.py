"""The config keys of this problem."""

from alns_crew.colgen.background import MasterSettings
from alns_crew.colgen.partitioning.settings import ProofSettings
from alns_crew.colgen.pool import PoolSettings
from alns_crew.engine.config import Config
from alns_crew.problems.bus_drivers.rules import Rules


class BusConfig(Config):
    store: PoolSettings = PoolSettings()
    master: MasterSettings = MasterSettings()
    proof: ProofSettings = ProofSettings()
    rules: Rules = Rules()
