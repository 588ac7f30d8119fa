"""A sweep's folder. Only the sweep's own process writes there, and it holds a lock while it lives."""

import fcntl
import json
import shutil
import time
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from alns_crew.experiments.jobs import Done
from alns_crew.experiments.plan import Planned, spelt
from alns_crew.experiments.results import COLUMNS, FORMAT_VERSION
from alns_crew.files.atomic import require_empty, unwritable, write_atomically
from alns_crew.files.documents import json_text, read_json, require_version
from alns_crew.files.errors import bad_input
from alns_crew.files.tables import csv_for_people

LOCK, DRAFT, MARK = ".lock", ".draft", "sweep.json"
LOCK_PATIENCE = 3  # seconds, for a sweep that was killed a moment ago
_FIGURES = ("objective", "feasible", "seconds", "iterations", "lower_bound", "optimal")

Outcome = dict[str, Any]  # a run's `_FIGURES`, or its `error`


def finished(folder: Path, run: Planned) -> Outcome | None:
    """What an earlier start has left of this very run, if that is whole."""
    path = folder / run.folder
    with suppress(OSError, ValueError, KeyError, TypeError):
        record = json.loads((path / "run.json").read_bytes())
        json.loads((path / "solution.json").read_bytes())
        return {name: record[name] for name in _FIGURES}
    return None


@contextmanager
def claimed(path: Path) -> Iterator["SweepFolder"]:
    """The system releases the lock with the process, however that ends."""
    try:
        if not (path / LOCK).exists() and not (path / MARK).exists():
            require_empty(path, "a new sweep")
        path.mkdir(parents=True, exist_ok=True)
        lock = (path / LOCK).open("w")
    except OSError as error:
        raise unwritable(path, error) from None
    with lock:
        deadline = time.monotonic() + LOCK_PATIENCE
        while not _took(lock.fileno(), path):
            if time.monotonic() > deadline:
                raise bad_input(
                    path, "", "another sweep is at work there. Wait for it, or name another folder."
                )
            time.sleep(0.05)
        if (path / MARK).exists() and isinstance(mark := read_json(path / MARK), dict):
            require_version(path / MARK, mark, FORMAT_VERSION)
        for draft in (*path.glob(".*.tmp"), *path.glob("instances/.*.tmp")):
            draft.unlink()
        yield SweepFolder(path)


def _took(lock: int, path: Path) -> bool:
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError as error:
        raise bad_input(path, "", f"it cannot be locked ({error.strerror}). Choose a local disk.") from None
    return True


class SweepFolder:
    def __init__(self, path: Path) -> None:
        self.path = path

    def keep_instances(self, runs: Sequence[Planned]) -> None:
        for file, case in {self.path / run.instance_file: run.case for run in runs}.items():
            if not file.exists():
                with _writing(file):
                    file.parent.mkdir(exist_ok=True)
                write_atomically(file, zlib.decompress(case.packed))

    def keep(self, run: Planned, done: Done) -> Outcome:
        """The run's folder appears whole or not at all."""
        draft, target = self.path / DRAFT, self.path / run.folder
        with _writing(target):
            shutil.rmtree(draft, ignore_errors=True)
            draft.mkdir()
            for name, text in done.files.items():
                write_atomically(draft / name, text)
            shutil.rmtree(target, ignore_errors=True)
            target.parent.mkdir(parents=True, exist_ok=True)
            draft.rename(target)
        return finished(self.path, run) or {"feasible": False, "error": done.error}

    def list_results(
        self, runs: Sequence[Planned], outcomes: Sequence[Outcome | None], grid: Sequence[str]
    ) -> None:
        """A row for each of the `runs` that has an outcome."""
        place = COLUMNS.index("seed")
        header = (*COLUMNS[:place], *grid, *COLUMNS[place:])
        rows = [_cells(run) | outcome for run, outcome in zip(runs, outcomes, strict=True) if outcome]
        self.write(MARK, json_text({"format_version": FORMAT_VERSION, "runs": len(runs)}))
        self.write(
            "results.csv", csv_for_people([header, *([row.get(key) for key in header] for row in rows)])
        )

    def write(self, name: str, text: str) -> None:
        write_atomically(self.path / name, text)


def _cells(run: Planned) -> dict[str, Any]:
    names = {"instance": run.case.name, "group": run.case.group, "config": run.variant.name}
    return cells_of(run.variant.point) | names | {"seed": run.seed, "folder": str(run.folder)}


def cells_of(point: Mapping[str, Any]) -> dict[str, Any]:
    """Numbers stay numbers, so that a negative one is not taken for a formula."""
    return {key: value if type(value) in (int, float) else spelt(value) for key, value in point.items()}


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise unwritable(path, error) from None
