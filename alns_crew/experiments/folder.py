"""A sweep's folder. Only the sweep's own process writes there, and it holds a lock while it lives."""

import fcntl
import json
import os
import re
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
from alns_crew.files.atomic import encoded, require_empty, set_aside, write_atomically, writing
from alns_crew.files.documents import json_text, require_version
from alns_crew.files.errors import bad_input
from alns_crew.files.ledger import Ledger, Recogniser
from alns_crew.files.tables import csv_for_people

LOCK, DRAFT, MARK, RESULTS = ".lock", ".alns-crew-draft", "sweep.json", "results.csv"
TRIALS, TUNED = "trials.csv", "tuned.yaml"
LOCK_PATIENCE = 3  # seconds, for a sweep that was killed a moment ago
_FIGURES = ("objective", "feasible", "seconds", "iterations", "lower_bound", "optimal")

# What `write_atomically` leaves of our files if the process is killed.
_LEFTOVER = re.compile(
    r"\.(sweep\.json|results\.csv|trials\.csv|tuned\.yaml|\.alns-crew-sweep\.json|.+-[0-9a-f]{12}\.json)"
    r"\.\d+\.tmp"
)

Outcome = dict[str, Any]  # a run's `_FIGURES` and the `release` that made it, or its `error`


def finished(folder: Path, run: Planned) -> Outcome | None:
    """What an earlier start has left of this very run, if that is whole."""
    path = folder / run.folder
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        record = json.loads((path / "run.json").read_bytes())
        json.loads((path / "solution.json").read_bytes())
        release = record.get("versions", {}).get("alns-crew")
        return {name: record[name] for name in _FIGURES} | {"release": release}
    return None


@contextmanager
def claimed(path: Path) -> Iterator["SweepFolder"]:
    """The system releases the lock with the process, however that ends."""
    with writing(path):
        if not _is_a_sweep(path):
            require_empty(path, "a new sweep")
        path.mkdir(parents=True, exist_ok=True)
        lock = (path / LOCK).open("a")
    with lock:
        deadline = time.monotonic() + LOCK_PATIENCE
        while not _took(lock.fileno(), path):
            if time.monotonic() > deadline:
                raise bad_input(
                    path, "", "another sweep is at work there. Wait for it, or name another folder."
                )
            time.sleep(0.05)
        folder = SweepFolder(path)
        folder.ledger.require_ours([MARK, RESULTS])
        with writing(path):
            for draft in (*path.glob(".*.tmp"), *path.glob("instances/.*.tmp")):
                if _LEFTOVER.fullmatch(draft.name):
                    draft.unlink()
        yield folder


def _is_a_sweep(path: Path) -> bool:
    """A sweep that ended before it wrote its mark has left an empty lock, and perhaps its instances."""
    if (path / MARK).is_file() and (mark := _mark((path / MARK).read_bytes())):
        require_version(path / MARK, mark, FORMAT_VERSION)
        return True
    lock = path / LOCK
    if not lock.is_file() or lock.stat().st_size:
        return False
    return (path / "instances").is_dir() or list(path.iterdir()) == [lock]


def _mark(data: bytes) -> dict[str, Any] | None:
    """What a sweep.json says, if a sweep wrote it. Only a later release may have added keys."""
    with suppress(ValueError, LookupError, TypeError, RecursionError):
        mark: dict[str, Any] = json.loads(data)
        version, runs = mark["format_version"], mark["runs"]
        if type(version) is int and type(runs) is int and (len(mark) == 2 or version > FORMAT_VERSION):
            return mark
    return None


def _begins(pattern: str) -> Recogniser:
    return lambda data: bool(re.match(encoded(pattern), data))


_EARLIER: dict[str, Recogniser] = {
    MARK: lambda data: bool(_mark(data)),
    RESULTS: _begins("\ufeffinstance,group,config,(.+,)?seed,objective,feasible,.+,error,folder\r?\n"),
    TRIALS: _begins("\ufefftrial,.+,score,note\r?\n"),
    TUNED: _begins("# (Tuned:|No trial beat the base, so this is the base.)\n"),
}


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
        self.path, self.ledger = path, Ledger(path, "sweep", _EARLIER)

    def keep_instances(self, runs: Sequence[Planned]) -> None:
        for file, case in {self.path / run.instance_file: run.case for run in runs}.items():
            if not file.exists():
                with writing(file):
                    file.parent.mkdir(exist_ok=True)
                write_atomically(file, zlib.decompress(case.packed))

    def keep(self, run: Planned, done: Done) -> Outcome:
        """The run's folder appears whole or not at all."""
        draft, target = self.path / DRAFT, self.path / run.folder
        with writing(target):
            shutil.rmtree(draft, ignore_errors=True)
            draft.mkdir()
            try:
                for name, text in done.files.items():
                    write_atomically(draft / name, text)
                if target.is_dir():
                    _move_into(target, draft)
                else:
                    target.parent.mkdir(parents=True, exist_ok=True)
                    draft.rename(target)
            finally:
                shutil.rmtree(draft, ignore_errors=True)
        return finished(self.path, run) or {"feasible": False, "error": done.error}

    def list_results(
        self, runs: Sequence[Planned], outcomes: Sequence[Outcome | None], grid: Sequence[str]
    ) -> None:
        """A row for each of the `runs` that has an outcome."""
        place = COLUMNS.index("seed")
        header = (*COLUMNS[:place], *grid, *COLUMNS[place:])
        rows = [_cells(run) | outcome for run, outcome in zip(runs, outcomes, strict=True) if outcome]
        table = csv_for_people([header, *([row.get(key) for key in header] for row in rows)])
        mark = json_text({"format_version": FORMAT_VERSION, "runs": len(runs)})
        self.ledger.write({MARK: mark, RESULTS: table})


def _move_into(target: Path, draft: Path) -> None:
    """Fill the folder of a run that crashed or was damaged, where a user may have added or edited files."""
    (target / "error.txt").unlink(missing_ok=True)
    names = sorted((file.name for file in draft.iterdir()), key=lambda name: name == "run.json")
    for name in reversed(names):  # run.json marks a run as finished, so it goes first and comes last.
        if os.path.lexists(target / name):
            set_aside(target / name, "old")
    for name in names:
        (draft / name).rename(target / name)


def _cells(run: Planned) -> dict[str, Any]:
    names = {"instance": run.case.name, "group": run.case.group, "config": run.variant.name}
    return cells_of(run.variant.point) | names | {"seed": run.seed, "folder": str(run.folder)}


def cells_of(point: Mapping[str, Any]) -> dict[str, Any]:
    """Numbers stay numbers, so that a negative one is not taken for a formula."""
    return {key: value if type(value) in (int, float) else spelt(value) for key, value in point.items()}
