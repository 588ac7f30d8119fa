"""What a problem or an operator from outside this package may import. docs/plugins.md describes each name."""

from alns_crew.colgen.partitioning.catalogue import Matrix
from alns_crew.colgen.partitioning.listed import PartitionProblem
from alns_crew.colgen.partitioning.model import PartitionConfig
from alns_crew.colgen.partitioning.priced import Column, MasterProblem, PricedProblem, Pricer, Subproblem
from alns_crew.colgen.partitioning.state import Partial, Partition
from alns_crew.colgen.side_rows import SideRow
from alns_crew.engine.budget import Budget
from alns_crew.engine.config import Config
from alns_crew.engine.events import Event, Note, Step
from alns_crew.engine.parallel import parallel
from alns_crew.engine.picture import Bar, Lane, Maps, Picture, Sheet, Spot, Table, TimeLine
from alns_crew.engine.problem import ForkableState, Master, State, Verdict, Violation
from alns_crew.engine.settings import Settings
from alns_crew.files.documents import read_json
from alns_crew.files.errors import bad_input
from alns_crew.files.tables import csv_for_people
from alns_crew.files.text import read_text
from alns_crew.rules.duty import Duty

__all__ = [
    "Bar",
    "Budget",
    "Column",
    "Config",
    "Duty",
    "Event",
    "ForkableState",
    "Lane",
    "Maps",
    "Master",
    "MasterProblem",
    "Matrix",
    "Note",
    "Partial",
    "Partition",
    "PartitionConfig",
    "PartitionProblem",
    "Picture",
    "PricedProblem",
    "Pricer",
    "Settings",
    "Sheet",
    "SideRow",
    "Spot",
    "State",
    "Step",
    "Subproblem",
    "Table",
    "TimeLine",
    "Verdict",
    "Violation",
    "bad_input",
    "csv_for_people",
    "parallel",
    "read_json",
    "read_text",
]
