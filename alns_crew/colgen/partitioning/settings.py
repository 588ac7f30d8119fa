"""What a run has proved, and how it goes about it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from alns_crew.colgen.bounds import stronger
from alns_crew.engine.settings import Count, Settings, Share

if TYPE_CHECKING:
    from alns_crew.colgen.tree import Tree

Size = Annotated[int, Field(ge=0, le=10**6, strict=True)]


class ProofSettings(Settings):
    share: Share = 0  # of the background's work, for branch and price
    rows: Count = 30_000  # The background leaves larger problems alone.
    cuts: bool = True
    branch_on_count: bool = True
    candidates: Count = 8  # links whose branches are tried out before one is chosen
    heuristic: Literal["dive", "integer_master", "none"] = "dive"  # how a node looks for solutions
    pool: Size = 100_000  # A node lists all columns within its gap if they are no more.
    mip: Size = 400  # It is finished by a MIP if they are no more than this.


@dataclass
class Proof:
    """Only the loop's thread changes it."""

    settings: ProofSettings
    bound: float | None = None
    tree: "Tree | None" = None  # of the whole problem, for an operator to take further

    def learn(self, bound: float | None) -> None:
        self.bound = stronger(self.bound, bound)
