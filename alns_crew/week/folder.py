"""The folder of a plan, and the record that says which plan it is."""

import fcntl
import os
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

from alns_crew.engine.adapter import json_object
from alns_crew.engine.record import versions
from alns_crew.files.atomic import require_empty, write_atomically, writing
from alns_crew.files.documents import json_text, read_versioned
from alns_crew.files.errors import InputError, bad_input
from alns_crew.files.gtfs.calendar import date_of
from alns_crew.files.ledger import Ledger
from alns_crew.week.stage import UNFINISHED, kept_aside

FORMAT_VERSION = 1
RECORD, REPORT, ROSTER_TABLE = "plan.json", "report.html", "roster.csv"
BLOCKS, ROSTER = "blocks", "roster"


def read_record(root: Path) -> dict[str, Any]:
    """It is empty if the folder holds no plan."""
    if not os.path.isfile(path := root / RECORD):  # noqa: PTH113 (it never raises)
        return {}
    record = read_versioned(path, FORMAT_VERSION)
    if not isinstance(record, dict) or not isinstance(record.get("input"), dict):
        raise bad_input(path, "", "plan did not write this file as it is now. Name another folder.")
    return record


def week_of(root: Path) -> date | None:
    week = read_record(root).get("input", {}).get("week")
    return None if week is None else date_of(root / RECORD, "input.week", str(week))


def is_unfinished(root: Path, given: Mapping[str, Any]) -> bool:
    record = json_object(root / RECORD)
    return record.get("input") == given and not record.get("finished")


class WeekFolder:
    """`given` holds all that makes this plan what it is, under the words by which an error names it."""

    def __init__(self, root: Path, given: Mapping[str, Any], may_differ: bool) -> None:
        self.root, self._given = root, dict(given)
        if record := read_record(root):
            self._require_same(record["input"], may_differ)
        else:
            require_empty(root, "plan", ignoring=f".{RECORD}.*.tmp")

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Keep a second `plan` out. The system lifts the lock when the process dies."""
        with writing(self.root):
            self.root.mkdir(parents=True, exist_ok=True)
            handle = os.open(self.root, os.O_RDONLY)
        try:
            try:
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise bad_input(self.root, "", "another plan is at work in it. Wait for that.") from None
            except OSError:
                pass  # Some network file systems have no locks.
            if read_record(self.root).get("input") != self._given:
                self._write_record({"finished": False})
            yield
        finally:
            os.close(handle)

    def outdate(self) -> None:
        """A stage is about to change, so the week's own files must not pass for current."""
        self._write_record({"finished": False})
        for name in (name for name in (REPORT, ROSTER_TABLE) if _is_ours(self.root, name)):
            with writing(self.root / name):
                (self.root / name).unlink(missing_ok=True)

    def unused(self, stages: Sequence[str]) -> list[Path]:
        """The folders of stages that an earlier version of this plan had."""
        found = (
            *self.root.glob("????-??-??"),
            *self.root.glob(f"{BLOCKS}/????-??-??"),
            *self.root.glob(ROSTER),
        )
        return [path for path in found if path.relative_to(self.root).as_posix() not in stages]

    def finish(self, files: Mapping[str, str], results: Mapping[str, Any]) -> list[Path]:
        """Write the week's own files. Returns where those went that were edited."""
        kept = [kept_aside(self.root, self.root / name) for name in files if not _is_ours(self.root, name)]
        Ledger(self.root, "plan", {}).write(files)
        self._write_record({"finished": True, **results})
        shutil.rmtree(self.root / UNFINISHED, ignore_errors=True)
        return kept

    def _write_record(self, fields: Mapping[str, Any]) -> None:
        record = {"format_version": FORMAT_VERSION, **fields, "input": self._given, "versions": versions()}
        write_atomically(self.root / RECORD, json_text(record))

    def _require_same(self, known: Mapping[str, Any], may_differ: bool) -> None:
        if known.get("week") != self._given["week"]:
            message = f"it holds another plan, for the week from {known.get('week')}. Name another folder."
            raise bad_input(self.root, "", message)
        if not may_differ and (other := list(_differences(known, self._given))):
            mend = "Name another folder, or add --update to plan again whatever the change bears on."
            raise bad_input(self.root, "", f"it holds another plan, which differs in {other[0]}. {mend}")


def edited_roster(root: Path) -> list[Path]:
    """The week's own copy of the roster, if it is not as it was written."""
    return [] if _is_ours(root, ROSTER_TABLE) else [root / ROSTER_TABLE]


def _is_ours(root: Path, name: str) -> bool:
    ledger = Ledger(root, "plan", {})
    try:
        ledger.require_ours([name])
    except InputError:
        return False
    return True


def _differences(known: Any, given: Any, path: tuple[str, ...] = ()) -> Iterator[str]:
    if isinstance(known, dict) and isinstance(given, dict):
        for key in given | known:
            yield from _differences(known.get(key), given.get(key), (*path, key))
    elif known != given:
        yield ".".join(path)
