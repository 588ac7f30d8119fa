"""A run's result, and the folder that keeps it."""

import os
import platform
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from alns_crew.engine.config import Config
from alns_crew.engine.frames import frame, frame_of_csv
from alns_crew.engine.instances import instance_text
from alns_crew.engine.problem import Instance, Violation
from alns_crew.engine.registry import find_problem
from alns_crew.engine.selection import Weights
from alns_crew.engine.stopping import gap, within
from alns_crew.files.atomic import encoded, require_empty, set_aside, write_atomically, write_new
from alns_crew.files.documents import json_text
from alns_crew.files.errors import InputError, bad_input
from alns_crew.files.tables import csv_text

if TYPE_CHECKING:
    from pandas import DataFrame

FORMAT_VERSION = 1
INSTANCE, SOLUTION = "instance.json", "solution.json"
RESCUED = "rescued"  # the prefix of a solution whose run could not write its files
LIBRARIES = ("alns-crew", "alns", "highspy", "numba", "numpy", "ortools")


class Improvement(NamedTuple):
    """A new best state. While it is not feasible, `objective` includes the penalty."""

    seconds: float
    iteration: int
    objective: float
    feasible: bool
    source: str


@dataclass(frozen=True)
class Result:
    """The best solution of a run, as its checker judged it.

    If it is not `feasible` it is a partial plan: all that it schedules is legal, `objective` is the
    cost of that, and `violations` lists what is left out.

    In Jupyter it is shown as its report. The methods that return a DataFrame need pandas.
    """

    solution: Any = field(repr=False)
    objective: float
    violations: tuple[Violation, ...]
    lower_bound: float | None  # None unless it is proved
    seconds: float
    iterations: int
    stopped_by: str | None  # the key under `stop` that ended the run, or "interrupted"
    config: Config = field(repr=False)
    trace: tuple[Improvement, ...] = field(repr=False)
    operators: Mapping[str, Mapping[str, float]] = field(repr=False)  # uses, new bests and seconds of each
    figures: Mapping[str, float] = field(repr=False)  # the checker's further measures
    notes: tuple[str, ...] = field(repr=False)
    weights: tuple[Weights, ...] = field(default=(), repr=False)  # samples from the whole run
    instance: Any = field(default=None, repr=False, compare=False)
    _as_html: "Callable[[Result], str] | None" = field(default=None, repr=False, compare=False)

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def gap(self) -> float | None:
        """The share of the cost that might still be saved, if there is a bound."""
        return gap(self.objective, self.lower_bound)

    @property
    def optimal(self) -> bool:
        """Whether the solution is proved to be optimal."""
        return self.feasible and within(0, self.objective, self.lower_bound)

    def schedule_frame(self) -> "DataFrame":
        """The rows of the run's `schedule.csv`."""
        if self.instance is None:
            raise ValueError("This Result has no instance to make a schedule from. Use one from solve.")
        for name, text in find_problem(self.instance.problem).views(
            self.instance, self.solution, self.config
        ):
            if name == "schedule.csv":
                return frame_of_csv(text if isinstance(text, str) else text.decode())
        raise InputError(f"The problem '{self.instance.problem}' has no schedule.csv. Add it to its views.")

    def trace_frame(self) -> "DataFrame":
        """A row for each new best solution, as in the run's `trace.csv`."""
        return frame(self.trace, Improvement._fields)

    def operators_frame(self) -> "DataFrame":
        """A row for each operator, with its uses, its new best solutions and its seconds."""
        measures = ("uses", "new_bests", "seconds")
        rows = [(name, *(tally[one] for one in measures)) for name, tally in self.operators.items()]
        return frame(rows, ("operator", *measures))

    def _repr_html_(self) -> str | None:
        return self._as_html(self) if self._as_html else None


Reporter = Callable[[str, Instance, Result], str]  # makes report.html, given the run's name


class Record:
    """Makes the name and content of each file of a run. The instance is kept apart, at `instance_file`."""

    def __init__(
        self, name: str, instance: Instance, instance_file: str, sha256: str, report: Reporter
    ) -> None:
        self._name, self._instance, self._report = name, instance, report
        self._problem = find_problem(instance.problem)
        self._provenance = {"instance": instance_file, "instance_sha256": sha256, "versions": versions()}

    def quick(self, result: Result) -> Iterator[tuple[str, str]]:
        """The files that are saved during the search. They are enough to go on from if it is killed."""
        run = {
            "format_version": FORMAT_VERSION,
            "problem": self._instance.problem,
            "objective": result.objective,
            "feasible": result.feasible,
            "lower_bound": result.lower_bound,
            "optimal": result.optimal,
            "seconds": round(result.seconds, 3),
            "iterations": result.iterations,
            "stopped_by": result.stopped_by,
            "seed": result.config.seed,
            "left_out": [str(violation) for violation in result.violations],
            "figures": dict(result.figures),
            "notes": list(result.notes),
            "operators": dict(result.operators),
            "config": result.config.model_dump(mode="json"),
            **({"columns": result.config.columns} if result.config.columns else {}),
        }
        yield SOLUTION, json_text(self._problem.solution_document(self._instance, result.solution))
        yield "run.json", json_text(run | self._provenance)
        yield "trace.csv", csv_text([Improvement._fields, *result.trace])

    def whole(self, result: Result) -> Iterator[tuple[str, str | bytes]]:
        yield from self.quick(result)
        yield from self._problem.views(self._instance, result.solution, result.config)
        yield "report.html", self._report(self._name, self._instance, result)


@cache
def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in LIBRARIES}


class RunFolder:
    """The folder of one run. It takes only a new or empty one, so it overwrites nothing but its own."""

    def __init__(self, path: Path, instance: Instance, report: Reporter) -> None:
        require_empty(path, "a run", ignoring=f"{RESCUED}-*-{SOLUTION}")
        data = encoded(instance_text(instance))
        write_new(path / INSTANCE, data)  # It also claims the folder against a run that starts at once.
        self._path, self._written = path, {INSTANCE}
        self._record = Record(path.resolve().name, instance, INSTANCE, sha256(data).hexdigest(), report)

    def release(self) -> None:
        """Leave the folder free for another try, unless a solution is saved in it."""
        if SOLUTION not in self._written:
            while self._written:
                with suppress(OSError):
                    (self._path / self._written.pop()).unlink()

    def save(self, result: Result) -> None:
        self._write(self._record.quick(result))

    def finish(self, result: Result) -> None:
        self._write(self._record.whole(result))

    def _write(self, files: Iterator[tuple[str, str | bytes]]) -> None:
        if not self._written:  # The folder was given up.
            return
        for name, text in files:
            path = self._path / name
            if name not in self._written and os.path.lexists(path):
                message = "it appeared during the run, and a run overwrites nothing. Name another folder."
                raise bad_input(path, "", message)
            try:
                write_atomically(path, text)
            except InputError as error:
                raise InputError(f"{error}{self._give_up()}") from None
            self._written.add(name)

    def _give_up(self) -> str:
        """Free the folder after a failed write, and say where the last saved solution is kept."""
        advice = ""
        if SOLUTION in self._written:
            with suppress(OSError):
                kept = set_aside(self._path / SOLUTION, RESCUED)
                self._written.remove(SOLUTION)
                advice = f" The last saved solution is kept as {kept}, which --start takes."
        self.release()
        return advice
