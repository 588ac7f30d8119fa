"""The config keys of this problem."""

from alns_crew.engine.config import Config
from alns_crew.problems.dial_a_ride.master.background import MasterSettings
from alns_crew.problems.dial_a_ride.rules import Rules
from alns_crew.problems.dial_a_ride.search.workspace import PenaltySettings


class DialARideConfig(Config):
    master: MasterSettings = MasterSettings()
    penalties: PenaltySettings = PenaltySettings()
    rules: Rules = Rules()
