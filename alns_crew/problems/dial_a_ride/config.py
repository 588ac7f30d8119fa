"""The config keys of this problem."""

from typing import Annotated

from pydantic import Field

from alns_crew.colgen.background import BackgroundSettings
from alns_crew.engine.config import Config
from alns_crew.engine.settings import Count, Positive, Settings, Share
from alns_crew.problems.dial_a_ride.rules import Rules


class MasterSettings(BackgroundSettings):
    """Set partitioning over the pool of routes."""

    # Iterations from a job's start to its collection, without a time limit or with one thread.
    every: Count = 50
    share: Share = 0.9  # the greatest share of the run in which a job is under way
    columns: Count = 500  # the most routes in a model
    nodes: Count = 30  # branch-and-bound nodes for a model
    capacity: Count = 200_000  # the most routes in the pool


class ProofSettings(Settings):
    """Branch and price for each day, without the limits on drivers."""

    share: Share = 0.5  # The share of the background's work. At 0, or without the master, it proves nothing.
    rides: Count = 500  # There is no bound if a day has more rides.
    pool: Count = 30_000  # the most routes that are enumerated to close a node
    mip: Count = 3000  # the most routes in the integer model that closes it


class PenaltySettings(Settings):
    """The search of Braekers and Kovacs may use dummy vehicles, and give users too many drivers."""

    enabled: bool = False  # whether regret insertion may use dummy vehicles and give a user too many drivers
    insertion: Positive = 1000  # The paper's M (5.2). At least four times the dearest leg is used.
    # The paper's λ (5.3), which multiplies the cost of a plan with dummies, and of an infeasible start.
    factor: Annotated[float, Field(ge=1, le=1e6, strict=True)] = 2
    look_ahead: bool = True  # whether a user who had too many drivers gets new ones for all days at once


class DialARideConfig(Config):
    master: MasterSettings = MasterSettings()
    proof: ProofSettings = ProofSettings()
    penalties: PenaltySettings = PenaltySettings()
    rules: Rules = Rules()
