"""A run's result, and the folder that keeps it."""

import hashlib
import platform
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from alns_crew.engine.config import Config
from alns_crew.engine.problem import Instance, Violation
from alns_crew.engine.registry import find_problem
from alns_crew.engine.selection import Weights
from alns_crew.engine.stopping import gap, within
from alns_crew.files.atomic import unwritable, write_atomically, write_new
from alns_crew.files.documents import json_text
from alns_crew.files.errors import bad_input
from alns_crew.files.tables import csv_text

FORMAT_VERSION = 1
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

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def gap(self) -> float | None:
        """The share of the cost that might still be saved, if there is a bound."""
        return gap(self.objective, self.lower_bound)

    @property
    def optimal(self) -> bool:
        """Whether that is proved."""
        return self.feasible and within(0, self.objective, self.lower_bound)


class RunFolder:
    """The files of one run. It takes only a new or empty folder, so it overwrites nothing but its own.

    `report` makes the text of `report.html`, given the folder's name. Without it there is no such file.
    """

    def __init__(
        self, path: Path, instance: Instance, report: Callable[[str, Instance, Result], str] | None = None
    ) -> None:
        self._path, self._instance, self._problem = path, instance, find_problem(instance.problem)
        self._report = report
        try:
            in_use = path.exists() and (not path.is_dir() or any(path.iterdir()))
        except OSError as error:
            raise unwritable(path, error) from None
        if in_use:
            fault = "this folder is not empty" if path.is_dir() else "this is a file"
            raise bad_input(path, "", f"{fault}, and a run overwrites nothing. Name a new or empty folder.")
        text = json_text(self._problem.instance_document(instance))
        write_new(
            path / "instance.json", text
        )  # It also claims the folder against a run that starts at once.
        self._provenance = {
            "instance_sha256": hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest(),
            "versions": {"python": platform.python_version()} | {name: version(name) for name in LIBRARIES},
        }

    def release(self) -> None:
        """Leave the folder empty for another try, before anything is saved."""
        (self._path / "instance.json").unlink(missing_ok=True)

    def save(self, result: Result) -> None:
        """Write what is quick to write, and is enough to carry on after a kill."""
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
        }
        self._write(
            "solution.json", json_text(self._problem.solution_document(self._instance, result.solution))
        )
        self._write("run.json", json_text(run | self._provenance))
        self._write("trace.csv", csv_text([Improvement._fields, *result.trace]))

    def finish(self, result: Result) -> None:
        self.save(result)
        for name, text in self._problem.views(self._instance, result.solution, result.config):
            self._write(name, text)
        if self._report:
            self._write("report.html", self._report(self._path.resolve().name, self._instance, result))

    def _write(self, name: str, text: str) -> None:
        write_atomically(self._path / name, text)
