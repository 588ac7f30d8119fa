"""The config keys of this problem."""

from alns_crew.colgen.pool import PoolSettings
from alns_crew.engine.config import Config
from alns_crew.engine.settings import Positive
from alns_crew.problems.staff_cars.master.background import MasterSettings, ProofSettings
from alns_crew.problems.staff_cars.master.model import StaffCarModel
from alns_crew.problems.staff_cars.master.workspace import DutySettings
from alns_crew.problems.staff_cars.rules import Rules


class StaffCarConfig(Config):
    duties: DutySettings = DutySettings()
    store: PoolSettings = PoolSettings()
    master: MasterSettings = MasterSettings()
    proof: ProofSettings = ProofSettings()
    fault_price: Positive = StaffCarModel.fault_price
    rules: Rules = Rules()
