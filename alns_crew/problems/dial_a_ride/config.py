"""The config keys of this problem."""

from typing import Annotated

from pydantic import Field

from alns_crew.colgen.background import BackgroundSettings
from alns_crew.engine.config import Config
from alns_crew.engine.settings import Count, Positive, Settings, Share
from alns_crew.problems.dial_a_ride.rules import Rules


class MasterSettings(BackgroundSettings):
    """Set partitioning over the pool of routes."""

    every: Count = 50  # iterations from a job's snapshot to its collection, where the clock must not decide
    share: Share = 0.9  # of the run, at most, has a job under way
    columns: Count = 500  # the most routes in a model
    nodes: Count = 30
    capacity: Count = 200_000  # routes in the pool


class PenaltySettings(Settings):
    """The search of Braekers and Kovacs may use dummy vehicles, and give users too many drivers."""

    enabled: bool = False
    insertion: Positive = 1000  # M of 5.2
    factor: Annotated[float, Field(ge=1, le=1e6, strict=True)] = 2  # λ of 5.3
    look_ahead: bool = True  # whether a user who had too many drivers gets new ones for all days at once


class DialARideConfig(Config):
    master: MasterSettings = MasterSettings()
    penalties: PenaltySettings = PenaltySettings()
    rules: Rules = Rules()
